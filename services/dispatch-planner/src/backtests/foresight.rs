//! Perfect foresight, of which every result is a share.

use std::sync::Arc;

use cogen_dispatch::{Method, Optimality, Options, PlanError};
use cogen_operation::{Replayed, Strategy};
use cogen_runtime::{Cancellation, Result};

use super::replay::{Replay, Rolled, refused};
use super::result::Benchmark;

impl Replay<'_> {
    pub(super) async fn foresight(&self) -> Result<Replayed> {
        let [asked, patient] = [(); 2].map(|()| self.backtest(Strategy::PerfectForesight));
        let (solver, longest) = (self.setup.solver, self.backend.limits.max_solver_seconds.0);
        let plan = move |cancellation: &Cancellation| {
            let is_cancelled = || cancellation.is_cancelled();
            let options = solver.options(&is_cancelled);
            // The fast method ends by itself, but on a year of several units later than one decision may.
            let fast = || patient.foresee(&Options { method: Method::Fast, time_limit: longest, ..options });
            let found =
                if options.method == Method::Fast { return fast().map_err(refused) } else { asked.foresee(&options) };
            let profit = |replayed: &Replayed| replayed.outcome.plan.profit;
            match found {
                Ok(found)
                    if options.method == Method::Auto && found.outcome.plan.optimality == Optimality::TimeLimit =>
                {
                    Ok(fast().ok().filter(|fast| profit(fast) > profit(&found)).unwrap_or(found))
                }
                Err(PlanError::NoScheduleFound(_)) if options.method == Method::Auto => fast().map_err(refused),
                found => found.map_err(refused),
            }
        };
        self.backend.cpu.run_bulk(self.caller, plan).await
    }

    /// Raises perfect foresight to the best of the strategies.
    pub(super) async fn benchmark(
        &self,
        rolled: Vec<Rolled>,
        foresight: Option<Replayed>,
    ) -> Result<(Vec<Rolled>, Option<Replayed>, Arc<Benchmark>)> {
        let ([best, idle], solver) = ([(); 2].map(|()| self.backtest(Strategy::PerfectForesight)), self.setup.solver);
        let compare = move |cancellation: &Cancellation| {
            let is_cancelled = || cancellation.is_cancelled();
            let rivals: Vec<_> = rolled.iter().map(|(strategy, replayed, _)| (*strategy, &replayed.outcome)).collect();
            let raised = foresight.map(|own| best.no_worse_than(own, &rivals, &solver.options(&is_cancelled)));
            let foresight = raised.transpose().map_err(refused)?;
            let plan = foresight.as_ref().map(|foresight| foresight.outcome.plan.clone());
            Ok((rolled, foresight, Arc::new(Benchmark { foresight: plan, idle_profit: idle.idle_profit() })))
        };
        self.backend.cpu.run_bulk(self.caller, compare).await
    }
}
