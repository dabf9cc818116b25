//! The Backtest RPC.

mod actuals;
mod foresight;
mod replay;
mod result;

use std::sync::Arc;

use cogen_operation::Strategy;
use cogen_proto::check::{Field, Violations, quoted};
use cogen_proto::dispatch::backtest_service_server::BacktestService;
use cogen_proto::dispatch::{BacktestRequest, BacktestResponse, Market, Site};
use cogen_runtime::{Caller, Error, Responder, ResponseStream, Result, respond_with_stream};
use cogen_site::NetworkId;
use tonic::{Request, Response, Status};

use self::replay::Replay;
use crate::rolling::{Period, Setup, lacking_field, read_strategy};
use crate::{Backend, answer};

/// Beside each strategy's own: that of perfect foresight, and a result on the way out.
const SCHEDULES_HELD: usize = 2;

pub struct Backtests(pub Arc<Backend>);

#[tonic::async_trait]
impl BacktestService for Backtests {
    type BacktestStream = ResponseStream<BacktestResponse>;

    async fn backtest(&self, request: Request<BacktestRequest>) -> Result<Response<Self::BacktestStream>, Status> {
        let (caller, request) = Caller::of(request);
        let (backend, asker) = (self.0.clone(), caller.clone());
        Ok(respond_with_stream(&caller, |responder| backtest(backend, asker, request, responder)))
    }
}

async fn backtest(
    backend: Arc<Backend>,
    caller: Caller,
    request: BacktestRequest,
    responder: Responder<BacktestResponse>,
) -> Result<()> {
    let (market, (definition, names)) = (request.market, request.into_definition_and_strategies());
    let check = |bad: &mut Violations, site: Option<&Site>| {
        read_strategies(bad, &names, site);
        bad.required("market", Some(market).filter(|&market| market != Market::Unspecified as i32));
    };
    let (setup, mut warnings) =
        Setup::resolve(&backend, &caller, Field::ROOT, definition, Period::Bounded, check).await?;
    let strategies = read_strategies(&mut Violations::default(), &names, setup.definition.site.as_ref());
    let (timeline, most) = (&setup.operation.timeline, backend.limits.max_backtest_steps);
    let work = timeline.steps() * strategies.len() * setup.weight;
    if work > most {
        let rule =
            format_args!("times strategies and assets must be at most {most} (limits.max_backtest_steps), got {work}");
        return Err(Error::invalid("horizon.steps", rule));
    }
    let mut room = backend.held_steps.nothing_held(&caller.tenant);
    room.grow_to((SCHEDULES_HELD + strategies.len()) * timeline.steps() * setup.weight)?;

    let actuals = Arc::new(actuals::fetch(&backend, &caller, &setup, &mut warnings).await?);
    let actual = setup.operation.conditions(&actuals, 0..timeline.steps());
    let opening = BacktestResponse {
        horizon: Some(timeline.into()),
        market,
        prices: Some(setup.fuel.prices_used(&actual.problem())),
        heat_demand_kw: answer::demand(&actual.problem(), NetworkId::HEAT),
        electricity_demand_kw: answer::unless_zero(answer::demand(&actual.problem(), NetworkId::ELECTRICITY)),
        warnings,
        ..BacktestResponse::default()
    };
    responder.send(opening).await?;
    Replay { backend: &backend, caller: &caller, setup: &setup, actuals, responder: &responder }.all(&strategies).await
}

fn read_strategies(bad: &mut Violations, names: &[String], site: Option<&Site>) -> Vec<Strategy> {
    let field = Field::named("strategies");
    if names.is_empty() {
        let suits = |strategy: &Strategy| site.and_then(|site| lacking_field(*strategy, site)).is_none();
        return Strategy::ALL.into_iter().filter(suits).collect();
    } else if !bad.length(field, names.len(), Strategy::ALL.len(), None) {
        return Vec::new();
    }
    let mut strategies = Vec::new();
    for (index, name) in names.iter().enumerate() {
        let count_before = bad.count();
        let strategy = read_strategy(bad, field.at(index), name, site);
        if bad.count() > count_before {
            continue;
        } else if strategies.contains(&strategy) {
            bad.add(field.at(index), format_args!("must differ from the other strategies, got {}", quoted(name)));
        }
        strategies.push(strategy);
    }
    strategies
}
