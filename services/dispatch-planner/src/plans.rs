//! The Plan RPC.

use std::sync::Arc;

use cogen_dispatch::{Planner, Problem};
use cogen_proto::check::Field;
use cogen_proto::dispatch::plan_service_server::PlanService;
use cogen_proto::dispatch::{PlanRequest, PlanResponse};
use cogen_runtime::{Caller, Cancellation};
use tonic::{Request, Response, Status};

use crate::resolver::Resolver;
use crate::solver::Solver;
use crate::{Backend, answer, sites};

const SITE: Field<'_> = Field::named("site");

pub struct Plans(pub Arc<Backend>);

#[tonic::async_trait]
impl PlanService for Plans {
    async fn plan(&self, request: Request<PlanRequest>) -> Result<Response<PlanResponse>, Status> {
        let (caller, PlanRequest { horizon, prices, site, forecast, solver }) = Caller::of(request);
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
            let site = reader.bad.required(SITE, site.as_ref()).and_then(|site| site.read(reader, SITE));
            let solver = Solver::read(reader, Field::named("solver"), solver.as_ref());
            Some((timeline.clone()?, tariff?, site?, solver))
        });
        let ((timeline, tariff, site, solver), notes) = reading.await?;

        let solve = move |cancellation: &Cancellation| {
            let problem = Problem { timeline: &timeline, prices: &tariff.prices, site: &site };
            let plan = solver.plan(&mut Planner::default(), &problem, SITE, cancellation, &backend.solve_metrics)?;
            let schedule = answer::schedule(&problem, plan, tariff.fuel.kwh_per_m3, notes.warnings);
            Ok(PlanResponse {
                profit: schedule.profit,
                profit_bound: schedule.profit_bound,
                schedule: Some(schedule),
                horizon: Some((&timeline).into()),
                prices: Some(tariff.used_over(&timeline)),
                series: notes.series,
                heat_demand_kw: answer::column(
                    site.heat_demand.iter().flat_map(|demand| demand.iter(timeline.steps())),
                ),
                electricity_demand_kw: answer::unless_zero(site.electricity_demand.iter(timeline.steps())),
            })
        };
        Ok(Response::new(self.0.cpu.run(&caller, "plan", solve).await?))
    }
}
