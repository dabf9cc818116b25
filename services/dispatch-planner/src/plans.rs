//! The Plan RPC.

use std::sync::Arc;

use cogen_dispatch::{DispatchError, Dispatcher, Options};
use cogen_operation::{Replayed, SiteBacktest, SiteOperation, Strategy, check_routes, site_routes};
use cogen_proto::check::{Field, quoted};
use cogen_proto::dispatch::plan_service_server::PlanService;
use cogen_proto::dispatch::{PlanRequest, PlanResponse, SeriesUsed, SolveStatus};
use cogen_proto::forecast::ForecastOptions;
use cogen_runtime::{Caller, Cancellation, Error, Result};
use cogen_site::{NetworkId, Problem};
use tonic::{Request, Response, Status};

use crate::resolver::Resolver;
use crate::solver::Solver;
use crate::{Backend, answer, rolling, sites};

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
            let (site, mut warnings) = (problem.site, notes.warnings);
            let plan = if strategy.is_optimising() {
                solver.plan(&mut Dispatcher::proving(), &problem, naming, SITE, cancellation, &backend.solve_metrics)?
            } else {
                let replayed = by_rule(&problem, strategy, &solver.options(&|| cancellation.is_cancelled()));
                let Replayed { plan, incidents, .. } =
                    replayed.map_err(|it| answer::refusal(SITE, site, naming, it))?;
                warnings.extend(rolling::warnings::incidents(site, &incidents));
                plan
            };
            let routes = if include_routes { site_routes(&problem, &plan.schedule, strategy) } else { Vec::new() };
            warnings.extend(rolling::warnings::route_faults(site, &check_routes(&problem, &plan.schedule, &routes)));
            let routes = rolling::answer::routes(site, &timeline, routes);
            let mut schedule = answer::schedule(&problem, naming, plan, tariff.fuel.kwh_per_m3, warnings);
            if !strategy.is_optimising() {
                schedule.set_solve_status(SolveStatus::Unspecified);
            }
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
fn by_rule(problem: &Problem<'_>, strategy: Strategy, options: &Options<'_>) -> Result<Replayed, DispatchError> {
    let operation =
        SiteOperation::new(problem.timeline.clone(), problem.market_price.clone(), problem.site.clone(), strategy);
    let mut replayed = SiteBacktest::new(Arc::new(operation), Arc::default()).foresee(options)?;
    let mut why = Dispatcher::default().explain(problem, &replayed.plan.schedule, options);
    // A rule does not answer to prices, so nothing is at its margin.
    (why.marginal_costs, why.budget_values) = Default::default();
    replayed.plan.explanation = Some(why);
    Ok(replayed)
}
