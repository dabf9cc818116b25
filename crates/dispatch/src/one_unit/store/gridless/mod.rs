//! The programme over store levels with no grid: each value is a piecewise linear function of the level.
//!
//! A run that only just fits the store shows as a narrow piece, which no grid is sure to see. With a free ramp the
//! programme is exact. Otherwise it relaxes the ramp to [`bands`], and so proves a bound and suggests a schedule.

mod bands;
mod convolution;
mod profits;
mod trace;
mod values;

use self::convolution::Rounding;
use self::values::Values;
use super::search::Choice;
use super::states::States;
use super::tank::Tank;
use crate::basic::error::PlanError;
use crate::one_unit::task::Task;

/// What both passes read.
#[derive(Clone, Copy)]
struct Setting<'a> {
    task: &'a Task<'a>,
    tank: &'a Tank,
    states: &'a States,
    borders: &'a [f64],
    /// For each step, two levels between which the store is after it.
    reachable: &'a [(f64, f64)],
    /// How far a level may pass its limits. It is below what counts as a breach, and gives width to a way that fits exactly.
    overshoot: f64,
    rounding: Rounding,
    /// By how much one step's values may be simplified.
    allowed_error: f64,
}

#[derive(Debug, Default)]
pub struct GridlessProgramme {
    states: States,
    values: Values,
}

impl GridlessProgramme {
    /// Returns a bound on the merit of any schedule that keeps the site's limits, which is minus infinity if there is no
    /// such schedule, and fills `choices` with one if it finds one. With a free ramp, that is within a few times
    /// `precision` of the bound. `None` if the programme is larger than the options allow.
    pub fn solve(
        &mut self,
        task: &Task<'_>,
        tank: &Tank,
        bands_per_ramp: usize,
        precision: f64,
        choices: &mut Vec<Choice>,
    ) -> Result<Option<f64>, PlanError> {
        self.states.prepare_with_borders(task, bands::borders(task, bands_per_ramp));
        let (tolerance, allowed_error) = (task.economy.tolerance, precision / task.steps() as f64);
        let setting = &Setting {
            task,
            tank,
            states: &self.states,
            borders: self.states.borders(),
            reachable: &tank.reachable_by_step(task).collect::<Vec<_>>(),
            overshoot: 0.2 * tolerance,
            rounding: Rounding { level: 2e-3 * tolerance, value: 1e-4 * allowed_error },
            allowed_error,
        };
        choices.clear();
        let mut bound = None;
        if self.values.compute(setting)? {
            bound = Some(trace::trace(setting, &mut self.values, choices)? + self.values.error);
        }
        if bound.is_none() || self.values.is_large() {
            *self = Self::default();
        }
        Ok(bound)
    }
}
