//! Runs the domain's dispatcher for one site.

use std::time::{Duration, Instant};

use cogen_dispatch::{Dispatcher, Method, Options, SitePlan};
use cogen_proto::check::Field;
use cogen_proto::dispatch::{SolverOptions, solver_options};
use cogen_runtime::{Cancellation, Result};
use cogen_site::Problem;

use crate::answer;
use crate::read::{Naming, Reader};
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

    /// `field` is where the site lies in its request.
    pub fn plan(
        &self,
        dispatcher: &mut Dispatcher,
        problem: &Problem<'_>,
        naming: Naming,
        field: Field<'_>,
        cancellation: &Cancellation,
        metrics: &SolveMetrics,
    ) -> Result<SitePlan> {
        let (is_cancelled, began) = (|| cancellation.is_cancelled(), Instant::now());
        let planned = dispatcher.plan(problem, &self.options(&is_cancelled));
        let plan = planned.map_err(|error| answer::refusal(field, problem.site, naming, error))?;
        metrics.record_site(&plan, began);
        Ok(plan)
    }
}
