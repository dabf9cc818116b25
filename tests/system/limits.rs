//! Each limit lets through what is just within it, and names itself to what is just past it.

use cogen_proto::chp::EvaluateLoadsRequest;
use cogen_proto::dispatch::{PlanFleetRequest, PlanRequest};
use cogen_proto::forecast::{ForecastRequest, WriteSeriesRequest};
use cogen_runtime::settings::{Limits, Seconds};
use prost::Message;
use serde_json::{Value, json};
use tonic::Code;

use crate::samples;
use crate::support::raw::{Rpc, encoded};
use crate::support::requests::{START, engine, hourly, message, three_hours, with};
use crate::support::stack::Stack;

/// `request` makes a request of some size, and `set` makes `most` the greatest size allowed.
async fn holds(setting: &str, most: usize, set: fn(&mut Limits, usize), rpc: &str, request: impl Fn(usize) -> Vec<u8>) {
    let stack = Stack::start_with(|settings| set(&mut settings.limits, most)).await;
    let rpcs = Rpc::all(|service| stack.upstream(service)).await;
    samples::stock(&rpcs, &stack.caller).await;
    let rpc = rpcs.iter().find(|candidate| candidate.name() == rpc).unwrap();

    rpc.call(&stack.caller, request(most)).await.unwrap_or_else(|status| panic!("{setting}: {status}"));
    let refused = rpc.call(&stack.caller, request(most + 1)).await.unwrap_err();
    assert!(
        refused.code() == Code::InvalidArgument && refused.message().contains(&format!("limits.{setting}")),
        "{refused}"
    );
}

fn plan(changes: impl IntoIterator<Item = (&'static str, Value)>) -> Vec<u8> {
    encoded::<PlanRequest>(with(with(three_hours(), [("prices.electricity.values", json!([60]))]), changes))
}

fn fleet(sites: Vec<Value>) -> Vec<u8> {
    encoded::<PlanFleetRequest>(with(three_hours(), [("site", json!(null)), ("sites", sites.into())]))
}

#[tokio::test]
async fn the_limits_on_a_plan_hold() {
    holds(
        "max_horizon_steps",
        50,
        |limits, most| limits.max_horizon_steps = most,
        "Plan",
        |steps| plan([("horizon.steps", json!(steps))]),
    )
    .await;

    let units = |count| (0..count).map(|index| json!({"id": format!("unit-{index}"), "spec": engine()})).collect();
    holds(
        "max_units_per_site",
        2,
        |limits, most| limits.max_units_per_site = most,
        "Plan",
        |count| plan([("site.units", units(count))]),
    )
    .await;

    let set = |limits: &mut Limits, most| limits.max_solver_seconds = Seconds::whole(most as u64);
    holds("max_solver_seconds", 9, set, "Plan", |seconds| plan([("solver.time_limit", json!(format!("{seconds}s")))]))
        .await;

    holds(
        "max_fleet_sites",
        3,
        |limits, most| limits.max_fleet_sites = most,
        "PlanFleet",
        |count| fleet(vec![three_hours()["site"].take(); count]),
    )
    .await;
}

#[tokio::test]
async fn the_limits_on_series_and_batches_hold() {
    let write = |write| WriteSeriesRequest { writes: vec![write], ..Default::default() }.encode_to_vec();
    let values = |count| write(hourly("long", START, &vec![1.0; count]));
    holds("max_series_values", 500, |limits, most| limits.max_series_values = most, "WriteSeries", values).await;

    let drivers = |count| (0..count).map(|index| format!("driver-{index}")).collect::<Vec<_>>();
    let driven = |count| {
        encoded::<WriteSeriesRequest>(json!({"writes": [{"series": {"id": "driven", "driver_ids": drivers(count)}}]}))
    };
    holds("max_drivers", 2, |limits, most| limits.max_drivers = most, "WriteSeries", driven).await;

    let horizon = |steps| json!({"start_time": START, "step": "3600s", "steps": steps});
    let steps =
        |steps| encoded::<ForecastRequest>(json!({"queries": [{"series_id": "price", "horizon": horizon(steps)}]}));
    holds("max_forecast_steps", 30, |limits, most| limits.max_forecast_steps = most, "Forecast", steps).await;

    let loads = |count| encoded::<EvaluateLoadsRequest>(json!({"unit": {"id": "engine"}, "loads": vec![1; count]}));
    holds("max_batch_size", 5, |limits, most| limits.max_batch_size = most, "EvaluateLoads", loads).await;
}

#[tokio::test]
async fn the_limits_on_a_message_hold() {
    // A field that no message has, which servers skip: two bytes of key, two of length, and the rest.
    let padded = |bytes: usize| {
        [vec![0xfa, 0x7f, (bytes - 4) as u8 | 0x80, ((bytes - 4) >> 7) as u8], vec![0; bytes - 4]].concat()
    };
    holds("max_message_bytes", 5000, |limits, most| limits.max_message_bytes = most, "ListUnits", padded).await;

    // Two bytes each on the wire, and about a kilobyte each in memory.
    let empty_sites = |size| fleet(vec![json!({}); if size == 1 { 100 } else { 2000 }]);
    holds(
        "max_request_memory_bytes",
        1,
        |limits, most| limits.max_request_memory_bytes = most << 21,
        "PlanFleet",
        empty_sites,
    )
    .await;
}

#[tokio::test]
async fn the_work_that_a_small_request_implies_is_limited_too() {
    let stack = Stack::start().await;
    let week =
        [("horizon.steps", json!(2016)), ("horizon.step", json!("300s")), ("prices.electricity.values", json!([60]))];
    let week = with(three_hours(), week);
    stack.plan(message(week.clone())).await.unwrap();

    let endless = [("horizon.steps", json!(100_000)), ("site.units.0.spec.ramp_load_per_minute", json!(1e-6))];
    let refused = stack.plan(message(with(week, endless))).await.unwrap_err();
    assert!(refused.message().contains("limits.max_programme_states"), "{refused}");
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
