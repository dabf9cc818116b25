//! The programmes for one unit at a site with a heat store, and the choice between them.
//!
//! [`on_grid`] is the quicker for a roomy store, and [`gridless`] proves its answer. Either finds the starts and stops, and
//! [`polish`] then makes the loads and charges optimal for them.

mod attempt;
mod balance;
mod effort;
mod gridless;
mod levels;
mod moves;
mod offer;
mod on_grid;
mod polish;
mod proof;
mod search;
mod states;
mod tank;
mod values;

use cogen_plant::OperatingPoint;
use cogen_site::tolerance::{ACCEPTED_GAP, LEAST_STAKE, PROVEN_GAP};

pub use self::balance::Balance;
use self::effort::Effort;
use self::gridless::GridlessProgramme;
use self::moves::point_of;
pub use self::offer::{Offer, push_offers};
use self::on_grid::GridProgramme;
use self::polish::{Merit, Polish};
use self::search::Choice;
pub use self::tank::Tank;
use crate::basic::error::PlanError;
use crate::one_unit::assurance::{Assurance, Rigour};
use crate::one_unit::exact::ExactProgramme;
use crate::one_unit::task::Task;
use crate::optimality::stake;

/// A search was misled if it ends further below its first promise than this share of the money that the unit turns over.
const MISLED_GAP: f64 = 5e-4;
/// Interpolation can hide a better schedule: by about this share of what the heat between two levels is worth.
const HIDDEN_BY_GRID: f64 = 0.02;
/// The gridless programme's bands to a ramp step, in the order in which they are tried. Each costs about three times the last.
const BANDS_PER_RAMP: [usize; 3] = [1, 2, 4];

#[derive(Debug, Default)]
pub struct StoreProgramme {
    on_grid: GridProgramme,
    gridless: GridlessProgramme,
    polish: Polish,
    choices: Vec<Choice>,
}

/// One task's best schedule so far, and the least bound.
struct Incumbent<'a> {
    task: &'a Task<'a>,
    tank: &'a Tank,
    points: &'a mut [OperatingPoint],
    merit: Merit,
    bound: f64,
}

impl StoreProgramme {
    /// Fills `points` with the best schedule found, which keeps the unit's rules and breaks the site's limits least.
    /// `idle_profit` is that of the site with the unit off, if it has a schedule then.
    pub fn solve(
        &mut self,
        task: &Task<'_>,
        tank: &Tank,
        idle_profit: Option<f64>,
        exact: &mut ExactProgramme,
        points: &mut [OperatingPoint],
    ) -> Result<Assurance, PlanError> {
        let best = &mut Incumbent { task, tank, points, merit: Merit::WORST, bound: f64::INFINITY };
        let stake_of = |merit: Merit| stake(merit.profit - idle_profit.unwrap_or(f64::NEG_INFINITY), task.fuel_bill());
        let is_settled =
            |best: &Incumbent<'_>| best.gap().is_some_and(|gap| gap <= ACCEPTED_GAP * stake_of(best.merit));
        // Unmet heat is so dear that the grid shies away from it, and cannot tell what that has cost.
        let is_grid_unfit =
            tank.is_tight_for(task) || task.rigour > Rigour::Quick && task.economy.needs_unit_for_heat();
        let moves_freely = task.commitment.moves_freely(task.unit);
        let goes_without_grid = moves_freely && (is_grid_unfit || task.rigour == Rigour::Bounded);
        if goes_without_grid {
            self.solve_gridless(best, 1)?;
        }
        let mut is_grid_trusted = false;
        if !is_settled(best) {
            let on_grid = self.solve_on_grid(best);
            self.on_grid.trim();
            let grid_error = on_grid?;
            if best.merit.breach > 0.0 || tank.is_small_for(task) {
                self.ignore_the_store(best, exact)?;
            }
            let is_error_small = task.rigour == Rigour::Quick || grid_error <= ACCEPTED_GAP * stake_of(best.merit);
            is_grid_trusted = !is_grid_unfit && is_error_small && best.merit.breach == 0.0 && !best.merit.is_short;
        }
        if best.merit.breach > 0.0 && best.bound > f64::NEG_INFINITY && proof::is_infeasible(task, tank)? {
            best.bound = f64::NEG_INFINITY;
        }
        if !goes_without_grid && (!is_grid_trusted || task.rigour == Rigour::Bounded) {
            let tries = if moves_freely || task.rigour == Rigour::Quick || is_grid_trusted { 1 } else { usize::MAX };
            for bands_per_ramp in BANDS_PER_RAMP.into_iter().take(tries) {
                if is_settled(best) || best.bound == f64::NEG_INFINITY || !self.solve_gridless(best, bands_per_ramp)? {
                    break;
                }
            }
        }
        Ok(Assurance {
            gap: best.gap(),
            stake: stake_of(best.merit),
            is_in_doubt: !is_grid_trusted && !is_settled(best),
            is_breach_certain: best.merit.breach == 0.0 || best.bound == f64::NEG_INFINITY,
        })
    }

    /// Returns an estimate of what the grid may have cost.
    fn solve_on_grid(&mut self, best: &mut Incumbent<'_>) -> Result<f64, PlanError> {
        let (task, tank) = (best.task, best.tank);
        let (usual, careful) = (Effort::usual(task), Effort::careful(task));
        if self.on_grid.solve(task, tank, &usual, &mut self.choices)? {
            self.keep_if_better(best, usual.polish_rounds);
        }
        let (promise, cell_value) = (self.on_grid.first_promise(), self.on_grid.spacing() * usual.level_price);
        let turnover = task.economy.mean_price * task.unit.curve.highest().fuel.0 * task.steps() as f64;
        let was_misled = promise - best.merit.profit > MISLED_GAP * turnover;
        if (best.merit.breach > 0.0 || best.merit.is_short || was_misled)
            && self.on_grid.solve_again(task, tank, &careful, &mut self.choices)?
        {
            self.keep_if_better(best, careful.polish_rounds);
        }
        Ok((promise - best.merit.profit).max(0.0) + HIDDEN_BY_GRID * cell_value)
    }

    /// False if the programme is too large.
    fn solve_gridless(&mut self, best: &mut Incumbent<'_>, bands_per_ramp: usize) -> Result<bool, PlanError> {
        // The stake is not known yet, so the precision suits the least that it can be.
        let precision = 0.25 * PROVEN_GAP * LEAST_STAKE * best.task.fuel_bill();
        let bound = self.gridless.solve(best.task, best.tank, bands_per_ramp, precision, &mut self.choices)?;
        best.bound = best.bound.min(bound.unwrap_or(f64::INFINITY));
        if !self.choices.is_empty() {
            self.keep_if_better(best, Effort::careful(best.task).polish_rounds);
        }
        Ok(bound.is_some())
    }

    /// Tries the best schedule with no store. It follows the demand more closely than any grid.
    fn ignore_the_store(&mut self, best: &mut Incumbent<'_>, exact: &mut ExactProgramme) -> Result<(), PlanError> {
        let task = best.task;
        let mut points = vec![OperatingPoint::OFF; task.steps()];
        exact.solve_nearest(task, &mut points)?;
        self.choices.clear();
        self.choices.extend(points.iter().map(|point| {
            let mut segments = task.unit.curve.segments().iter();
            let segment = segments.position(|segment| segment.contains(point.load) && segment.at(point.load) == *point);
            let nearest = || task.unit.curve.segments().iter().position(|segment| segment.contains(point.load));
            Choice { load: point.load.0, segment: segment.or_else(nearest).unwrap_or(0) }
        }));
        self.keep_if_better(best, Effort::usual(task).polish_rounds);
        Ok(())
    }

    fn keep_if_better(&mut self, best: &mut Incumbent<'_>, polish_rounds: usize) {
        let merit = self.polish.improve(best.task, best.tank, polish_rounds, &mut self.choices);
        if merit.beats(&best.merit) {
            best.merit = merit;
            for (point, choice) in best.points.iter_mut().zip(&self.choices) {
                *point = point_of(best.task, choice.segment, choice.load);
            }
        }
    }
}

impl Incumbent<'_> {
    /// A bound that the schedule itself disproves is rounding gone wrong, and counts for nothing.
    fn gap(&self) -> Option<f64> {
        let gap = self.bound - self.merit.profit;
        let rounding = 0.1 * PROVEN_GAP * LEAST_STAKE * self.task.fuel_bill() + 1e-8 * self.merit.profit.abs();
        (self.merit.breach == 0.0 && gap.is_finite() && gap >= -rounding).then(|| gap.max(0.0))
    }
}
