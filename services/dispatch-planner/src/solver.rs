//! Runs the domain's planner for one site, and words its refusals.

use std::time::{Duration, Instant};

use cogen_dispatch::{Method, Options, Plan, PlanError, Planner, Problem};
use cogen_proto::check::Field;
use cogen_proto::dispatch::{Site, SolverOptions, solver_options};
use cogen_proto::types::Warning;
use cogen_runtime::{Cancellation, Error, Result};

use crate::answer;
use crate::read::Reader;
use crate::solve_metrics::SolveMetrics;

/// How a request wants its sites planned.
#[derive(Clone, Copy, Debug)]
pub struct Solver {
    pub explain: bool,
    pub method: Method,
    time_limit: Duration,
    max_states: u64,
}

impl Solver {
    pub fn read(reader: &mut Reader<'_>, field: Field<'_>, options: Option<&SolverOptions>) -> Self {
        let SolverOptions { method, time_limit } = options.copied().unwrap_or_default();
        let method = match reader.bad.variant(field.dot("method"), method) {
            solver_options::Method::Unspecified => Method::Auto,
            solver_options::Method::Fast => Method::Fast,
            solver_options::Method::Milp => Method::Milp,
        };
        let longest = reader.limits.max_solver_seconds.0;
        let time_limit = time_limit.map_or(Options::DEFAULT_TIME_LIMIT.min(longest), |asked| {
            let seconds = asked.seconds as f64 + f64::from(asked.nanos) * 1e-9;
            let allowed =
                Duration::try_from_secs_f64(seconds).ok().filter(|limit| !limit.is_zero() && *limit <= longest);
            allowed.unwrap_or_else(|| {
                let rule = format_args!(
                    "must be above 0s and at most {}s (limits.max_solver_seconds), got {seconds}s",
                    longest.as_secs_f64()
                );
                reader.bad.add(field.dot("time_limit"), rule);
                longest
            })
        });
        Self { explain: true, method, time_limit, max_states: reader.limits.max_programme_states }
    }

    pub fn options<'a>(&self, is_cancelled: &'a (dyn Fn() -> bool + Sync)) -> Options<'a> {
        let Self { explain, method, time_limit, max_states } = *self;
        Options { explain, is_cancelled, max_states, method, time_limit }
    }

    /// `site` is where the site lies in its request. The warning says that a default final level gave way.
    pub fn plan(
        &self,
        planner: &mut Planner,
        problem: &Problem<'_>,
        final_level: FinalLevel,
        site: Field<'_>,
        cancellation: &Cancellation,
        metrics: &SolveMetrics,
    ) -> Result<(Plan, Option<Warning>)> {
        let is_cancelled = || cancellation.is_cancelled();
        let options = self.options(&is_cancelled);
        let began = Instant::now();
        let planned = match final_level {
            FinalLevel::Stated => planner.plan(problem, &options).map(|plan| (plan, None)),
            FinalLevel::Default => planner.plan_demand_first(problem, &options),
        };
        let (plan, lowered) = planned.map_err(|error| refusal(site, error))?;
        metrics.record_site(&plan, began);
        Ok((plan, lowered.map(|level| answer::lowered_final_level(problem.site, level))))
    }
}

/// Where a store's least final level comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FinalLevel {
    Stated,
    /// Its initial level, which gives way to demand.
    Default,
}

impl FinalLevel {
    pub fn of(site: Option<&Site>) -> Self {
        let store = site.and_then(|site| site.heat_store.as_ref());
        if store.is_some_and(|store| store.min_final_kwh.is_none()) { Self::Default } else { Self::Stated }
    }
}

pub fn refusal(site: Field<'_>, error: PlanError) -> Error {
    match error {
        PlanError::Infeasible(_) | PlanError::NoScheduleFound(_) => Error::Precondition(format!("{site}: {error}")),
        PlanError::TooMuchWork { ref field, .. } => {
            Error::invalid(site.join(field), format_args!("{error} (limits.max_programme_states)"))
        }
        PlanError::Cancelled => Error::Cancelled,
        PlanError::FailedCheck(_) => Error::Internal(error.to_string()),
    }
}
