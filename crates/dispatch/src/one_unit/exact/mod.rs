//! The exact programme for one unit at a site with no store.
//!
//! It works backwards over the steps. This file decides when the unit starts and stops; what a run is worth comes from
//! [`free`] where the ramp never binds, and from [`ramped`] where it does.

mod free;
mod polyline;
mod ramped;
mod step_corners;
mod totals;

use cogen_plant::OperatingPoint;

use self::free::FreeRuns;
use self::ramped::RampedRuns;
use self::totals::Totals;
use crate::basic::error::PlanError;
use crate::number::{LOAD_EPSILON, greater};
use crate::one_unit::task::Task;

/// A planner keeps its buffers, but not those of an unusually large problem.
const KEPT_VALUES: usize = 1 << 20;

const IMPOSSIBLE: f64 = f64::NEG_INFINITY;

/// The beginning of a run.
#[derive(Clone, Copy, Debug)]
struct Opening {
    step: usize,
    /// The tally of starts in that step.
    tally: usize,
    /// The first step after which the unit may stop.
    held_through: usize,
    /// The loads that the unit can reach in the first step.
    loads: (f64, f64),
}

/// What running is worth, from a step to the horizon's end.
trait Runs {
    fn prepare(&mut self, task: &Task<'_>) -> Result<(), PlanError>;

    /// Values running in `step` with no minimum time left. Called for the steps backwards, and for each tally in turn.
    fn extend(&mut self, task: &Task<'_>, stops: &Stops, step: usize, tally: usize) -> Result<(), PlanError>;

    /// The value of a run, or anything up to `to_beat` if it is worth no more than that.
    fn value(&mut self, task: &Task<'_>, stops: &Stops, opening: Opening, to_beat: f64) -> Result<f64, PlanError>;

    /// Writes the best run into `points`, and returns the first step after it.
    fn follow(
        &mut self,
        task: &Task<'_>,
        stops: &Stops,
        opening: Opening,
        points: &mut [OperatingPoint],
    ) -> Result<usize, PlanError>;
}

/// What being off is worth, from a step to the horizon's end.
#[derive(Debug, Default)]
struct Stops {
    idle: Totals,
    /// By step and tally, for a unit that is free to start.
    values: Vec<f64>,
}

impl Stops {
    /// The value of staying off for `held` steps from `step`, whose tally is given.
    #[inline(always)]
    fn held_off(&self, task: &Task<'_>, step: usize, tally: usize, held: usize) -> f64 {
        let free = (step + held).min(task.steps());
        self.idle.over(step..free) + self.values[free * task.starts.tallies() + task.starts.carried(tally, step, free)]
    }

    /// The value of running no longer than through `step`, whose tally is given.
    #[inline(always)]
    fn after(&self, task: &Task<'_>, step: usize, tally: usize) -> f64 {
        self.held_off(task, step + 1, task.starts.carried(tally, step, step + 1), task.commitment.min_down)
    }
}

#[derive(Debug, Default)]
pub struct ExactProgramme {
    stops: Stops,
    free: FreeRuns,
    ramped: RampedRuns,
}

impl ExactProgramme {
    /// Fills `points` with the best schedule that keeps the site's limits or, if none does, with the nearest.
    pub fn solve_nearest(&mut self, task: &Task<'_>, points: &mut [OperatingPoint]) -> Result<(), PlanError> {
        if !self.solve(&Task { penalty: f64::INFINITY, ..*task }, points)? {
            self.solve(task, points)?;
        }
        Ok(())
    }

    /// False if the task forbids a breach and no schedule avoids one.
    fn solve(&mut self, task: &Task<'_>, points: &mut [OperatingPoint]) -> Result<bool, PlanError> {
        let found = if task.commitment.moves_freely(task.unit) {
            solve(task, &mut self.stops, &mut self.free, points)
        } else {
            solve(task, &mut self.stops, &mut self.ramped, points)
        };
        self.ramped.trim();
        if self.stops.values.capacity() > KEPT_VALUES {
            (self.stops, self.free) = Default::default();
        }
        found
    }
}

fn solve(
    task: &Task<'_>,
    stops: &mut Stops,
    runs: &mut impl Runs,
    points: &mut [OperatingPoint],
) -> Result<bool, PlanError> {
    let (steps, tallies) = (task.steps(), task.starts.tallies());
    // A value for being off and one for running. The choice between them is not kept, since the values tell it.
    task.afford((steps as u64).saturating_mul(tallies as u64).saturating_mul(2), "spec")?;
    runs.prepare(task)?;
    stops.idle.clear();
    for step in &task.economy.steps {
        stops.idle.push(task.worth(step.outcome(&OperatingPoint::OFF, 0.0)));
    }
    stops.values.clear();
    stops.values.resize((steps + 1) * tallies, 0.0);
    for step in (0..steps).rev() {
        if step % 64 == 0 {
            task.options.stop_if_cancelled()?;
        }
        for tally in 0..tallies {
            runs.extend(task, stops, step, tally)?;
        }
        for tally in 0..tallies {
            let wait = stops.held_off(task, step, tally, 1);
            let start = match start_in(task, step, tally) {
                Some(opening) => runs.value(task, stops, opening, wait + task.start_cost())? - task.start_cost(),
                None => IMPOSSIBLE,
            };
            stops.values[step * tallies + tally] = if clearly_above(start, wait) { start } else { wait };
        }
    }
    trace(task, stops, runs, points)
}

/// Rounding alone must not start a unit.
#[inline(always)]
fn clearly_above(value: f64, other: f64) -> bool {
    value - 1e-13 * value.abs() > other
}

#[inline(always)]
fn start_in(task: &Task<'_>, step: usize, tally: usize) -> Option<Opening> {
    let held_through = (step + task.commitment.min_up).min(task.steps()) - 1;
    let loads = (0.0, task.commitment.start_limit);
    task.starts.after_start(tally).map(|tally| Opening { step, tally, held_through, loads })
}

/// Follows the best decisions forwards from the initial state.
fn trace(
    task: &Task<'_>,
    stops: &Stops,
    runs: &mut impl Runs,
    points: &mut [OperatingPoint],
) -> Result<bool, PlanError> {
    let Task { commitment, starts, .. } = task;
    let (load, held) = (task.unit.initial.load.0, commitment.held_steps);
    let (mut tally, mut tallied_in) = (starts.initial(), 0);
    points.fill(OperatingPoint::OFF);
    let (value, mut step) = if task.unit.initial.is_on() {
        let ramp = commitment.ramp_into(0);
        let opening = Opening { step: 0, tally, held_through: held.max(1) - 1, loads: (load - ramp, load + ramp) };
        let may_stop = held == 0 && load <= commitment.stop_limit_into(0) + LOAD_EPSILON;
        let stop = if may_stop { stops.held_off(task, 0, tally, commitment.min_down) } else { IMPOSSIBLE };
        let run = runs.value(task, stops, opening, IMPOSSIBLE)?;
        let end = if run > IMPOSSIBLE && run >= stop { runs.follow(task, stops, opening, points)? } else { 0 };
        (greater(run, stop), end + commitment.min_down)
    } else {
        (stops.held_off(task, 0, tally, held), held)
    };
    if value == IMPOSSIBLE {
        return Ok(false);
    }
    while step < task.steps() {
        (tally, tallied_in) = (starts.carried(tally, tallied_in, step), step);
        let start_pays = stops.values[step * starts.tallies() + tally] > stops.held_off(task, step, tally, 1);
        match start_in(task, step, tally).filter(|_| start_pays) {
            Some(opening) => {
                tally = opening.tally;
                step = runs.follow(task, stops, opening, points)? + commitment.min_down;
            }
            None => step += 1,
        }
    }
    Ok(true)
}
