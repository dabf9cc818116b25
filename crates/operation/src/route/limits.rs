//! How far one step's routes go beyond the limits of the grid and of the networks.

use cogen_plant::{Hours, Kw, Kwh};
use smallvec::SmallVec;

use super::leg::Leg;
use super::passage::Passages;
use crate::room::{Buffer, Fills, Powers};

/// A stretch shorter than this many hours is a jump.
const INSTANT: f64 = 1e-10;

impl Passages<'_> {
    /// The energy beyond the site's limits, and the stores' least fills afterwards.
    pub(super) fn excess(&self, step: usize, before: &Fills, legs: &[Leg]) -> (Kwh, Fills) {
        let (rooms, length) = (&self.rooms, self.problem.timeline.step_hours());
        if rooms.sides.is_empty() {
            return (Kwh::ZERO, Fills::new());
        }
        let buffers = || rooms.sides.iter().map(|(_, buffer)| buffer.as_ref());
        // No route can mend what the set-points themselves break.
        let at_set_points = rooms.excess(step, &rooms.fed(self.runs.iter().map(|run| run.point(step))));
        let allowed = |(buffer, own): (Option<&Buffer<'_>>, Kw)| buffer.map_or(Kw::ZERO, Buffer::max_intake).max(own);
        let allowed: Powers = buffers().zip(at_set_points).map(allowed).collect();
        let over = |excess: &Powers| -> Kw {
            excess.iter().zip(&allowed).map(|(&excess, &allowed)| (excess - allowed - self.slack).max(Kw::ZERO)).sum()
        };
        let mut fills: Fills =
            buffers().zip(before).map(|(it, &fill)| it.map_or(fill, |it| it.after_loss(fill))).collect();
        let (mut beyond, mut peaks) = (Kwh::ZERO, fills.clone());
        for pair in self.corners(step, legs).windows(2).filter(|pair| pair[1] - pair[0] > INSTANT) {
            let outputs =
                self.routers.iter().zip(legs).map(|(it, leg)| leg.output(it.curve(step), length, [pair[0], pair[1]]));
            let (outputs, time): (SmallVec<[_; 3]>, _) = (outputs.collect(), Hours(pair[1] - pair[0]));
            let ends = [0, 1].map(|end| rooms.excess(step, &rooms.fed(outputs.iter().map(|output| output[end]))));
            beyond += (over(&ends[0]) + over(&ends[1])) * time / 2.0;
            for (side, buffer) in buffers().enumerate().filter_map(|(side, buffer)| Some((side, buffer?))) {
                // The level turns where the excess changes its sign.
                let (first, last, floor) = (ends[0][side], ends[1][side], buffer.range(step).0.min(fills[side]));
                let turn = if first.0 * last.0 < 0.0 { first / (first - last) } else { 1.0 };
                let at_turn = first + (last - first) * turn;
                for (from, to, share) in [(first, at_turn, turn), (at_turn, last, 1.0 - turn)] {
                    let mean = mean_above(from, to, -buffer.max_release());
                    fills[side] = (fills[side] + mean * time * share * buffer.gain(mean)).max(floor);
                    peaks[side] = peaks[side].max(fills[side]);
                }
            }
        }
        for (side, buffer) in buffers().enumerate().filter_map(|(side, buffer)| Some((side, buffer?))) {
            // A step's loss and its change of the least level both come at once, which is no fault of a route.
            let (most, rounding) = (buffer.range(step).1, self.slack * Hours(length));
            let at_peak = peaks[side] - most.max(buffer.after_loss(before[side]));
            beyond += (at_peak.max(fills[side] - most.min(self.ceilings[step + 1][side])) - rounding).max(Kwh::ZERO);
            fills[side] = fills[side].min(most);
        }
        (beyond, fills)
    }

    /// The times between which every unit's output is linear, in order.
    fn corners(&self, step: usize, legs: &[Leg]) -> Vec<f64> {
        let length = self.problem.timeline.step_hours();
        let mut times = vec![0.0, length];
        for (router, leg) in self.routers.iter().zip(legs) {
            for ramp in leg.ramps(length) {
                times.extend([ramp.begins, ramp.ends]);
                times.extend(router.curve(step).corners().filter_map(|corner| ramp.time_at(corner.load)));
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
