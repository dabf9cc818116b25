//! Runs the domain's planner for one site, and words its refusals.

use std::time::Instant;

use cogen_dispatch::{Options, Plan, PlanError, Planner, Problem};
use cogen_proto::check::Field;
use cogen_proto::dispatch::SolverOptions;
use cogen_runtime::metrics::{Histogram, Metrics};
use cogen_runtime::{Cancellation, Error, Result};

use crate::read::Reader;

/// How a request wants its sites planned.
#[derive(Clone, Copy, Debug)]
pub struct Solver {
    pub explain: bool,
    max_states: u64,
}

impl Solver {
    pub fn read(reader: &mut Reader<'_>, field: Field<'_>, options: Option<&SolverOptions>) -> Self {
        if options.is_some_and(|options| *options != SolverOptions::default()) {
            reader.bad.add(field, "is not supported: every site is planned by dynamic programming");
        }
        Self { explain: true, max_states: reader.limits.max_programme_states }
    }

    /// `site` is where the site lies in its request.
    pub fn plan(
        &self,
        planner: &mut Planner,
        problem: &Problem<'_>,
        site: Field<'_>,
        cancellation: &Cancellation,
        metrics: &SolveMetrics,
    ) -> Result<Plan> {
        let is_cancelled = || cancellation.is_cancelled();
        let options = Options { explain: self.explain, is_cancelled: &is_cancelled, max_states: self.max_states };
        let began = Instant::now();
        let plan = planner.plan(problem, &options).map_err(|error| refusal(site, error))?;
        metrics.record(&plan, began);
        Ok(plan)
    }
}

pub fn refusal(site: Field<'_>, error: PlanError) -> Error {
    match error {
        PlanError::Infeasible(infeasible) => Error::Precondition(format!("{site}: {infeasible}")),
        PlanError::TooMuchWork { field, .. } => {
            Error::invalid(site.join(field), format_args!("{error} (limits.max_programme_states)"))
        }
        PlanError::Unsupported { field, reason } => {
            Error::invalid(site.join(field), format_args!("is not supported: {reason}"))
        }
        PlanError::Cancelled => Error::Cancelled,
        PlanError::FailedCheck(_) => Error::Internal(error.to_string()),
    }
}

pub struct SolveMetrics {
    seconds: Histogram,
    gaps: Histogram,
}

impl SolveMetrics {
    pub fn new(metrics: &Metrics) -> Self {
        let seconds = Histogram::new([1e-4, 1e-3, 1e-2, 0.1, 1.0, 3.0, 10.0, 30.0]);
        let gaps = Histogram::new([1e-6, 1e-4, 1e-3, 5e-3, 0.02, 0.1]);
        Self {
            seconds: metrics.register("solve_duration_seconds", "Time to plan and check one site", seconds),
            gaps: metrics.register(
                "solve_gap_ratio",
                "A proven bound less the profit, over the larger of the two",
                gaps,
            ),
        }
    }

    fn record(&self, plan: &Plan, began: Instant) {
        self.seconds.observe(began.elapsed().as_secs_f64());
        if let Some(bound) = plan.profit_bound {
            self.gaps.observe((bound - plan.profit).0 / bound.abs().max(plan.profit.abs()).0.max(f64::MIN_POSITIVE));
        }
    }
}
