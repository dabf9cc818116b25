//! Runs of a unit whose ramp never binds: each step has one best point, whatever came before.

use cogen_plant::OperatingPoint;

use super::step_corners::StepCorners;
use super::totals::Totals;
use super::{IMPOSSIBLE, Opening, Runs, Stops};
use crate::basic::error::PlanError;
use crate::number::greater;
use crate::one_unit::task::Task;

#[derive(Debug, Default)]
pub struct FreeRuns {
    best_points: Vec<OperatingPoint>,
    profits: Totals,
    /// By step and tally: the value of running with no minimum time left.
    values: Vec<f64>,
    corners: StepCorners,
}

impl FreeRuns {
    /// The value of running in `to`, given the tally of the earlier step `from`.
    #[inline(always)]
    fn running_in(&self, task: &Task<'_>, tally: usize, from: usize, to: usize) -> f64 {
        self.values[to * task.starts.tallies() + task.starts.carried(tally, from, to)]
    }
}

impl Runs for FreeRuns {
    fn prepare(&mut self, task: &Task<'_>) -> Result<(), PlanError> {
        self.best_points.clear();
        self.profits.clear();
        self.corners.prepare(task);
        for (step, economy) in task.economy.steps.iter().enumerate() {
            let (mut best, mut best_point) = (IMPOSSIBLE, OperatingPoint::OFF);
            self.corners.for_each(
                task,
                step,
                economy,
                #[inline(always)]
                |corner| {
                    if corner.worth > best {
                        (best, best_point) = (corner.worth, *corner.point);
                    }
                },
            );
            self.best_points.push(best_point);
            self.profits.push(best - task.running_cost());
        }
        self.values.clear();
        self.values.resize((task.steps() + 1) * task.starts.tallies(), IMPOSSIBLE);
        Ok(())
    }

    #[inline(always)]
    fn extend(&mut self, task: &Task<'_>, stops: &Stops, step: usize, tally: usize) -> Result<(), PlanError> {
        let later = greater(self.running_in(task, tally, step, step + 1), stops.after(task, step, tally));
        self.values[step * task.starts.tallies() + tally] = self.profits.over(step..step + 1) + later;
        Ok(())
    }

    #[inline(always)]
    fn value(&mut self, task: &Task<'_>, _: &Stops, opening: Opening, _: f64) -> Result<f64, PlanError> {
        let Opening { step, tally, held_through, .. } = opening;
        Ok(self.profits.over(step..held_through) + self.running_in(task, tally, step, held_through))
    }

    fn follow(
        &mut self,
        task: &Task<'_>,
        stops: &Stops,
        opening: Opening,
        points: &mut [OperatingPoint],
    ) -> Result<usize, PlanError> {
        let goes_on_after = |step: usize| {
            let tally = task.starts.carried(opening.tally, opening.step, step);
            self.running_in(task, tally, step, step + 1) >= stops.after(task, step, tally)
        };
        let last = (opening.held_through..task.steps()).find(|&step| !goes_on_after(step));
        let run = opening.step..last.map_or(task.steps(), |last| last + 1);
        points[run.clone()].copy_from_slice(&self.best_points[run.clone()]);
        Ok(run.end)
    }
}
