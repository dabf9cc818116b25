//! Plans, through all three services.

use cogen_proto::chp::CreateUnitRequest;
use cogen_proto::chp::unit_service_client::UnitServiceClient;
use cogen_proto::dispatch::{HeatingValue, SolveStatus};
use serde_json::json;
use tonic::Code;

use crate::client_of;
use crate::support::assert_close;
use crate::support::requests::{START, bad_fields, engine, file, hourly, message, three_hours, with};
use crate::support::stack::Stack;

#[tokio::test]
async fn every_edge_case_earns_its_known_optimum() {
    let stack = Stack::start().await;
    let profits = file("tests/cases/edge-profits.json");
    assert_eq!(profits.as_object().unwrap().len(), 18);
    for (name, optimum) in profits.as_object().unwrap() {
        let plan = stack.plan(message(file(&format!("tests/cases/edge/{name}.json")))).await;
        let profit = plan.unwrap_or_else(|status| panic!("{name}: {status}")).profit;
        assert!((profit - optimum.as_f64().unwrap()).abs() < 0.01, "{name} earns {profit}, not {optimum}");
    }
}

#[tokio::test]
async fn an_answer_explains_itself() {
    let plan = Stack::start().await.plan(message(three_hours())).await.unwrap();
    let schedule = plan.schedule.unwrap();
    let (unit, causes) = (&schedule.units[0], schedule.profit_by_cause.unwrap());
    assert_eq!((&unit.load[..], unit.starts, unit.running_hours, unit.gas_m3), (&[0.0, 1.0, 1.0][..], 1, 2.0, 500.0));
    assert_eq!(schedule.step_profit, [0.0, 10.0, 50.0]);
    assert_eq!((causes.electricity_revenue, causes.fuel_cost, plan.profit), (160.0, 100.0, 60.0));
    assert_close(unit.break_even_price_per_mwh.unwrap(), 50.0, 1e-9);
    assert_close(schedule.gain_over_units_off.unwrap(), 60.0, 1e-9);
    assert_eq!(schedule.solve_status(), SolveStatus::Optimal);
    assert!(schedule.boiler_heat_kw.is_empty());
}

#[tokio::test]
async fn a_series_gives_known_values_and_then_forecasts() {
    let stack = Stack::start().await;
    stack.write([hourly("price", START, &[10.0, 20.0])]).await.unwrap();
    let electricity = json!({"series_id": "price", "scale": 2, "offset": 30});
    let request = with(three_hours(), [("prices.electricity", electricity), ("forecast.model", json!("naive"))]);
    let plan = stack.plan(message(request.clone())).await.unwrap();
    assert_eq!(plan.prices.unwrap().electricity, [50.0, 70.0, 70.0]);
    assert_eq!(
        (plan.series[0].field.as_str(), &plan.series[0].known[..]),
        ("prices.electricity", &[true, true, false][..])
    );

    let earlier =
        stack.plan(message(with(request, [("forecast.as_of_time", json!("2025-01-15T00:30:00Z"))]))).await.unwrap();
    assert_eq!(
        (earlier.prices.unwrap().electricity, &earlier.series[0].known[..]),
        (vec![50.0; 3], &[true, false, false][..])
    );
}

#[tokio::test]
async fn a_known_demand_must_be_possible_but_a_forecast_one_is_held_in_range() {
    let stack = Stack::start().await;
    stack.write([hourly("past", "2025-01-14T23:00:00Z", &[-5.0]), hourly("present", START, &[-5.0])]).await.unwrap();
    let request = |id| message(with(three_hours(), [("site.heat_demand_kw", json!({"series_id": id}))]));
    assert_eq!(stack.plan(request("past")).await.unwrap().series[0].values, [0.0; 3]);
    assert_eq!(bad_fields(stack.plan(request("present")).await.unwrap_err()), ["site.heat_demand_kw.series_id"]);
}

#[tokio::test]
async fn a_registered_unit_brings_its_curve_and_its_costs() {
    let stack = Stack::start().await;
    let create: CreateUnitRequest =
        message(json!({"unit": {"id": "engine", "spec": with(engine(), [("start_cost", json!(25))])}}));
    client_of!(stack, UnitServiceClient, ChpModel).create_unit(create).await.unwrap();
    assert_eq!(
        stack.plan(message(with(three_hours(), [("site.units.0.spec", json!(null))]))).await.unwrap().profit,
        35.0
    );
}

#[tokio::test]
async fn a_missing_series_unit_or_site_is_named_by_its_id() {
    let stack = Stack::start().await;
    for (path, value, text) in [
        ("prices.fuel", json!({"series_id": "ttf"}), "prices.fuel.series_id: there is no series with the id \"ttf\""),
        ("site.units.0", json!({"id": "j420"}), "site.units[0].id: there is no unit with the id \"j420\""),
        ("site", json!({"id": "north", "registered": true}), "site.id: there is no site with the id \"north\""),
    ] {
        let refused = stack.plan(message(with(three_hours(), [(path, value)]))).await.unwrap_err();
        assert_eq!((refused.code(), refused.message()), (Code::NotFound, text));
    }
}

#[tokio::test]
async fn gas_by_the_gross_therm_is_converted_and_the_basis_is_shown() {
    let basis = json!({"price_unit": "FUEL_UNIT_THERM", "price_heating_value": "HEATING_VALUE_GROSS", "plant_heating_value": "HEATING_VALUE_NET"});
    let request = with(three_hours(), [("prices.fuel.values", json!([0.5])), ("prices.fuel_basis", basis)]);
    let prices = Stack::start().await.plan(message(request)).await.unwrap().prices.unwrap();
    assert_close(prices.fuel[0], 18.903, 1e-3);
    assert_close(prices.fuel_price_factor, 37.807, 1e-3);
    let shown = prices.fuel_basis.unwrap();
    assert_eq!((shown.price_heating_value(), shown.net_kwh_per_m3), (HeatingValue::Gross, Some(10.0)));
}

#[tokio::test]
async fn where_no_schedule_exists_the_limit_step_and_amount_are_named() {
    let must_run = [
        ("site.units.0.spec.min_up", json!("10800s")),
        ("site.units.0.initial", json!({"load": 0.5, "held_for": "0s"})),
        ("site.heat_demand_kw", json!({"values": [400, 250, 400]})),
    ];
    let refused = Stack::start().await.plan(message(with(three_hours(), must_run))).await.unwrap_err();
    assert_eq!(refused.code(), Code::FailedPrecondition);
    assert!(["max_heat_dump_kw", "step 1", "150.0"].iter().all(|part| refused.message().contains(part)), "{refused}");
}

#[tokio::test]
async fn a_trip_and_the_heat_that_it_leaves_unmet_are_warned_of_with_their_step() {
    let outage = [
        ("site.units.0.spec.min_up", json!("10800s")),
        ("site.units.0.initial", json!({"load": 1, "held_for": "0s"})),
        ("site.units.0.max_load", json!({"values": [1, 1, 0]})),
        ("site.heat_demand_kw", json!({"values": [800]})),
    ];
    let schedule = Stack::start().await.plan(message(with(three_hours(), outage))).await.unwrap().schedule.unwrap();
    let mut warnings: Vec<_> =
        schedule.warnings.iter().map(|warning| (warning.reason.as_str(), warning.step)).collect();
    warnings.sort();
    assert_eq!(warnings, [("TRIP", Some(2)), ("UNMET_HEAT", Some(2))]);
}
