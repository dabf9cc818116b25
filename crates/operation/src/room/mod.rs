//! How much of the units' output a site can take, and of their input supply, step by step.
//!
//! The rest of the site helps as far as it surely can. What has no ramp turns down, or takes up what its input has too
//! much of. For a basic site that is all that can be done, and for any other it is never more.

mod side;
mod step;

use cogen_plant::{Kw, Kwh, OperatingPoint};
use cogen_site::{NetworkId, Problem, Schedule};
pub use side::{Buffer, Side};
use smallvec::{SmallVec, smallvec};
pub use step::Powers;
use step::{BOUNDLESS, Room};

/// For each side, the least that its buffer can be filled.
pub type Fills = SmallVec<[Kwh; 4]>;

pub struct Rooms<'a> {
    problem: Problem<'a>,
    pub sides: SmallVec<[(Side, Option<Buffer<'a>>); 4]>,
    steps: Vec<Room>,
}

impl<'a> Rooms<'a> {
    /// What cannot help stays as `schedule` has it, or else idle.
    pub fn new(problem: &Problem<'a>, schedule: Option<&Schedule>) -> Self {
        let (site, hours) = (problem.site, problem.step_hours());
        let sides = Side::all(site).map(|side| (side, Buffer::of(&side, site, hours))).collect();
        let mut rooms = Self { problem: *problem, sides, steps: Vec::new() };
        if !rooms.sides.is_empty() {
            let has_side = |network, is_surplus| rooms.side(network, is_surplus).is_some();
            rooms.steps = (0..problem.steps()).map(|step| Room::of(site, schedule, step, has_side)).collect();
        }
        for (index, levels) in schedule.iter().flat_map(|schedule| schedule.stores.iter().enumerate()) {
            let (store, network) = (&site.stores[index], site.stores[index].network.0);
            let is_buffer = rooms.sides.iter().any(|(side, _)| side.store == Some(index));
            for (room, charge) in rooms.steps.iter_mut().zip(store.charges(levels, hours)) {
                room.surplus[network] -= charge;
                *(if is_buffer { &mut room.charges[network] } else { &mut room.shortage[network] }) += charge;
            }
        }
        rooms
    }

    /// What the units feed to each network at their points. What they draw is negative.
    #[inline]
    pub fn fed(&self, points: impl IntoIterator<Item = OperatingPoint>) -> Powers {
        let mut fed: Powers = smallvec![Kw::ZERO; self.problem.site.networks.len()];
        for (unit, point) in self.problem.site.units.iter().zip(points) {
            unit.flows(point).for_each(|(network, power)| fed[network.0] += power);
        }
        fed
    }

    /// For each side, the power that only its buffer can take up. Negative if there is room for more.
    pub fn excess(&self, step: usize, fed: &[Kw]) -> Powers {
        let Some(room) = self.steps.get(step) else { return Powers::new() };
        let mut surplus = Powers::from_slice(&room.surplus);
        surplus.iter_mut().zip(fed).for_each(|(surplus, &fed)| *surplus += fed);
        // Within the schedule first, so that whatever the schedule could place is placed.
        for stage in (0..2).filter(|_| !room.outlets.is_empty()) {
            let mut spare: Powers = room.outlets.iter().map(|outlet| outlet.1[stage]).collect();
            let may_take =
                |network: NetworkId| stage == 0 || self.side(network, true).is_some_and(|it| it.store.is_none());
            // One round for each link of the longest possible chain.
            for _ in 0..room.outlets.len() {
                for (&(index, _), spare) in room.outlets.iter().zip(&mut spare) {
                    let converter = &self.problem.site.converters[index];
                    let draws =
                        converter.flows(step, Kw(1.0)).filter(|&(from, power)| power < Kw::ZERO && may_take(from));
                    let more =
                        draws.map(|(from, power)| surplus[from.0] / -power.0).fold(Kw::ZERO, Kw::max).min(*spare);
                    converter.flows(step, more).for_each(|(network, power)| surplus[network.0] += power);
                    *spare -= more;
                }
            }
        }
        let of_side = |&(Side { network: NetworkId(at), is_surplus, .. }, _): &(Side, _)| {
            if is_surplus { surplus[at] + room.charges[at] } else { room.shortage[at] - fed[at] }
        };
        self.sides.iter().map(of_side).collect()
    }

    /// For each side, what is left of its excess once its buffer has taken what it can over the whole step.
    pub fn overflow(&self, step: usize, fed: &[Kw], fills: &Fills) -> Powers {
        let mut excess = self.excess(step, fed);
        for ((excess, (_, buffer)), &fill) in excess.iter_mut().zip(&self.sides).zip(fills) {
            if let Some(buffer) = buffer {
                let space = (buffer.range(step).1 - buffer.after_loss(fill)) / self.problem.step_hours();
                *excess -= buffer.max_intake().min(space / buffer.gain(space));
            }
        }
        excess
    }

    /// The most that any network has nowhere to put. Not above zero if the site takes all that is `fed`.
    pub fn surplus(&self, step: usize, fed: &[Kw], fills: &Fills) -> Kw {
        let overflows = self.overflow(step, fed, fills).into_iter().zip(&self.sides);
        overflows.filter(|(_, (side, _))| side.is_surplus).map(|(power, _)| power).fold(-BOUNDLESS, Kw::max)
    }

    pub fn initial_fills(&self) -> Fills {
        self.fills_at(|index| self.problem.site.stores[index].initial)
    }

    /// Where the store of each index has this level.
    pub fn fills_at(&self, level: impl Fn(usize) -> Kwh) -> Fills {
        let fill = |(side, buffer): &(Side, Option<Buffer<'_>>)| Some(buffer.as_ref()?.fill_at(level(side.store?)));
        self.sides.iter().map(|side| fill(side).unwrap_or_default()).collect()
    }

    /// For each side, by how much its buffer fills in a step in which the units steadily feed so much.
    pub fn rises(&self, step: usize, fed: &[Kw]) -> Fills {
        let rise = |(excess, (_, buffer)): (Kw, &(Side, Option<Buffer<'_>>))| {
            buffer.map_or(Kwh::ZERO, |it| excess.max(-it.max_release()) * it.gain(excess) * self.problem.step_hours())
        };
        self.excess(step, fed).into_iter().zip(&self.sides).map(rise).collect()
    }

    pub fn fills_after(&self, step: usize, fed: &[Kw], fills: &Fills) -> Fills {
        let mut after = self.rises(step, fed);
        for ((after, (_, buffer)), &fill) in after.iter_mut().zip(&self.sides).zip(fills) {
            if let Some((buffer, (least, most))) = buffer.map(|buffer| (buffer, buffer.range(step))) {
                *after = (buffer.after_loss(fill) + *after).max(least).min(most);
            }
        }
        after
    }

    fn side(&self, network: NetworkId, is_surplus: bool) -> Option<&Side> {
        self.sides.iter().map(|(side, _)| side).find(|side| (side.network, side.is_surplus) == (network, is_surplus))
    }
}
