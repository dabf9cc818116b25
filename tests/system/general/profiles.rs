//! The new profiles, where they follow a series.

use serde_json::{Value, json};
use tonic::Code;

use super::{constant, converter};
use crate::support::requests::{START, hourly, message, three_hours, violations, with};
use crate::support::stack::Stack;

/// `short` is known for the first two of the three hours.
async fn stack() -> Stack {
    let (stack, mut level) = (Stack::start().await, hourly("level", START, &[0.1, 0.2, 0.3]));
    level.series.as_mut().unwrap().unit = "MWh".into();
    stack.write([hourly("short", START, &[10.0, 40.0]), level]).await.unwrap();
    stack
}

fn request(path: &'static str, value: Value) -> Value {
    with(three_hours(), [("forecast.model", json!("naive")), (path, value)])
}

#[tokio::test]
async fn a_temperature_gives_a_derating_and_is_forecast_but_an_outage_is_not() {
    let stack = stack().await;
    let derating = json!({"series_id": "short", "scale": -0.01, "offset": 1.2, "max": 1});
    let plan = stack.plan(message(request("site.units.0.max_load", derating))).await.unwrap();
    assert!(plan.series[0].values.iter().zip([1.0, 0.8, 0.8]).all(|(got, wanted)| (got - wanted).abs() < 1e-9));
    assert_eq!(plan.schedule.unwrap().warnings[0].reason, "LIMIT_NOT_KNOWN");

    let (outage, short) = (json!({"series_id": "short", "scale": 0.01}), json!({"series_id": "short"}));
    let store = json!([{"id": "cell", "network": "electricity", "capacity_kwh": 99, "min_kwh": short}]);
    let fired = with(converter("stove", "fuel", "heat", 0.9), [("max_output_kw", short.clone())]);
    let contract = json!([{"id": "oil", "purchase": {"price_per_mwh": constant(1.0), "max_kw": short}}]);
    for (path, value) in [
        ("site.units.0.min_load", outage),
        ("site.stores", store),
        ("site.converters", json!([fired])),
        ("site.networks", contract),
    ] {
        let refused = stack.plan(message(request(path, value))).await.unwrap_err();
        assert!(
            refused.code() == Code::FailedPrecondition && refused.message().contains("never forecast"),
            "{refused}"
        );
    }
}

#[tokio::test]
async fn a_source_is_forecast_as_a_demand_is() {
    let wind = json!([{"id": "wind", "network": "electricity", "max_kw": {"series_id": "short"}}]);
    let schedule = stack().await.plan(message(request("site.sources", wind))).await.unwrap().schedule.unwrap();
    assert_eq!(schedule.sources[0].output_kw, [10.0, 40.0, 40.0]);
    assert!(schedule.warnings.iter().all(|warning| warning.reason != "LIMIT_NOT_KNOWN"), "{:?}", schedule.warnings);
}

#[tokio::test]
async fn a_level_is_converted_to_kilowatt_hours_and_is_no_price() {
    let (stack, level) = (stack().await, json!({"series_id": "level"}));
    let store = json!([{"id": "cell", "network": "electricity", "capacity_kwh": 300, "min_kwh": level}]);
    assert_eq!(
        stack.plan(message(request("site.stores", store))).await.unwrap().series[0].values,
        [100.0, 200.0, 300.0]
    );
    let named = violations(stack.plan(message(request("site.grid.import_price_per_mwh", level))).await.unwrap_err());
    assert_eq!(named[0].0, "site.grid.import_price_per_mwh.series_id");
}

#[tokio::test]
async fn a_sites_own_fuel_price_is_on_the_requests_basis() {
    let own =
        with(request("site.prices.fuel", constant(5.0)), [("prices.fuel_basis.price_unit", json!("FUEL_UNIT_GJ"))]);
    let prices = Stack::start().await.plan(message(own)).await.unwrap().prices.unwrap();
    crate::support::assert_close(prices.fuel[0], 18.0, 1e-9);
}
