//! Bad plan requests: each bad field is named with its path and value.

use serde_json::{Value, json};

use crate::support::command::{Outcomes, cogen};
use crate::support::requests::{bad_fields, file, message, three_hours, violations, with};
use crate::support::stack::Stack;

/// A good request that sets every numeric field of a plan.
fn everything() -> Value {
    let profile = |value: f64| json!({"values": [value, value, value], "scale": 1, "offset": 0});
    let paper = file("examples/paper-unit.json")["site"]["units"][0]["spec"]["curves"].clone();
    let limits = json!({"min_electric_kw": 0, "max_electric_kw": 1000, "min_heat_kw": 0, "max_heat_kw": 900});
    let store = json!({"capacity_kwh": 900, "initial_kwh": 9, "min_final_kwh": 9, "max_charge_kw": 9, "max_discharge_kw": 9, "loss_per_hour": 0});
    let second = json!({"id": "paper", "max_load": profile(1.0), "initial": {"load": 0}, "spec":
        {"curves": paper, "limits": limits, "ramp_load_per_minute": 0.1, "start_cost": 1, "running_cost_per_hour": 1}});
    let mut request = with(
        three_hours(),
        [
            ("prices.heat", profile(5.0)),
            ("prices.carbon", profile(5.0)),
            ("prices.fuel_basis", json!({"net_kwh_per_m3": 10, "gross_kwh_per_m3": 11})),
            ("site.fuel_co2_tonnes_per_mwh", json!(0.2)),
            ("site.heat_demand_kw", profile(500.0)),
            ("site.boiler", json!({"max_heat_kw": profile(500.0), "efficiency": 0.9})),
            ("site.power_to_heat", json!({"max_heat_kw": profile(50.0), "cop": profile(3.0)})),
            ("site.heat_store", store),
            ("site.max_heat_dump_kw", json!(10)),
            ("site.unmet_heat_cost_per_mwh", json!(500)),
            ("site.electricity_demand_kw", profile(10.0)),
            (
                "site.grid",
                json!({"max_export_kw": profile(900.0), "max_import_kw": profile(900.0), "import_fee_per_mwh": profile(1.0)}),
            ),
        ],
    );
    request["site"]["units"].as_array_mut().unwrap().push(second);
    request
}

/// The path and JSON pointer of every number within `json`.
pub fn numbers(json: &Value, path: &str, pointer: &str) -> Vec<(String, String)> {
    match json {
        Value::Number(_) => vec![(path.trim_start_matches('.').to_owned(), pointer.to_owned())],
        Value::Object(fields) => fields
            .iter()
            .flat_map(|(key, value)| numbers(value, &format!("{path}.{key}"), &format!("{pointer}/{key}")))
            .collect(),
        Value::Array(items) => (0..)
            .zip(items)
            .flat_map(|(index, item)| numbers(item, &format!("{path}[{index}]"), &format!("{pointer}/{index}")))
            .collect(),
        _ => Vec::new(),
    }
}

#[tokio::test]
async fn no_number_anywhere_may_be_nan_or_infinite() {
    let (stack, good) = (Stack::start().await, everything());
    stack.plan(message(good.clone())).await.unwrap();
    let fields = numbers(&good, "", "");
    assert!(fields.len() > 100);
    for (path, pointer) in fields.into_iter().filter(|(path, _)| path != "horizon.steps") {
        for (spelling, shown) in [("NaN", "NaN"), ("Infinity", "inf"), ("-Infinity", "-inf")] {
            let mut bad = good.clone();
            *bad.pointer_mut(&pointer).unwrap() = json!(spelling);
            let named = violations(stack.plan(message(bad)).await.unwrap_err());
            assert!(
                named.iter().any(|(field, why)| *field == path && why.contains(shown)),
                "{path} = {spelling}: {named:?}"
            );
        }
    }
}

#[tokio::test]
async fn each_kind_of_slip_is_named_with_its_value() {
    let stack = Stack::start().await;
    for (path, value, field, shown) in [
        ("horizon", json!(null), "horizon", "required"),
        ("horizon.steps", json!(0), "horizon.steps", "got 0"),
        ("horizon.steps", json!(110_001), "horizon.steps", "limits.max_horizon_steps"),
        ("horizon.step", json!("-900s"), "horizon.step", "got -900s"),
        ("horizon.step", json!("900.5s"), "horizon.step", "got 900.5s"),
        ("horizon.start_time", json!("9999-01-01T00:00:00Z"), "horizon.start_time", "got 9999"),
        ("horizon.time_zone", json!("Europe/Berln"), "horizon.time_zone", "Europe/Berln"),
        ("prices.fuel", json!(null), "prices.fuel", "required"),
        ("prices.fuel", json!({}), "prices.fuel", "got neither"),
        ("prices.fuel.series_id", json!("gas"), "prices.fuel", "got both"),
        ("prices.fuel.values", json!([1, 2]), "prices.fuel.values", "got 2"),
        ("prices.fuel.values", json!([1e300]), "prices.fuel.values[0]", "got 1e300"),
        (
            "prices.fuel_basis.price_heating_value",
            json!("HEATING_VALUE_GROSS"),
            "prices.fuel_basis.plant_heating_value",
            "required",
        ),
        ("site", json!({"id": "empty"}), "site.units", "got none"),
        ("site.units.1.id", json!("engine"), "site.units[1].id", "\"engine\""),
        ("site.units.1.spec.curves", json!(null), "site.units[1].spec", "got neither"),
        (
            "site.units.1.spec.curves.efficiency.0.efficiency",
            json!(80),
            "site.units[1].spec.curves.efficiency[0].efficiency",
            "got 80",
        ),
        ("site.units.1.spec.min_up", json!("-60s"), "site.units[1].spec.min_up", "got -60s"),
        ("site.units.1.spec.ramp_load_per_minute", json!(0), "site.units[1].spec.ramp_load_per_minute", "got 0"),
        ("site.units.1.initial.load", json!(70), "site.units[1].initial.load", "got 70"),
        ("site.units.1.max_load.scale", json!(100), "site.units[1].max_load.values[0]", "gives 100"),
        ("site.units.1.max_starts", json!(-1), "site.units[1].max_starts", "got -1"),
        ("site.fuel_co2_tonnes_per_mwh", json!(202), "site.fuel_co2_tonnes_per_mwh", "got 202"),
        ("site.boiler.efficiency", json!(null), "site.boiler.efficiency", "required"),
        ("site.heat_store.min_final_kwh", json!(901), "site.heat_store.min_final_kwh", "got 901"),
        ("site.heat_store.loss_per_hour", json!(2), "site.heat_store.loss_per_hour", "got 2"),
        ("site.grid.import_fee_per_mwh.values", json!([-1]), "site.grid.import_fee_per_mwh.values[0]", "got -1"),
    ] {
        let named = violations(stack.plan(message(with(everything(), [(path, value)]))).await.unwrap_err());
        assert!(named.len() == 1 && named[0].0 == field && named[0].1.contains(shown), "{path}: {named:?}");
    }
}

#[tokio::test]
async fn all_bad_fields_come_in_one_answer_whichever_service_finds_them() {
    let slips = [
        ("horizon.time_zone", json!("Mars")),
        ("site.units.0.spec.datasheet.points.0.heat_kw", json!(-1)),
        ("site.boiler", json!({"max_heat_kw": {"values": [9]}, "efficiency": 92})),
    ];
    let refused = Stack::start().await.plan(message(with(three_hours(), slips))).await.unwrap_err();
    let expected = [
        "horizon.time_zone",
        "site.units[0].spec.datasheet.points[0].heat_kw",
        "site.boiler",
        "site.boiler.efficiency",
    ];
    assert_eq!(bad_fields(refused), expected);
}

#[tokio::test]
async fn what_a_plan_would_ignore_is_refused() {
    let mut request = with(three_hours(), [("forecast.scenarios.count", json!(5))]);
    request["site"]["units"].as_array_mut().unwrap().push(json!({"spec": crate::support::requests::engine()}));
    let refused = Stack::start().await.plan(message(request)).await.unwrap_err();
    assert_eq!(bad_fields(refused), ["forecast.scenarios", "site.units[1].id"]);
}

#[tokio::test]
async fn an_unknown_model_is_named_once_however_many_series_there_are() {
    let slips = [
        ("prices", json!({"electricity": {"series_id": "power"}, "fuel": {"series_id": "gas"}})),
        ("forecast.model", json!("gray")),
    ];
    let refused = Stack::start().await.plan(message(with(three_hours(), slips))).await.unwrap_err();
    assert_eq!(bad_fields(refused), ["forecast.model"]);
}

#[test]
fn the_command_prints_the_field_of_each_refused_case() {
    let fields = file("tests/cases/refused-fields.json");
    assert_eq!(fields.as_object().unwrap().len(), 6);
    for (name, field) in fields.as_object().unwrap() {
        let errors = cogen(&["plan", &format!("tests/cases/refused/{name}.json"), "--json"]).fails();
        assert!(errors.contains(field.as_str().unwrap()), "{name}: {errors}");
    }
}
