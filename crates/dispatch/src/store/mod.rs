//! The programme for one unit at a site with a heat store.
//!
//! [`values`] works backwards over a grid of store levels, [`search`] goes forwards with exact levels under its guidance,
//! and [`polish`] makes the loads and charges optimal for the starts and stops that were found.

mod balance;
mod levels;
mod moves;
mod offer;
mod polish;
mod search;
mod states;
mod tank;
mod values;

use cogen_plant::OperatingPoint;

pub use self::balance::Balance;
use self::moves::point_of;
pub use self::offer::{Offer, push_offers};
use self::polish::{Merit, Polish};
use self::search::{Choice, Search};
use self::states::States;
pub use self::tank::Tank;
use self::values::Values;
use crate::error::PlanError;
use crate::exact::ExactProgramme;
use crate::task::Task;

/// How hard one attempt tries.
#[derive(Clone, Copy, Debug)]
struct Effort {
    /// The grid's levels, unless the limit on states allows fewer.
    levels: usize,
    /// What the backward pass charges for a kW too much in the store, or too little at the end. Interpolation smears a
    /// steep price over the levels nearby, and makes the programme shy of limits that it could just meet.
    level_price: f64,
    /// The most partial schedules in the beam, and the most in one state of the unit.
    width: usize,
    per_state: usize,
    /// How far a partial schedule's promise may be behind the best.
    margin: f64,
    polish_rounds: usize,
}

impl Effort {
    fn usual(task: &Task<'_>) -> Self {
        let price = task.economy.mean_price;
        Self {
            levels: 128,
            level_price: 10.0 * price,
            width: 16,
            per_state: 4,
            margin: 0.2 * price * task.unit.curve.highest().fuel.0,
            polish_rounds: 4,
        }
    }

    /// For a site where heat is short, or where the usual effort broke a limit.
    fn careful(task: &Task<'_>) -> Self {
        let usual = Self::usual(task);
        let level_price = 2.0 * task.economy.unmet_price + 10.0 * usual.level_price;
        Self { levels: 256, level_price, width: 48, per_state: 8, margin: f64::INFINITY, polish_rounds: 8 }
    }

    /// The last try at keeping the limits.
    fn utmost(task: &Task<'_>) -> Self {
        Self {
            levels: 2048,
            level_price: task.penalty,
            width: 256,
            per_state: 64,
            polish_rounds: 64,
            margin: f64::INFINITY,
        }
    }
}

#[derive(Debug, Default)]
pub struct StoreProgramme {
    states: States,
    values: Values,
    search: Search,
    polish: Polish,
    choices: Vec<Choice>,
}

impl StoreProgramme {
    /// Fills `points` with the best schedule found, which keeps the unit's rules and breaks the site's limits least.
    pub fn solve(
        &mut self,
        task: &Task<'_>,
        tank: &Tank,
        exact: &mut ExactProgramme,
        points: &mut [OperatingPoint],
    ) -> Result<(), PlanError> {
        self.states.prepare(task);
        let mut best = Merit::WORST;
        let usual = Effort::usual(task);
        self.attempt(task, tank, &usual, &mut best, points)?;
        if best.breach > 0.0 || tank.is_small_for(task) {
            // The best schedule that leaves the store alone follows the demand more closely than any grid.
            let mut unstored = vec![OperatingPoint::OFF; task.steps()];
            exact.solve_nearest(task, &mut unstored)?;
            let segments = task.unit.curve.segments();
            let segment_of = |point: &OperatingPoint| {
                segments.iter().position(|part| {
                    part.contains(point.load)
                        && (part.at(point.load).heat - point.heat).abs().0 <= task.economy.tolerance
                })
            };
            self.choices.clear();
            self.choices.extend(
                unstored.iter().map(|point| Choice { load: point.load.0, segment: segment_of(point).unwrap_or(0) }),
            );
            self.keep_if_better(task, tank, &usual, &mut best, points);
        }
        if best.breach > 0.0 || best.is_short {
            self.attempt(task, tank, &Effort::careful(task), &mut best, points)?;
        }
        if best.breach > 0.0 {
            self.attempt(task, tank, &Effort::utmost(task), &mut best, points)?;
        }
        Ok(())
    }

    fn attempt(
        &mut self,
        task: &Task<'_>,
        tank: &Tank,
        effort: &Effort,
        best: &mut Merit,
        points: &mut [OperatingPoint],
    ) -> Result<(), PlanError> {
        self.values.compute(task, tank, &self.states, effort)?;
        if self.search.run((task, tank, &self.states, &self.values), effort, &mut self.choices)? {
            self.keep_if_better(task, tank, effort, best, points);
        }
        Ok(())
    }

    fn keep_if_better(
        &mut self,
        task: &Task<'_>,
        tank: &Tank,
        effort: &Effort,
        best: &mut Merit,
        points: &mut [OperatingPoint],
    ) {
        let merit = self.polish.improve(task, tank, effort.polish_rounds, &mut self.choices);
        if merit.beats(best) {
            *best = merit;
            for (point, choice) in points.iter_mut().zip(&self.choices) {
                *point = point_of(task, choice.segment, choice.load);
            }
        }
    }
}
