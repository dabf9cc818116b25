//! Synthetic series, and a site that runs on them, for live runs and backtests.

use cogen_proto::dispatch::backtest_service_client::BacktestServiceClient;
use cogen_proto::dispatch::{AdvanceRunRequest, BacktestResponse};
use cogen_proto::forecast::SeriesWrite;
use cogen_runtime::client::Upstream;
use cogen_runtime::{Caller, client};
use serde_json::{Value, json};
use tonic::Status;

use super::requests::{engine, hourly, message, with};

/// Noon in Berlin. The night after next, the clocks go back.
pub const FIRST_STEP: &str = "2024-10-26T10:00:00Z";
pub const STEPS: i32 = 40;
pub const SERIES: [&str; 2] = ["price", "demand"];
const HISTORY_START: &str = "2024-10-06T10:00:00Z";
const HISTORY: i32 = 20 * 24;

/// A daily wave with noise. Steps count from [`FIRST_STEP`].
pub fn value(series: &str, step: i32) -> f64 {
    let wave = (f64::from(step) * std::f64::consts::TAU / 24.0).cos();
    let noise = (f64::from(step * step) * if series == "price" { 0.7 } else { 1.3 }).sin();
    (if series == "price" { 45.0 + 30.0 * wave + 35.0 * noise } else { 500.0 - 150.0 * wave + 60.0 * noise }).round()
}

/// Each series from twenty days before the first step up to the step `end`.
pub fn series_until(end: i32) -> [SeriesWrite; 2] {
    SERIES.map(|id| hourly(id, HISTORY_START, &(-HISTORY..end).map(|step| value(id, step)).collect::<Vec<_>>()))
}

/// An engine that sells all its heat.
pub fn merchant() -> Value {
    let rules = [
        ("min_up", json!("10800s")),
        ("min_down", json!("7200s")),
        ("start_cost", json!(8)),
        ("ramp_load_per_minute", json!(0.01)),
    ];
    json!({
        "horizon": {"start_time": FIRST_STEP, "step": "3600s", "steps": STEPS, "time_zone": "Europe/Berlin"},
        "prices": {"electricity": {"series_id": "price"}, "fuel": {"values": [20]}},
        "site": {"id": "site", "units": [{"id": "engine", "spec": with(engine(), rules)}]},
        "market": "MARKET_REAL_TIME",
    })
}

/// The same engine, with a demand, a boiler, a store and two starts a day.
pub fn district() -> Value {
    with(
        merchant(),
        [
            ("site.heat_demand_kw", json!({"series_id": "demand"})),
            ("site.boiler", json!({"max_heat_kw": {"values": [900]}, "efficiency": 0.9})),
            ("site.heat_store", json!({"capacity_kwh": 2000, "initial_kwh": 700, "loss_per_hour": 0.005})),
            ("site.units.0.spec.max_starts_per_day", json!(2)),
        ],
    )
}

/// What a controller knows as a step begins: its price, and the demand of the step before.
pub fn advance(id: &str, step: i32, has_demand: bool) -> AdvanceRunRequest {
    let previous = if has_demand { json!({"demand": value("demand", step - 1)}) } else { json!({}) };
    message(json!({"id": id, "step": step, "actuals": {"price": value("price", step)}, "previous_actuals": previous}))
}

/// The messages of a backtest, merged.
pub async fn backtest(planner: &Upstream, caller: &Caller, request: Value) -> Result<BacktestResponse, Status> {
    let mut parts = client!(BacktestServiceClient, planner, caller)
        .backtest(message::<cogen_proto::dispatch::BacktestRequest>(request))
        .await?
        .into_inner();
    let mut whole = BacktestResponse::default();
    while let Some(part) = parts.message().await? {
        prost::Message::merge(&mut whole, &prost::Message::encode_to_vec(&part)[..]).unwrap();
    }
    Ok(whole)
}
