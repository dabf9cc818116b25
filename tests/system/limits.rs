//! Each limit lets through what is just within it, and names itself to what is just past it.

use std::time::Duration;

use cogen_proto::chp::{EvaluateLoadsRequest, GetIntervalsRequest};
use cogen_proto::dispatch::*;
use cogen_proto::forecast::*;
use cogen_runtime::{Caller, ServiceName, Settings};
use futures::StreamExt;
use futures::stream::FuturesUnordered;
use prost::Message;
use serde_json::{Value, json};
use tonic::Code;

use crate::samples;
use crate::support::command::Served;
use crate::support::database::TestDatabase;
use crate::support::raw::{Rpc, encoded};
use crate::support::requests::{START, engine, hourly, message, three_hours, with};
use crate::support::stack::Stack;

/// A server with the samples' data, under a cap on its memory and on each call's time.
struct Capped {
    rpcs: Vec<Rpc>,
    _server: (Served, TestDatabase),
}

impl Capped {
    async fn start(limits: &[(&str, usize)]) -> Self {
        let database = TestDatabase::new().await;
        let server = Served::capped(limits, &database.url);
        let rpcs = Rpc::all(|service| server.upstream(service)).await;
        samples::stock(&rpcs, &Caller::default()).await;
        Self { rpcs, _server: (server, database) }
    }

    /// `request` makes a request of some size. It passes at `most`, and one more is refused with `words`.
    async fn holds(&self, words: &str, most: usize, rpc: &str, request: impl Fn(usize) -> Vec<u8>) {
        let rpc = self.rpcs.iter().find(|candidate| candidate.name() == rpc).unwrap();
        let call =
            async |size| rpc.call(&Caller::default().waiting_at_most(Duration::from_secs(60)), request(size)).await;
        let within = call(most).await.unwrap_or_else(|status| panic!("{words}: {status}"));
        assert!(!String::from_utf8_lossy(&within).contains(words), "{words}");
        let refusal = match call(most + 1).await {
            Err(status) if status.code() == Code::InvalidArgument => status.message().to_owned(),
            // The items of a batch carry their own errors.
            outcome => String::from_utf8_lossy(&outcome.unwrap()).into_owned(),
        };
        assert!(refusal.contains(words), "{words}: {refusal}");
    }
}

/// With `setting` at `value`, the largest request that passes is of the size `most`.
async fn holds(setting: &str, value: usize, most: usize, rpc: &str, request: impl Fn(usize) -> Vec<u8>) {
    Capped::start(&[(setting, value)]).await.holds(&format!("limits.{setting}"), most, rpc, request).await;
}

fn hours(changes: impl IntoIterator<Item = (&'static str, Value)>) -> Value {
    with(with(three_hours(), [("prices.electricity.values", json!([60]))]), changes)
}

fn plan(changes: impl IntoIterator<Item = (&'static str, Value)>) -> Vec<u8> {
    encoded::<PlanRequest>(hours(changes))
}

fn fleet(sites: Vec<Value>) -> Value {
    with(three_hours(), [("site", json!(null)), ("sites", sites.into())])
}

fn like_sites(count: usize) -> Value {
    fleet(vec![three_hours()["site"].take(); count])
}

fn bids(fleet: Value, scenarios: usize) -> Vec<u8> {
    let scenarios = vec![json!({"electricity": {"values": [70]}}); scenarios];
    encoded::<BuildBidsRequest>(json!({"fleet": fleet, "options": {"scenarios": scenarios}}))
}

fn forecast(steps: usize, options: Value) -> Vec<u8> {
    let horizon = json!({"start_time": START, "step": "3600s", "steps": steps});
    let options = with(options, [("model", json!("naive"))]);
    encoded::<ForecastRequest>(json!({"queries": [{"series_id": "price", "horizon": horizon, "options": options}]}))
}

#[tokio::test]
async fn the_limits_on_a_plan_hold() {
    let steps = |steps| plan([("horizon.steps", json!(steps))]);
    holds("max_horizon_steps", 50, 50, "Plan", steps).await;
    // The plainest programme has two states a step.
    holds("max_programme_states", 200_000, 100_000, "Plan", steps).await;

    let units = |count| (0..count).map(|index| json!({"id": format!("unit-{index}"), "spec": engine()})).collect();
    holds("max_units_per_site", 2, 2, "Plan", |count| plan([("site.units", units(count))])).await;
    let time_limit = |seconds| plan([("solver.time_limit", json!(format!("{seconds}s")))]);
    holds("max_solver_seconds", 9, 9, "Plan", time_limit).await;
}

#[tokio::test]
async fn the_limits_on_fleets_and_trading_hold() {
    holds("max_fleet_sites", 3, 3, "PlanFleet", |count| encoded::<PlanFleetRequest>(like_sites(count))).await;
    let cap = || [("portfolio.max_export_kw", json!({"values": [9000]}))];
    let capped = |count| encoded::<PlanFleetRequest>(with(like_sites(count), cap()));
    // Three steps count as 96.
    holds("max_held_steps", 96 * 4, 4, "PlanFleet", capped).await;

    holds("max_bid_scenarios", 5, 5, "BuildBids", |count| bids(like_sites(1), count)).await;
    // Bids plan the three steps on each scenario, and 30 times beside.
    holds("max_trading_steps", 3 * (5 + 30), 5, "BuildBids", |count| bids(like_sites(1), count)).await;
}

#[tokio::test]
async fn the_limits_on_runs_and_backtests_hold() {
    let period = |steps| {
        let replay = [
            ("horizon.steps", json!(steps)),
            ("market", json!("MARKET_REAL_TIME")),
            ("strategies", json!(["optimal", "paper"])),
        ];
        encoded::<BacktestRequest>(hours(replay))
    };
    holds("max_backtest_steps", 2 * 10, 10, "Backtest", period).await;

    let looking = |steps| {
        let definition = hours([("look_ahead", json!(format!("{}s", steps * 3600)))]);
        encoded::<StartRunRequest>(json!({"id": format!("run-{steps}"), "definition": definition}))
    };
    holds("max_look_ahead_steps", 60, 60, "StartRun", looking).await;

    // The sample run's next step is 1, and 3 once this has skipped one.
    let skipping =
        |skipped| encoded::<AdvanceRunRequest>(json!({"id": "run", "step": if skipped == 1 { 2 } else { 5 }}));
    holds("max_skipped_steps", 1, 1, "AdvanceRun", skipping).await;
}

#[tokio::test]
async fn the_limits_on_series_and_batches_hold() {
    let write = |write| WriteSeriesRequest { writes: vec![write], ..Default::default() }.encode_to_vec();
    holds("max_series_values", 500, 500, "WriteSeries", |count| write(hourly("long", START, &vec![1.0; count]))).await;
    holds("max_forecast_steps", 30, 30, "Forecast", |steps| forecast(steps, json!({}))).await;
    let loads = |count| encoded::<EvaluateLoadsRequest>(json!({"unit": {"id": "engine"}, "loads": vec![1; count]}));
    holds("max_batch_size", 5, 5, "EvaluateLoads", loads).await;
}

#[tokio::test]
async fn the_limits_on_a_message_and_its_answer_hold() {
    // A field that no message has, which servers skip: two bytes of key, two of length, and the rest.
    let padded = |bytes: usize| {
        [vec![0xfa, 0x7f, (bytes - 4) as u8 | 0x80, ((bytes - 4) >> 7) as u8], vec![0; bytes - 4]].concat()
    };
    let (server, words) = (Capped::start(&[("max_message_bytes", 6000)]).await, "limits.max_message_bytes");
    server.holds(words, 6000, "ListUnits", padded).await;

    // An answer may then hold 600 values.
    server.holds(words, 300, "Forecast", |steps| forecast(steps, json!({"quantile_levels": [0.5]}))).await;
    let twice_with_three_quantiles = |steps| {
        let series = || json!({"series_id": "price"});
        let prices = json!({"electricity": series(), "fuel": series()});
        plan([("horizon.steps", json!(steps)), ("prices", prices), ("forecast.model", json!("naive"))])
    };
    server.holds(words, 75, "Plan", twice_with_three_quantiles).await;
    let lasting =
        |steps| with(like_sites(1), [("horizon.steps", json!(steps)), ("prices.electricity.values", json!([60]))]);
    server.holds(words, 60, "BuildBids", |steps| bids(lasting(steps), 10)).await;

    // Two bytes each on the wire, and about a kilobyte each in memory.
    let empty_sites = |size| encoded::<PlanFleetRequest>(fleet(vec![json!({}); if size == 1 { 100 } else { 2000 }]));
    holds("max_request_memory_bytes", 1 << 21, 1, "PlanFleet", empty_sites).await;
}

#[tokio::test]
async fn the_fixed_limits_hold() {
    let server = Capped::start(&[]).await;
    let write = |series: Value| encoded::<WriteSeriesRequest>(json!({"writes": [{"series": series}]}));
    server.holds("series.id", 200, "WriteSeries", |length| write(json!({"id": "x".repeat(length)}))).await;
    let drivers = |count| (0..count).map(|index| format!("driver-{index}")).collect::<Vec<_>>();
    server
        .holds("driver_ids", 8, "WriteSeries", |count| write(json!({"id": "driven", "driver_ids": drivers(count)})))
        .await;

    let levels = |count| (0..count).map(|index| 0.01 + index as f64 * 0.009).collect::<Vec<_>>();
    server
        .holds("quantile_levels", 99, "Forecast", |count| forecast(1, json!({"quantile_levels": levels(count)})))
        .await;
    server
        .holds("scenarios.count", 10_000, "Forecast", |count| forecast(1, json!({"scenarios": {"count": count}})))
        .await;
    let vendors = |count| {
        let runs = json!([{"start_time": START, "step": "3600s", "values": vec![1; count]}]);
        encoded::<WriteVendorForecastRequest>(
            json!({"forecast": {"series_id": "price", "issue_time": START, "runs": runs}}),
        )
    };
    server.holds("forecast.runs", 10_000, "WriteVendorForecast", vendors).await;

    let point = |index: usize| json!({"electric_kw": 500 + index, "heat_kw": 400 + index, "fuel_kw": 1250 + 3 * index});
    let points = |count| json!({"datasheet": {"points": (0..count).map(point).collect::<Vec<_>>()}});
    let datasheet = |count| encoded::<GetIntervalsRequest>(json!({"unit": {"spec": points(count)}}));
    server.holds("datasheet.points", 100, "GetIntervals", datasheet).await;
}

#[tokio::test]
async fn the_limits_on_a_general_site_hold() {
    let server = Capped::start(&[("max_message_bytes", 100_000)]).await;
    let list = |count: usize, entry: fn(usize) -> Value| (0..count).map(entry).collect::<Value>();
    let sources = |count| list(count, |id| json!({"id": id.to_string(), "network": "heat", "max_kw": {"values": [1]}}));
    let networks = |count| list(count, |id| json!({"id": id.to_string(), "max_dump_kw": 1000}));
    let assets = |count| plan([("site.sources", sources(count))]);
    server.holds("at most 200 converters, sources and stores", 200, "Plan", assets).await;
    server.holds("at most 50 entries", 50, "Plan", |count| plan([("site.networks", networks(count))])).await;
    let budget = |id: usize| json!({"id": id.to_string(), "asset_ids": ["engine"], "max_starts": 9});
    server.holds("at most 100 entries", 100, "Plan", |count| plan([("site.budgets", list(count, budget))])).await;
    let side_flow = |id: usize| json!({"network": id.to_string(), "per_input": 0.01});
    let side_flows =
        |count| plan([("site.networks", networks(11)), ("site.units.0.side_flows", list(count, side_flow))]);
    server.holds("at most 10 entries", 10, "Plan", side_flows).await;
    let cold_start = |hours: usize| json!({"after": format!("{}s", 3600 * (hours + 1)), "cost": hours});
    let cold_starts = |count| plan([("site.units.0.spec.cold_starts", list(count, cold_start))]);
    server.holds("at most 10 entries", 10, "Plan", cold_starts).await;
    let corner = |index: usize| json!({"electric_kw": 400 + index, "heat_kw": index % 7, "fuel_kw": 1000 + 3 * index});
    let corners = |count| plan([("site.units.0.spec", json!({"region": {"corners": list(count, corner)}}))]);
    server.holds("from 1 to 100 entries", 100, "Plan", corners).await;
    let steps = |steps: usize| plan([("site.sources", sources(100)), ("horizon.steps", json!(steps))]);
    server.holds("limits.max_message_bytes", 25, "Plan", steps).await;
}

#[tokio::test]
async fn the_work_that_a_small_request_implies_is_limited_too() {
    let stack = Stack::start().await;
    let week =
        [("horizon.steps", json!(2016)), ("horizon.step", json!("300s")), ("prices.electricity.values", json!([60]))];
    let week = with(three_hours(), week);
    stack.plan(message(week.clone())).await.unwrap();

    // From the middle of its curve the unit can reach ever more loads, and the price makes each of them matter.
    let prices: Vec<_> = (0..100_000).map(|step| 50.0 + 40.0 * f64::from(step).sin()).collect();
    let endless = [
        ("horizon.steps", json!(100_000)),
        ("prices.electricity.values", json!(prices)),
        ("site.units.0.spec.ramp_load_per_minute", json!(1e-6)),
        ("site.units.0.initial", json!({"load": 0.75})),
    ];
    let refused = stack.plan(message(with(week, endless))).await.unwrap_err();
    for words in ["site.units[0].spec.ramp_load_per_minute", "limits.max_programme_states"] {
        assert!(refused.message().contains(words), "{refused}");
    }
}

#[tokio::test]
async fn plans_beyond_the_queue_are_refused_on_arrival() {
    let one_core =
        |settings: &mut Settings| (settings.limits.cores, settings.limits.max_queued_jobs_per_tenant) = (1, 2);
    let mut stack = Stack::start_with(one_core).await;
    // With chp-model silent, no plan gets as far as a thread.
    stack.stop(ServiceName::ChpModel).await;
    let _silent =
        std::net::TcpListener::bind(stack.endpoint(ServiceName::ChpModel).trim_start_matches("http://")).unwrap();
    let mut plans: FuturesUnordered<_> = (0..4 + 2 + 1).map(|_| stack.plan(message(three_hours()))).collect();
    let refused = plans.next().await.unwrap().unwrap_err();
    assert!(refused.code() == Code::ResourceExhausted && refused.message().contains("max_queued_jobs"), "{refused}");
}

#[test]
fn the_docs_list_every_setting() {
    let docs = std::fs::read_to_string(crate::support::repository("docs/settings.md")).unwrap();
    let mut section = "";
    let all = format!("{:#?}", cogen_runtime::Settings::default());
    for (name, depth) in
        all.lines().filter_map(|line| Some((line.split_once(':')?.0.trim(), line.len() - line.trim_start().len())))
    {
        match depth {
            4 => section = name,
            8 => assert!(docs.contains(&format!("`{section}.{name}`")), "docs/settings.md lacks {section}.{name}"),
            _ => {}
        }
    }
    assert_eq!(section, "telemetry");
}
