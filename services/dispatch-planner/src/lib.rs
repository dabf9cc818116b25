//! The dispatch-planner service: it schedules sites.
//!
//! A request is [read](read) into the domain's types, while a [resolver](resolver) fetches the curves and forecasts that
//! it names from the other two services. The [solver](solver) plans it, and [`answer`] puts the result on the wire.
//! Live [`runs`] and [`backtests`] repeat that step by step, on what they share in [`rolling`].

mod answer;
mod backtests;
mod fleet;
mod plans;
mod read;
mod resolver;
mod rolling;
mod runs;
mod sites;
mod solve_metrics;
mod solver;

use std::sync::Arc;

use cogen_proto::Guarded;
use cogen_proto::dispatch::Site;
use cogen_proto::dispatch::backtest_service_server::BacktestServiceServer;
use cogen_proto::dispatch::fleet_service_server::FleetServiceServer;
use cogen_proto::dispatch::plan_service_server::{self, PlanServiceServer};
use cogen_proto::dispatch::run_service_server::RunServiceServer;
use cogen_proto::dispatch::site_service_server::SiteServiceServer;
use cogen_proto::dispatch::trading_service_server::TradingServiceServer;
use cogen_runtime::access::Pool;
use cogen_runtime::client::Upstream;
use cogen_runtime::settings::Limits;
use cogen_runtime::storage::{Registry, Schema};
use cogen_runtime::{Cpu, Host, ServiceName, StartError, mount};

use self::solve_metrics::SolveMetrics;

pub const SCHEMA: Schema = Schema {
    service: ServiceName::DispatchPlanner,
    prefix: "dispatch",
    migrations: &[include_str!("../migrations/1_sites.sql"), include_str!("../migrations/2_runs.sql")],
};

/// What all of the planner's RPCs work with.
struct Backend {
    price_forecast: Upstream,
    chp_model: Upstream,
    planners: Option<fleet::Planners>,
    sites: Registry<Guarded<Site>>,
    cpu: Cpu,
    held_steps: Pool,
    limits: Limits,
    solve_metrics: SolveMetrics,
}

/// Adds the service to a server. Upstreams that run in the same process must have been added first.
pub async fn mount_on(host: &mut Host) -> Result<(), StartError> {
    let database = host.database(&SCHEMA).await?;
    let backend = Arc::new(Backend {
        price_forecast: host.upstream(ServiceName::PriceForecast)?,
        chp_model: host.upstream(ServiceName::ChpModel)?,
        planners: fleet::Planners::of(host.settings())?,
        sites: Registry::new(database.clone(), "dispatch_sites", "site"),
        cpu: host.new_cpu(),
        held_steps: host.new_held_steps(),
        limits: host.settings().limits.clone(),
        solve_metrics: SolveMetrics::new(host.metrics()),
    });
    mount!(host, PlanServiceServer, plans::Plans(backend.clone()));
    host.queue_on_arrival(plan_service_server::SERVICE_NAME);
    mount!(host, FleetServiceServer, fleet::Fleets(backend.clone()));
    mount!(host, BacktestServiceServer, backtests::Backtests(backend.clone()));
    let runs = runs::Runs::new(host, backend.clone(), database);
    mount!(host, RunServiceServer, runs);
    mount!(host, TradingServiceServer, fleet::Trading(backend.clone()));
    mount!(host, SiteServiceServer, sites::Sites(backend));
    Ok(())
}
