//! The Plan RPC.

use std::sync::Arc;

use cogen_dispatch::basic::narrow_schedule;
use cogen_dispatch::{Dispatcher, Plan, Planner, Problem};
use cogen_operation::{Backtest, Incident, Operation, Strategy, check_routes, routes_of};
use cogen_proto::check::{Field, quoted};
use cogen_proto::dispatch::plan_service_server::PlanService;
use cogen_proto::dispatch::{PlanRequest, PlanResponse, SeriesUsed, SolveStatus};
use cogen_proto::forecast::ForecastOptions;
use cogen_runtime::{Caller, Cancellation, Error, Result};
use cogen_site::NetworkId;
use tonic::{Request, Response, Status};

use crate::resolver::Resolver;
use crate::solver::Solver;
use crate::{Backend, answer, basic, rolling, sites};

const SITE: Field<'_> = Field::named("site");

pub struct Plans(pub Arc<Backend>);

#[tonic::async_trait]
impl PlanService for Plans {
    async fn plan(&self, request: Request<PlanRequest>) -> Result<Response<PlanResponse>, Status> {
        let (caller, PlanRequest { horizon, prices, site, forecast, solver, strategy: name, include_routes }) =
            Caller::of(request);
        let forecast = suited_to(Strategy::named(&name), forecast);
        let backend = self.0.clone();
        let site = sites::in_full(&backend, &caller, site.into_iter().collect()).await?.pop();
        let mut forecast = forecast.unwrap_or_default();
        if forecast.quantile_levels.is_empty() {
            forecast.quantile_levels = vec![0.1, 0.5, 0.9];
        }
        let (mut resolver, bad_horizon) = Resolver::for_horizon(&backend, &caller, horizon.as_ref(), Some(forecast));
        let timeline = resolver.timeline().cloned();
        let reading = resolver.read(|reader| {
            reader.bad = bad_horizon.clone();
            let tariff = reader.prices(Field::named("prices"), prices.as_ref());
            let message = site.as_ref().map(|full| &full.site);
            let site =
                reader.bad.required(SITE, site.as_ref()).and_then(|site| site.read(reader, SITE, tariff.as_ref()));
            let solver = Solver::read(reader, Field::named("solver"), solver.as_ref());
            let strategy = rolling::read_strategy(&mut reader.bad, Field::named("strategy"), &name, message);
            Some((timeline.clone()?, tariff?, site?, solver, strategy))
        });
        let ((timeline, tariff, lowered, solver, strategy), notes) = reading.await?;
        if strategy == Strategy::PerfectForesight {
            require_known(&notes.series)?;
        }

        let solve = move |cancellation: &Cancellation| {
            let (problem, naming) = (lowered.problem(&timeline, &tariff.market_price), lowered.naming);
            let (mut warnings, mut routes, kwh_per_m3) = (notes.warnings, Vec::new(), tariff.fuel.kwh_per_m3);
            let basic =
                || basic::narrowed(&lowered, &timeline, &tariff).ok_or_else(|| Error::invalid(SITE, basic::NOT_BASIC));
            let mut route = |problem: &Problem<'_>, schedule: &cogen_dispatch::Schedule| {
                let found = routes_of(problem, schedule, strategy);
                let faults = rolling::warnings::route_faults(problem.site, &check_routes(problem, schedule, &found));
                routes = rolling::answer::routes(problem.site, &timeline, found);
                faults
            };
            let schedule = if strategy.is_optimising() {
                let (dispatcher, metrics) = (&mut Dispatcher::proving(), &backend.solve_metrics);
                let plan = solver.plan(dispatcher, &problem, naming, SITE, cancellation, metrics)?;
                if include_routes {
                    let schedule = narrow_schedule(problem.site, plan.schedule.clone());
                    warnings.extend(route(&basic()?.problem(&timeline), &schedule));
                }
                answer::schedule(&problem, naming, plan, kwh_per_m3, warnings)
            } else {
                let basic = basic()?;
                let problem = basic.problem(&timeline);
                let (plan, incidents) = by_rule(&problem, strategy, &solver, cancellation)?;
                warnings.extend(rolling::answer::incidents(problem.site, &incidents));
                if include_routes {
                    warnings.extend(route(&problem, &plan.schedule));
                }
                let mut schedule = basic::schedule(&problem, plan, kwh_per_m3, warnings);
                schedule.set_solve_status(SolveStatus::Unspecified);
                schedule
            };
            Ok(PlanResponse {
                profit: schedule.profit,
                profit_bound: schedule.profit_bound,
                schedule: Some(schedule),
                horizon: Some((&timeline).into()),
                prices: Some(tariff.fuel.prices_used(&problem)),
                series: notes.series,
                routes,
                heat_demand_kw: answer::demand(&problem, NetworkId::HEAT),
                electricity_demand_kw: answer::unless_zero(answer::demand(&problem, NetworkId::ELECTRICITY)),
            })
        };
        Ok(Response::new(self.0.cpu.run(&caller, "plan", solve).await?))
    }
}

/// The paper's method has its own forecaster, and foresight has no time as of which it knows less.
fn suited_to(strategy: Option<Strategy>, options: Option<ForecastOptions>) -> Option<ForecastOptions> {
    match (strategy, options.clone().unwrap_or_default()) {
        (Some(Strategy::Paper), given) if given.model.is_empty() => {
            Some(ForecastOptions { model: "grey".into(), ..given })
        }
        (Some(Strategy::PerfectForesight), given) => Some(ForecastOptions { as_of_time: None, ..given }),
        _ => options,
    }
}

fn require_known(series: &[SeriesUsed]) -> Result<()> {
    let unknown = series.iter().find_map(|used| Some((used, used.known.iter().position(|known| !known)?)));
    unknown.map_or(Ok(()), |(used, step)| {
        let (field, id) = (&used.field, quoted(&used.series_id));
        Err(Error::Precondition(format!(
            "{field}: perfect-foresight needs every value, and {id} has none in step {step}"
        )))
    })
}

/// A rule does not look far enough to keep every limit, so its loads are carried out as a backtest's are.
fn by_rule(
    problem: &Problem<'_>,
    strategy: Strategy,
    solver: &Solver,
    cancellation: &Cancellation,
) -> Result<(Plan, Vec<Incident>)> {
    let operation = Operation::new(problem.timeline.clone(), problem.prices.clone(), problem.site.clone(), strategy);
    let outcome = Backtest::new(Arc::new(operation), Arc::default())
        .with_foresight(&solver.options(&|| cancellation.is_cancelled()))
        .map_err(|error| basic::refusal(SITE, error))?;
    let explanation = Some(Planner::default().explain(problem, outcome.plan.profit));
    Ok((Plan { explanation, ..outcome.plan }, outcome.incidents))
}
