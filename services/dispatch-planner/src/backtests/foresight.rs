//! Perfect foresight, of which every result is a share.

use std::sync::Arc;

use cogen_dispatch::{DispatchError, Dispatcher, Method, Optimality, Options};
use cogen_operation::{Replayed, Strategy};
use cogen_runtime::{Cancellation, Result};

use super::replay::{Replay, Rolled};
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
            let found = if options.method == Method::Fast { return Ok(fast()) } else { asked.foresee(&options) };
            let profit = |replayed: &Replayed| replayed.plan.profit;
            Ok(match found {
                Ok(found) if options.method == Method::Auto && found.plan.optimality == Optimality::TimeLimit => {
                    Ok(fast().ok().filter(|fast| profit(fast) > profit(&found)).unwrap_or(found))
                }
                Err(DispatchError::NoScheduleFound(_)) if options.method == Method::Auto => fast(),
                found => found,
            })
        };
        self.backend.cpu.run_bulk(self.caller, plan).await?.map_err(|error| self.setup.refusal(error))
    }

    /// Raises perfect foresight to the best of the strategies.
    pub(super) async fn benchmark(
        &self,
        rolled: Vec<Rolled>,
        foresight: Option<Replayed>,
    ) -> Result<(Vec<Rolled>, Option<Replayed>, Arc<Benchmark>)> {
        let ([best, idle], solver) = ([(); 2].map(|()| self.backtest(Strategy::PerfectForesight)), self.setup.solver);
        let (setup, actuals) = (self.setup.clone(), self.actuals.clone());
        let compare = move |cancellation: &Cancellation| {
            let is_cancelled = || cancellation.is_cancelled();
            let rivals: Vec<_> = rolled.iter().map(|(strategy, replayed, _)| (*strategy, replayed)).collect();
            let raised = foresight.map(|own| best.no_worse_than(own, &rivals, &solver.options(&is_cancelled)));
            let foresight = raised.transpose().map_err(|error| setup.refusal(error))?;
            let plan = foresight.as_ref().map(|foresight| foresight.plan.clone());
            let options = solver.options(&is_cancelled);
            let explained = plan.as_ref().and_then(|plan| plan.explanation.clone()).or_else(|| {
                let actual = setup.operation.conditions(&actuals, 0..setup.operation.timeline.steps());
                Some(Dispatcher::default().explain(&actual.problem(), &rolled.first()?.1.plan.schedule, &options))
            });
            let break_even_prices = explained.unwrap_or_default().break_even_prices;
            let benchmark = Benchmark { foresight: plan, idle_profit: idle.idle_profit(&options), break_even_prices };
            Ok((rolled, foresight, Arc::new(benchmark)))
        };
        self.backend.cpu.run_bulk(self.caller, compare).await
    }
}
