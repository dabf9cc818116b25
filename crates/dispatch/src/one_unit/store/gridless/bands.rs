//! The unit's states and the ways between them, with the ramp relaxed to bands of load.
//!
//! A band takes in its upper border and not its lower one. Two bands are linked if any two of their loads are within the
//! ramp, so every lawful schedule has a path through them, and a path may gain up to a band's width on the ramp.

use crate::number::LOAD_EPSILON;
use crate::one_unit::store::states::RunState;
use crate::one_unit::task::Task;

/// A ramp slower than this many steps across the curve gets bands wider than it can move in one.
const MAX_RAMP_STEPS: f64 = 12.0;
/// Loads this close to a border are on it.
const ON_BORDER: f64 = 10.0 * LOAD_EPSILON;

/// Where the bands end: the loads on the quickest ways up from a start and down from full load, with each ramp step cut
/// into `parts`. Those ways are then followed exactly. A free ramp needs one band.
pub fn borders(task: &Task<'_>, parts: usize) -> Vec<f64> {
    let (curve, commitment) = (&task.unit.curve, task.commitment);
    if commitment.moves_freely(task.unit) {
        return Vec::new();
    }
    let (lowest, highest) = (curve.lowest().load.0, curve.highest().load.0);
    let stride = commitment.ramp.max((highest - lowest) / MAX_RAMP_STEPS) / parts as f64;
    let through = |load: f64| {
        let first = load - ((load - lowest + ON_BORDER) / stride).floor() * stride;
        (0..).map(move |count| first + f64::from(count) * stride).take_while(|&load| load < highest - ON_BORDER)
    };
    let mut borders: Vec<f64> = through(commitment.start_limit).chain(through(highest)).collect();
    borders.sort_by(f64::total_cmp);
    borders.dedup_by(|next, kept| *next - *kept <= ON_BORDER);
    borders
}

/// One way from a state into the next step.
#[derive(Clone, Copy, Debug)]
pub struct Way {
    pub state: RunState,
    pub cost: f64,
    /// The loads that the ramp allows.
    pub reach: (f64, f64),
}

/// Visits the ways into `step` for a unit whose load in the step before was above `least` and at most `most`, or was
/// exactly that where the two are equal.
#[inline]
pub fn for_each_way(
    task: &Task<'_>,
    borders: &[f64],
    step: usize,
    from: RunState,
    (least, most): (f64, f64),
    mut visit: impl FnMut(Way),
) {
    let Task { commitment, starts, .. } = task;
    let (owed, tally) = (from.owed.saturating_sub(1), starts.carried(from.tally, step.saturating_sub(1), step));
    let band_of = |load: f64| borders.partition_point(|&border| border < load - ON_BORDER);
    let above_least = if least < most { least + 2.0 * ON_BORDER } else { least };
    let mut go = |band, owed, tally, cost, reach| visit(Way { state: RunState { band, owed, tally }, cost, reach });
    if from.band.is_none() {
        go(None, owed, tally, 0.0, (0.0, 0.0));
        if let Some(tally) = starts.after_start(tally).filter(|_| from.owed == 0) {
            for band in 0..=band_of(commitment.start_limit) {
                go(Some(band), commitment.min_up - 1, tally, task.start_cost(), (0.0, commitment.start_limit));
            }
        }
        return;
    }
    let ramp = commitment.ramp_into(step);
    for band in band_of(above_least - ramp)..=band_of(most + ramp) {
        go(Some(band), owed, tally, 0.0, (least - ramp, most + ramp));
    }
    if from.owed == 0 && above_least <= commitment.stop_limit_into(step) + 4.0 * LOAD_EPSILON {
        go(None, commitment.min_down - 1, tally, 0.0, (0.0, 0.0));
    }
}
