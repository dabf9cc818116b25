//! The StartRun RPC.

use cogen_dispatch::Dispatcher;
use cogen_operation::Strategy;
use cogen_proto::check::{Field, Violations, quoted};
use cogen_proto::dispatch::solver_options::Method;
use cogen_proto::dispatch::{Market, Run, Site, StartRunRequest, StartRunResponse};
use cogen_proto::time::timestamp;
use cogen_proto::types::Horizon;
use cogen_runtime::storage::{self, Begun};
use cogen_runtime::{Caller, Cancellation, Error, Result};

use super::record::Progress;
use super::store::Store;
use super::terms::Terms;
use super::{Runs, totals};
use crate::rolling::{Forecaster, Period, Setup};

const DEFINITION: Field<'_> = Field::named("definition");

impl Runs {
    pub(super) async fn start(&self, caller: &Caller, request: &StartRunRequest) -> Result<StartRunResponse> {
        let definition = request.definition.clone().ok_or_else(|| Error::invalid(DEFINITION, "is required"))?;
        let name = definition.strategy.clone();
        let wants_milp = definition.solver.is_some_and(|solver| solver.method() == Method::Milp);
        let check = |bad: &mut Violations, _: Option<&Site>| {
            bad.id("id", &request.id);
            if wants_milp {
                let rule = "cannot be METHOD_MILP: a live run decides on the fast path";
                bad.add(DEFINITION.dot("solver").dot("method"), rule);
            }
            if Strategy::named(&name) == Some(Strategy::PerfectForesight) {
                let rule = "must not need prices that are still to come, which only a backtest has";
                bad.add(DEFINITION.dot("strategy"), format_args!("{rule}, got {}", quoted(&name)));
            }
        };
        let (setup, mut warnings) =
            Setup::resolve(&self.backend, caller, DEFINITION, definition, Period::MayBeEndless, check).await?;

        // The first decision is taken as a trial. That fits the models, refuses now what every step would refuse, and
        // leaves a forecast and a plan to fall back on. Nothing is committed until the first advance.
        let (operation, solver) = (setup.operation.clone(), setup.solver);
        let decisions: Vec<_> = operation.decisions().take(1).collect();
        let forecaster = Forecaster { backend: &self.backend, caller, setup: &setup, extra_values: &[] };
        let fetched = forecaster.outlooks(&decisions).await?;
        warnings.extend(fetched.warnings);
        let mut steered = cogen_operation::Run::new(operation);
        let trial = move |cancellation: &Cancellation| {
            let is_cancelled = || cancellation.is_cancelled();
            let (dispatcher, options) = (&mut Dispatcher::default(), &solver.options(&is_cancelled));
            let mut due = decisions.iter().zip(fetched.outlooks);
            let decided =
                due.try_for_each(|(decision, outlook)| steered.decide(dispatcher, decision, outlook, options));
            steered.state.course.committed_until = 0;
            Ok(decided.map(|()| steered))
        };
        let steered = self.backend.cpu.run(caller, "start run", trial).await?.map_err(|error| setup.refusal(error))?;

        let (operation, now) = (&setup.operation, Some(timestamp(storage::now())));
        let steps = setup.definition.horizon.as_ref().map_or(0, |horizon| horizon.steps);
        let market = Some(setup.definition.market()).filter(|&market| market != Market::Unspecified);
        let mut run = Run {
            id: request.id.clone(),
            site_id: operation.site.id.clone(),
            strategy: operation.strategy.name().into(),
            market: market.unwrap_or(Market::AsPublished).into(),
            horizon: Some(Horizon { steps, ..(&operation.timeline).into() }),
            create_time: now,
            update_time: now,
            ..Run::default()
        };
        totals::bring_up_to_date(&mut run, &setup, &steered.state, None);
        match self.store.begin_request(&caller.tenant, &request.id, &request.request_id, request).await? {
            Begun::Repeat(answer) => Ok(answer),
            Begun::New(mut write) => {
                Store::insert(&mut write, &run, &Terms::of(&setup), &Progress::of(&steered, Vec::new())).await?;
                write.commit(StartRunResponse { run: Some(run), warnings }).await
            }
        }
    }
}
