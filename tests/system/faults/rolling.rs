//! The same kinds, in live runs and backtests.

use cogen_proto::dispatch::run_service_client::RunServiceClient;
use cogen_proto::dispatch::{AdvanceRunRequest, BacktestResponse, RunStep, StartRunRequest};
use cogen_proto::forecast::UpdateSeriesRequest;
use cogen_proto::forecast::series_service_client::SeriesServiceClient;
use cogen_runtime::ServiceName;
use tonic::Status;

use super::*;

/// Days from [`START`] on which running always pays, with the changes given.
fn definition(first_day: i64, steps: i32, changes: impl IntoIterator<Item = (&'static str, Value)>) -> Value {
    let start = time::timestamp(START_TIME + first_day * time::DAY).to_string();
    let base = [
        ("horizon.start_time", json!(start)),
        ("horizon.steps", json!(steps)),
        ("prices.electricity", json!({"values": [100]})),
        ("market", json!("MARKET_REAL_TIME")),
    ];
    with(with(three_hours(), base), changes)
}

async fn start(stack: &Stack, id: &str, definition: Value) -> Result<Vec<Warning>, Status> {
    let request: StartRunRequest = message(json!({"id": id, "definition": definition}));
    Ok(client_of!(stack, RunServiceClient, DispatchPlanner).start_run(request).await?.into_inner().warnings)
}

async fn advance(stack: &Stack, request: Value) -> RunStep {
    let mut runs = client_of!(stack, RunServiceClient, DispatchPlanner);
    runs.advance_run(message::<AdvanceRunRequest>(request)).await.unwrap().into_inner().step.unwrap()
}

async fn backtest(stack: &Stack, definition: Value) -> Result<BacktestResponse, Status> {
    let request = with(definition, [("strategies", json!(["optimal"]))]);
    crate::support::rolling::backtest(&stack.upstream(ServiceName::DispatchPlanner), &stack.caller, request).await
}

/// So many days with an outage from 08:00 to 16:00, and then so many without.
fn outages(days: usize, clear_days: usize) -> SeriesWrite {
    let load = |hour| f64::from(hour >= days * 24 || !(8..16).contains(&(hour % 24)));
    hourly("outages", START, &(0..(days + clear_days) * 24).map(load).collect::<Vec<_>>())
}

#[tokio::test]
async fn a_run_and_a_backtest_convert_their_series_and_take_readings_in_the_series_unit() {
    let stack = Stack::start().await;
    for (id, unit, minutes, stored, reading) in [("power", "MW", 60, 0.6, 0.2), ("energy", "kWh", 15, 150.0, 200.0)] {
        let values = vec![stored; (24 * 60 / minutes) as usize];
        stack
            .write([labelled(id, unit, minutes, &values), labelled("gas", "p/therm", 1440, &[88.0; 2])])
            .await
            .unwrap();
        let changes =
            [("site.electricity_demand_kw", json!({"series_id": id})), ("prices.fuel", json!({"series_id": "gas"}))];

        let replayed = backtest(&stack, definition(0, 24, changes.clone())).await.unwrap();
        assert_all_close(&replayed.electricity_demand_kw, 600.0);
        assert_all_close(&replayed.prices.unwrap().fuel, 30.026_8);
        assert_eq!(reasons(&replayed.warnings), ["UNIT_CONVERTED"; 2]);

        assert_eq!(reasons(&start(&stack, id, definition(1, 3, changes)).await.unwrap())[..2], ["UNIT_CONVERTED"; 2]);
        assert_all_close(&advance(&stack, json!({"id": id, "step": 0})).await.series[1].values, 600.0);
        let settled =
            advance(&stack, json!({"id": id, "step": 1, "previous_actuals": {id: reading}})).await.settled.unwrap();
        assert_all_close(&settled.export_kw, 800.0);
        assert_close(settled.profit, 80.0 - 2.5 * 30.026_8, 1e-3);
    }
}

#[tokio::test]
async fn a_run_keeps_the_numbers_that_it_began_with_and_refuses_a_wrong_unit_at_its_start() {
    let stack = Stack::start().await;
    stack.write([labelled("load", "", 15, &[150.0; 96])]).await.unwrap();
    let definition = definition(1, 3, [("site.electricity_demand_kw", json!({"series_id": "load"}))]);
    start(&stack, "old", definition.clone()).await.unwrap();
    for (step, unit) in ["kWh", "°C"].into_iter().enumerate() {
        let relabel: UpdateSeriesRequest = message(json!({"series": {"id": "load", "unit": unit}}));
        client_of!(stack, SeriesServiceClient, PriceForecast).update_series(relabel).await.unwrap();
        assert_all_close(&advance(&stack, json!({"id": "old", "step": step})).await.series[0].values, 150.0);
    }
    let refusal = start(&stack, "new", definition).await.unwrap_err();
    assert_eq!(violations(refusal)[0].0, "definition.site.electricity_demand_kw.series_id");
}

#[tokio::test]
async fn a_run_holds_a_limit_that_is_not_known_and_says_so() {
    let stack = Stack::start().await;
    stack.write([outages(10, 0)]).await.unwrap();
    let changes = [("site.units.0.max_load", json!({"series_id": "outages"}))];
    assert!(reasons(&start(&stack, "run", definition(10, 24, changes)).await.unwrap()).contains(&"LIMIT_NOT_KNOWN"));
    let step = advance(&stack, json!({"id": "run", "step": 0})).await;
    assert_eq!(step.plan.unwrap().units[0].load, [1.0; 24]);
    assert!(step.warnings.iter().any(|warning| warning.reason == "LIMIT_NOT_KNOWN" && warning.subject == "outages"));
}

#[tokio::test]
async fn a_run_that_has_lost_its_forecasts_does_not_repeat_yesterdays_outage() {
    let (mut stack, mut series) = (Stack::start().await, outages(1, 0));
    series.series.as_mut().unwrap().availability = Some(message(json!({"kind": "KIND_AHEAD"})));
    stack.write([series]).await.unwrap();
    start(&stack, "run", definition(0, 72, [("site.units.0.max_load", json!({"series_id": "outages"}))]))
        .await
        .unwrap();
    advance(&stack, json!({"id": "run", "step": 0})).await;
    stack.stop(ServiceName::PriceForecast).await;
    let step = advance(&stack, json!({"id": "run", "step": 20})).await;
    assert_all_close(&step.series[0].values, 1.0);
    assert!(step.degraded && reasons(&step.warnings).contains(&"LIMIT_NOT_KNOWN"), "{:?}", step.warnings);
}

#[tokio::test]
async fn a_backtest_commits_no_day_on_the_outages_of_earlier_ones() {
    let stack = Stack::start().await;
    stack.write([outages(10, 2)]).await.unwrap();
    let changes = [
        ("site.units.0.max_load", json!({"series_id": "outages"})),
        ("market", json!("MARKET_DAY_AHEAD")),
        ("gate_time", json!("64800s")),
    ];
    let schedule = backtest(&stack, definition(10, 48, changes)).await.unwrap().results.remove(0).schedule.unwrap();
    assert_close(schedule.profit, 48.0 * 50.0, 1e-6);
    assert!(reasons(&schedule.warnings).contains(&"LIMIT_NOT_KNOWN"), "{:?}", schedule.warnings);
}

#[tokio::test]
async fn a_backtest_names_a_dead_meter_and_is_not_stretched_by_a_stray_date() {
    let stack = Stack::start().await;
    let values: Vec<_> = (0..240).map(|hour| if hour < 220 { f64::from(590 + hour % 21) } else { 0.0 }).collect();
    let mut series = hourly("load", START, &values);
    series.runs.extend(hourly("load", "2052-01-01T00:00:00Z", &[600.0]).runs);
    stack.write([series]).await.unwrap();
    let over = |steps| definition(9, steps, [("site.electricity_demand_kw", json!({"series_id": "load"}))]);
    assert_eq!(reasons(&backtest(&stack, over(24)).await.unwrap().warnings), ["RUN_OF_ZEROS"]);
    let refusal = backtest(&stack, over(48)).await.unwrap_err();
    assert!(refusal.message().contains("ends earlier"), "{refusal}");
}
