//! How far one step's routes go beyond the limits of the grid and of the heat that the site can take.

use cogen_plant::{Hours, Kw, Kwh, OperatingPoint};

use super::leg::Leg;
use super::passage::Passages;
use crate::room::{Room, together};

/// A stretch shorter than this many hours is a jump.
const INSTANT: f64 = 1e-10;

impl Passages<'_> {
    /// The energy beyond the site's limits, and the store's least level afterwards.
    pub(super) fn excess(&self, step: usize, level: Kwh, legs: &[Leg]) -> (Kwh, Kwh) {
        let (site, length) = (self.problem.site, self.problem.timeline.step_hours());
        let room = Room::without_store(self.problem, step);
        let least_electric = site.electricity_demand.at(step) - site.grid.max_import.at(step);
        let max_charge = site.heat_store.map_or(Kw::ZERO, |store| store.max_charge);
        let beyond = |output: &OperatingPoint| {
            [room.over_export(output), least_electric - output.electric, room.surplus(output) - max_charge]
        };
        // No route can mend what the set-points themselves break.
        let forgiven = beyond(&together(self.runs.iter().map(|run| run.point(step)))).map(|power| power.max(Kw::ZERO));
        let over = |output: &OperatingPoint| -> Kw {
            let powers = beyond(output).into_iter().zip(forgiven);
            powers.map(|(power, forgiven)| (power - forgiven - self.slack).max(Kw::ZERO)).sum()
        };
        let mut level = site.heat_store.map_or(level, |store| level * store.retention(Hours(length)));
        let (mut excess, mut peak) = (Kwh::ZERO, level);
        for pair in self.corners(legs).windows(2).filter(|pair| pair[1] - pair[0] > INSTANT) {
            let (mut ends, time) = ([OperatingPoint::OFF; 2], Hours(pair[1] - pair[0]));
            for (router, leg) in self.routers.iter().zip(legs) {
                let own = leg.output(&router.unit.curve, length, [pair[0], pair[1]]);
                ends = [together([ends[0], own[0]]), together([ends[1], own[1]])];
            }
            excess += (over(&ends[0]) + over(&ends[1])) * time / 2.0;
            let Some(store) = site.heat_store else { continue };
            // The level turns where the surplus changes its sign.
            let [first, last] = ends.map(|end| room.surplus(&end));
            let turn = if first.0 * last.0 < 0.0 { first / (first - last) } else { 1.0 };
            let at_turn = first + (last - first) * turn;
            for (from, to, share) in [(first, at_turn, turn), (at_turn, last, 1.0 - turn)] {
                level = (level + mean_above(from, to, -store.max_discharge) * time * share).max(Kwh::ZERO);
                peak = peak.max(level);
            }
        }
        let Some(store) = site.heat_store else { return (excess, level) };
        let overflow = (peak - store.capacity).max(level - self.ceilings[step + 1]) - self.slack * Hours(length);
        (excess + overflow.max(Kwh::ZERO), level.min(store.capacity))
    }

    /// The times between which every unit's output is linear, in order.
    fn corners(&self, legs: &[Leg]) -> Vec<f64> {
        let length = self.problem.timeline.step_hours();
        let mut times = vec![0.0, length];
        for (router, leg) in self.routers.iter().zip(legs) {
            for ramp in leg.ramps(length) {
                times.extend([ramp.begins, ramp.ends]);
                times.extend(router.unit.curve.corners().filter_map(|corner| ramp.time_at(corner.load)));
            }
        }
        times.sort_by(f64::total_cmp);
        times
    }
}

/// The mean of a power that moves steadily between two values, and counts as `floor` while it is below that.
fn mean_above(one: Kw, other: Kw, floor: Kw) -> Kw {
    match (one.min(other), one.max(other)) {
        (low, high) if low >= floor => (low + high) / 2.0,
        (_, high) if high <= floor => floor,
        (low, high) => floor + (high - floor) * ((high - floor) / (high - low) / 2.0),
    }
}
