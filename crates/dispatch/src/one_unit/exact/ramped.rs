//! Runs of a unit whose ramp can bind. Their value is a piecewise linear function of load, kept exactly.
//!
//! Its corners are the loads at which an optimum can lie: the curve's knots, `max_load`, the start limit and the bends of
//! the site's profit, each moved by whole ramp steps. Only those that can still matter are carried.

use cogen_plant::{Load, OperatingPoint};

use super::polyline::{Reach, add, peak};
use super::step_corners::StepCorners;
use super::totals::Totals;
use super::{IMPOSSIBLE, Opening, Runs, Stops};
use crate::basic::error::PlanError;
use crate::number::{LOAD_EPSILON, greater};
use crate::one_unit::piecewise::Piece;
use crate::one_unit::shelf::Shelf;
use crate::one_unit::task::Task;

const STATES_PER_PIECE: u64 = (size_of::<Piece>() / size_of::<f64>()) as u64;
const KEPT_PIECES: usize = 1 << 19;
const EVERY_LOAD: (f64, f64) = (0.0, 1.0);

/// A load in some step from which the best run is known to go on.
#[derive(Clone, Copy, Debug, Default)]
struct Walked {
    load: f64,
    tally: usize,
    through: usize,
}

#[derive(Debug, Default)]
pub struct RampedRuns {
    /// By step.
    profits: Shelf<Piece>,
    /// The sums of each step's best profit, which no run can beat.
    best_profits: Totals,
    /// By step from the last, and by tally: the value of running with no minimum time left.
    values: Shelf<Piece>,
    /// By step, backwards from an opening's `held_through`: the value of that run.
    held: Shelf<Piece>,
    /// Pieces computed for minimum up times and not kept.
    work: u64,
    /// The most pieces that the three shelves have held at once.
    most_held: usize,
    /// By step.
    walked: Vec<Walked>,
    /// Of the steps valued so far, the first after which a stop is best at some load.
    first_stop: usize,
    /// The highest load that the unit could be at with no ramp at all: by its initial state, a start or its trips.
    head_start: f64,
    reach: Reach,
    corners: StepCorners,
}

impl RampedRuns {
    /// Gives back the memory of an unusually large problem.
    pub fn trim(&mut self) {
        if self.most_held > KEPT_PIECES {
            *self = Self::default();
        }
    }

    #[inline]
    fn unheld(&self, task: &Task<'_>, step: usize, tally: usize) -> &[Piece] {
        self.values.get(index(task, step, tally))
    }

    /// The best load after `load` in `step`, for a unit with no minimum time left. `None` ends the run.
    #[inline]
    fn next_load(&self, task: &Task<'_>, stops: &Stops, step: usize, tally: usize, load: f64) -> Option<f64> {
        if step + 1 == task.steps() {
            return None;
        }
        let later = self.unheld(task, step + 1, task.starts.carried(tally, step, step + 1));
        let (value, next) = peak(later, around(task, step + 1, load));
        let may_stop = load <= task.commitment.stop_limit_into(step + 1) + 4.0 * LOAD_EPSILON;
        (value > IMPOSSIBLE && !(may_stop && stops.after(task, step, tally) > value)).then_some(next)
    }

    fn afford_memory(&mut self, task: &Task<'_>) -> Result<(), PlanError> {
        let held = self.values.item_count() + self.profits.item_count() + self.held.item_count();
        self.most_held = self.most_held.max(held);
        task.afford(held as u64 * STATES_PER_PIECE, "spec.ramp_load_per_minute")
    }

    /// Values a run through the steps in which it may not stop, and returns the function of its first step.
    fn hold(&mut self, task: &Task<'_>, opening: Opening) -> Result<&[Piece], PlanError> {
        let Opening { step: first, tally, held_through, .. } = opening;
        self.held.clear();
        let last = self.values.get(index(task, held_through, task.starts.carried(tally, first, held_through)));
        self.held.push(last);
        for step in (first..held_through).rev() {
            let later = self.held.get(held_through - step - 1);
            self.reach.widen(later, task.commitment.ramp_into(step + 1));
            add(self.profits.get(step), self.reach.best(), &mut self.held.items);
            self.held.close();
            self.afford_memory(task)?;
        }
        self.work += self.held.item_count() as u64;
        Ok(self.held.get(held_through - first))
    }

    /// Whether the best run from `load` lasts through its minimum time of its own accord.
    fn lasts(&mut self, task: &Task<'_>, stops: &Stops, opening: Opening, mut load: f64) -> bool {
        // Runs that start a step apart soon take the same path, which need not be walked twice.
        let (mut step, mut through) = (opening.step, opening.held_through);
        while step < opening.held_through {
            let tally = task.starts.carried(opening.tally, opening.step, step);
            let walked = &mut self.walked[step];
            if (walked.load, walked.tally) == (load, tally) && walked.through >= through {
                through = walked.through;
                break;
            }
            *walked = Walked { load, tally, through: step };
            let Some(next) = self.next_load(task, stops, step, tally, load) else { return false };
            (load, step) = (next, step + 1);
        }
        self.walked[opening.step..step].iter_mut().for_each(|walked| walked.through = through);
        true
    }
}

#[inline]
fn index(task: &Task<'_>, step: usize, tally: usize) -> usize {
    (task.steps() - 1 - step) * task.starts.tallies() + tally
}

/// The loads that the unit can reach in `step` from `load` in the step before.
#[inline]
fn around(task: &Task<'_>, step: usize, load: f64) -> (f64, f64) {
    let ramp = task.commitment.ramp_into(step);
    (load - ramp, load + ramp)
}

/// The better point at a load, which has two on the border of two bands.
#[inline]
fn point_at(task: &Task<'_>, step: usize, load: f64) -> OperatingPoint {
    let worth = |point: &OperatingPoint| task.worth(task.economy.steps[step].outcome(point, 0.0));
    let better = |one, other| if worth(&other) > worth(&one) { other } else { one };
    task.unit.curve.points_at(Load(load)).reduce(better).unwrap_or_default()
}

impl Runs for RampedRuns {
    fn prepare(&mut self, task: &Task<'_>) -> Result<(), PlanError> {
        let functions = (task.steps() as u64).saturating_mul(task.starts.tallies() as u64 + 1);
        let least_pieces = functions.saturating_mul(task.unit.curve.segments().len() as u64);
        task.afford(least_pieces.saturating_mul(STATES_PER_PIECE), "spec.ramp_load_per_minute")?;
        (self.work, self.first_stop) = (0, task.steps());
        let jumps: f64 = task.commitment.trips.iter().map(|trip| (trip.to - trip.from).abs()).sum();
        self.head_start = task.unit.initial.load.0.max(task.commitment.start_limit) + jumps + 8.0 * LOAD_EPSILON;
        self.held.clear();
        self.walked.clear();
        self.walked.resize(task.steps(), Walked::default());
        self.values.clear();
        self.profits.clear();
        self.best_profits.clear();
        self.corners.prepare(task);
        let running_cost = task.running_cost();
        for (step, economy) in task.economy.steps.iter().enumerate() {
            let (pieces, mut best) = (&mut self.profits.items, IMPOSSIBLE);
            // The last corner that keeps the limits, and whether a piece ends there.
            let (mut last, mut is_joined) = (None, false);
            self.corners.for_each(
                task,
                step,
                economy,
                #[inline(always)]
                |corner| {
                    let next = (corner.point.load.0, corner.worth - running_cost);
                    if next.1 == IMPOSSIBLE || corner.follows_break {
                        if let Some((load, worth)) = last.take().filter(|_| !is_joined) {
                            pieces.push(Piece::flat(load, load, worth));
                        }
                        is_joined = false;
                    }
                    if next.1 > IMPOSSIBLE {
                        best = greater(best, next.1);
                        if let Some(before) = last.replace(next) {
                            pieces.push(Piece::through(before, next));
                            is_joined = true;
                        }
                    }
                },
            );
            if let Some((load, worth)) = last.filter(|_| !is_joined) {
                pieces.push(Piece::flat(load, load, worth));
            }
            self.profits.close();
            task.afford(self.profits.item_count() as u64 * STATES_PER_PIECE, "spec")?;
            self.best_profits.push(best);
        }
        Ok(())
    }

    fn extend(&mut self, task: &Task<'_>, stops: &Stops, step: usize, tally: usize) -> Result<(), PlanError> {
        let begin = self.values.items.len();
        if step + 1 == task.steps() {
            self.values.items.extend_from_slice(self.profits.get(step));
        } else {
            let later = self.values.get(index(task, step + 1, task.starts.carried(tally, step, step + 1)));
            self.reach.widen(later, task.commitment.ramp_into(step + 1));
            let stop = stops.after(task, step, tally);
            let stop_loads = (task.unit.curve.lowest().load.0, task.commitment.stop_limit_into(step + 1));
            if stop > IMPOSSIBLE && self.reach.raise(stop_loads, stop) {
                self.first_stop = step;
            }
            add(self.profits.get(step), self.reach.best(), &mut self.values.items);
        }
        // A slow ramp adds a corner with each step, and most of them at loads that it leaves no time to reach.
        let highest = self.head_start + (step + 1) as f64 * task.commitment.ramp;
        let reachable = self.values.items[begin..].partition_point(|piece| piece.from <= highest);
        self.values.items.truncate(begin + reachable);
        self.values.close();
        self.afford_memory(task)?;
        // Pieces that are not kept cost time alone, so more of them are allowed.
        task.afford(self.work / 8, "spec.min_up")
    }

    fn value(&mut self, task: &Task<'_>, stops: &Stops, opening: Opening, to_beat: f64) -> Result<f64, PlanError> {
        // Holding a run costs a function for each step of its minimum time, so bounds try to settle it first.
        let Opening { step, tally, held_through, loads } = opening;
        let (unheld, load) = peak(self.unheld(task, step, tally), loads);
        if unheld <= to_beat || self.first_stop >= held_through || self.lasts(task, stops, opening, load) {
            return Ok(unheld);
        }
        let last = self.unheld(task, held_through, task.starts.carried(tally, step, held_through));
        if self.best_profits.over(step..held_through) + peak(last, EVERY_LOAD).0 <= to_beat {
            return Ok(IMPOSSIBLE);
        }
        Ok(peak(self.hold(task, opening)?, loads).0)
    }

    fn follow(
        &mut self,
        task: &Task<'_>,
        stops: &Stops,
        opening: Opening,
        points: &mut [OperatingPoint],
    ) -> Result<usize, PlanError> {
        let Opening { mut step, tally, held_through, loads } = opening;
        let mut load = peak(self.unheld(task, step, tally), loads).1;
        if !self.lasts(task, stops, opening, load) {
            load = peak(self.hold(task, opening)?, loads).1;
            while step < held_through {
                points[step] = point_at(task, step, load);
                step += 1;
                load = peak(self.held.get(held_through - step), around(task, step, load)).1;
            }
        }
        loop {
            points[step] = point_at(task, step, load);
            match self.next_load(task, stops, step, task.starts.carried(tally, opening.step, step), load) {
                Some(next) => (load, step) = (next, step + 1),
                None => return Ok(step + 1),
            }
        }
    }
}
