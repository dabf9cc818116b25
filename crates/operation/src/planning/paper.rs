//! The paper's choice of operating point (sections 4.1 and 4.2): step by step, the best margin for each m³ of gas.

use std::time::Duration;

use cogen_dispatch::{DispatchError, Options};
use cogen_plant::{Kw, Kwh, Load, Money, OperatingPoint};
use cogen_site::{NetworkId, Problem, Unit, UnitSchedule, UnitState};
use smallvec::SmallVec;

use crate::reach::{self, Reach};
use crate::room::{Powers, Rooms};
use crate::worth::{NetworkPrices, Worth};

/// Of each store.
type Levels = SmallVec<[Kwh; 4]>;

/// Several units choose in the site's order, each within the room that those before it leave and those after it
/// must have.
pub fn loads(problem: &Problem<'_>, options: &Options<'_>) -> Result<Vec<UnitSchedule>, DispatchError> {
    let (timeline, site) = (problem.timeline, problem.site);
    let rooms = Rooms::new(problem, None);
    let mut states: Vec<_> = site.units.iter().map(|unit| unit.initial).collect();
    let mut starts_left: Vec<_> = site.units.iter().map(|unit| unit.switching.max_starts.unwrap_or(u32::MAX)).collect();
    let mut runs = vec![UnitSchedule::default(); site.units.len()];
    let mut levels: Levels = site.stores.iter().map(|store| store.initial).collect();
    for step in 0..timeline.steps() {
        options.stop_if_cancelled()?;
        let prices = NetworkPrices::at(problem, step);
        let least = |(unit, state)| Reach::of(unit, state, timeline, step).towards(OperatingPoint::OFF);
        let mut chosen: Vec<_> = site.units.iter().zip(&states).map(least).collect();
        for (index, unit) in site.units.iter().enumerate() {
            chosen[index] = OperatingPoint::OFF;
            let (state, scan) =
                (&mut states[index], Scan { problem, rooms: &rooms, unit, beside: rooms.fed(chosen.iter().copied()) });
            if state.is_on() || starts_left[index] > 0 {
                chosen[index] = scan.best(&prices.of_unit(problem, unit, step), state, step, &levels);
            }
            starts_left[index] -= u32::from(!state.is_on() && chosen[index].load > Load::ZERO);
            *state = state.after(timeline, step, &[chosen[index].load]);
            runs[index].push(chosen[index]);
        }
        take_up(problem, step, &mut levels, rooms.fed(chosen));
    }
    Ok(runs)
}

/// Equation 17, but for its constant factor: the gas's heating value.
fn margin_per_fuel(worth: &Worth, point: &OperatingPoint) -> Money {
    worth.margin(point) / point.fuel.0.max(f64::MIN_POSITIVE)
}

struct Scan<'a, 'site> {
    problem: &'a Problem<'site>,
    rooms: &'a Rooms<'site>,
    unit: &'a Unit,
    /// The flows of the units that have chosen already, and the least of the others.
    beside: Powers,
}

impl Scan<'_, '_> {
    /// Equations 22 and 23. The margin is a ratio of two functions that are linear within an interval, so of all the
    /// points that the paper's steps of ΔL would try, the best is at one end of what the limits leave of it.
    ///
    /// With no positive margin the unit stops, or turns down as far as it can.
    fn best(&self, worth: &Worth, state: &UnitState, step: usize, levels: &Levels) -> OperatingPoint {
        let reach = Reach::of(self.unit, state, self.problem.timeline, step);
        let is_limited = !self.rooms.sides.is_empty() || self.unit.max_load.as_constant().is_none();
        let keeps_limits = |point: &OperatingPoint| !is_limited || self.can_go_on(*state, *point, step, levels);
        let allowed =
            reach.segments().filter_map(|part| Some([part.from, reach::highest_passing(&part, keeps_limits)?]));
        let mut best = (Money::ZERO, reach.towards(OperatingPoint::OFF));
        for point in allowed.flatten() {
            let margin = margin_per_fuel(worth, &point);
            if margin > Money::ZERO && margin >= best.0 {
                best = (margin, point);
            }
        }
        best.1
    }

    /// A limit that the unit helps to keep, such as that on imports, is no reason to turn it down.
    fn has_room(&self, step: usize, fed: &[Kw], levels: &Levels) -> bool {
        let fills = &self.rooms.fills_at(|store| levels[store]);
        let with = self.rooms.overflow(step, fed, fills);
        let is_no_worse = || {
            with.iter()
                .zip(self.rooms.overflow(step, &self.beside, fills))
                .all(|(&with, without)| with <= without.max(Kw::ZERO))
        };
        with.iter().all(|&power| power <= Kw::ZERO) || is_no_worse()
    }

    /// Whether the site takes the point's output, and the unit's fastest way down from it meets every later limit.
    fn can_go_on(&self, mut state: UnitState, mut point: OperatingPoint, first: usize, levels: &Levels) -> bool {
        let (timeline, mut levels) = (self.problem.timeline, Levels::from_slice(levels));
        let length = timeline.step();
        for step in first..timeline.steps() {
            if step > first {
                let reach = Reach::of(self.unit, &state, timeline, step);
                match reach.segments().next() {
                    _ if reach.may_be_off => return true,
                    Some(lowest) => point = lowest.from,
                    None => return false,
                }
            }
            let mut fed = Powers::from_slice(&self.beside);
            self.unit.flows(point).for_each(|(network, power)| fed[network.0] += power);
            if !self.has_room(step, &fed, &levels) {
                return false;
            }
            take_up(self.problem, step, &mut levels, fed);
            let held_for = if state.is_on() { state.held_for } else { Some(Duration::ZERO) };
            state = UnitState { load: point.load, held_for: held_for.map(|held| held.saturating_add(length)), ..state };
        }
        true
    }
}

/// The stores take up, in order, the difference between the demand and what the units and the sources feed.
fn take_up(problem: &Problem<'_>, step: usize, levels: &mut Levels, mut fed: Powers) {
    let (site, hours) = (problem.site, problem.step_hours());
    site.sources.iter().for_each(|source| fed[source.network.0] += source.range(step).0);
    for (store, level) in site.stores.iter().zip(levels) {
        let (network, kept) = (site.network(store.network), *level * store.retention(hours));
        let surplus = match fed[store.network.0] - network.demand_at(step) {
            net if store.network == NetworkId::ELECTRICITY => (net - site.grid.max_export.at(step)).max(Kw::ZERO),
            net if net < Kw::ZERO => (net + network.max_purchase(step)).min(Kw::ZERO),
            net => net,
        };
        let charge = surplus.max(-store.max_discharge).min(store.max_charge);
        let gain = if charge > Kw::ZERO { store.charge_efficiency } else { store.discharge_efficiency.recip() };
        *level = (kept + charge * hours * gain).max(store.min_level.at(step).min(kept)).min(store.capacity);
        fed[store.network.0] -= (*level - kept) / hours / gain;
    }
}
