use cogen_proto::dispatch::PlanResponse;
use cogen_proto::forecast::series_service_client::SeriesServiceClient;
use cogen_runtime::client::Upstream;
use cogen_runtime::{Caller, ServiceName};

use super::*;
use crate::fleets::{fleet_of, open_fleet};

/// Three hours of a site that has every kind of profile, with one of them following the series `it`.
fn following(path: &'static str, profile: Value) -> Value {
    let site = [
        ("site.heat_demand_kw", json!({"values": [600]})),
        ("site.boiler", json!({"max_heat_kw": {"values": [900]}, "efficiency": 0.9})),
        ("site.power_to_heat", json!({"max_heat_kw": {"values": [100]}})),
    ];
    with(with(three_hours(), site), [(path, with(profile, [("series_id", json!("it"))]))])
}

async fn plan_on(stack: &Stack, series: SeriesWrite, request: Value) -> Result<PlanResponse, tonic::Status> {
    let mut store = client_of!(stack, SeriesServiceClient, PriceForecast);
    let _ = store.delete_series(message::<cogen_proto::forecast::DeleteSeriesRequest>(json!({"id": "it"}))).await;
    stack.write([series]).await.unwrap();
    stack.plan(message(request)).await
}

#[test]
fn a_file_that_states_its_unit_is_converted_once() {
    let folder = Folder::new();
    for (case, path, column, right, scale) in [
        ("10-heat-in-megawatts", "site.heat_demand_kw.scale", "/heat_demand_kw", 600.0, 1000.0),
        ("10-heat-as-energy", "site.heat_demand_kw.scale", "/heat_demand_kw", 600.0, 4.0),
        ("10-gas-in-pence", "prices.fuel.scale", "/prices/fuel", 30.026_8, 34.1214),
    ] {
        let request = file(&format!("tests/cases/faults/{case}.json"));
        for (request, is_converted) in [(with(request.clone(), [(path, json!(scale))]), false), (request, true)] {
            let request = folder.write("request.json", &request.to_string());
            let answer = among_cases(&format!("plan --series {case}.csv")).arg(request).json();
            assert_all_close(&numbers(answer.pointer(column).unwrap()), right);
            assert_eq!(has_warning(&answer["schedule"]["warnings"], "UNIT_CONVERTED"), is_converted, "{answer}");
        }
    }
}

#[test]
fn a_file_may_state_its_unit_anywhere() {
    let folder = Folder::new();
    for (header, cells) in [
        ("time,heat_w", "600000"),
        ("time,heat (GJ)", "2.16"),
        ("time,heat_mw_th", "0.6"),
        ("time,heat\n,W", "600000"),
        ("time,heat\n,Power (MW)", "0.6"),
        ("time,heat demand,unit", "0.6,MW"),
    ] {
        let rows: String = (0..3).map(|hour| format!("2025-01-15T0{hour}:00Z,{cells}\n")).collect();
        let file = folder.write("heat.csv", &format!("{header}\n{rows}"));
        let id = header.split([',', '\n']).nth(1).unwrap();
        let request = with(following("site.heat_demand_kw", json!({})), [("site.heat_demand_kw.series_id", json!(id))]);
        let answer = cogen(&["plan", &folder.write("request.json", &request.to_string()), "--series", &file]).json();
        assert_all_close(&numbers(&answer["heat_demand_kw"]), 600.0);
    }
}

#[tokio::test]
async fn every_field_takes_its_own_unit() {
    let stack = Stack::start().await;
    for (path, unit, minutes, value, right) in [
        ("site.heat_demand_kw", "kWh", 15, 150.0, 600.0),
        ("site.heat_demand_kw", "MWh", 1440, 14.4, 600.0),
        ("site.electricity_demand_kw", "W", 60, 5e4, 50.0),
        ("site.boiler.max_heat_kw", "GJ/h", 60, 3.6, 1000.0),
        ("site.grid.max_export_kw", "GW", 30, 0.0007, 700.0),
        ("site.grid.import_fee_per_mwh", "ct/kWh", 60, 4.5, 45.0),
        ("site.units.0.max_load", "%", 60, 80.0, 0.8),
        ("prices.electricity", "EUR/kWh", 60, 0.09, 90.0),
        ("prices.heat", "EUR/GJ", 60, 10.0, 36.0),
        ("prices.fuel", "USD/MMBtu", 60, 3.0, 10.236_42),
        ("prices.fuel", "EUR/m³", 60, 0.4, 40.0),
        ("prices.carbon", "EUR/kg", 60, 0.07, 70.0),
    ] {
        let series = labelled("it", unit, minutes, &[value; 12]);
        let answer = plan_on(&stack, series, following(path, json!({}))).await.unwrap();
        assert_all_close(&answer.series[0].values, right);
        let warning = &answer.schedule.unwrap().warnings[0];
        assert!(warning.reason == "UNIT_CONVERTED" && warning.message.contains(unit), "{warning:?}");
    }
}

#[tokio::test]
async fn energy_is_forecast_as_power_across_a_change_of_step() {
    let stack = Stack::start().await;
    let mut series = labelled("it", "kWh", 15, &[150.0; 4]);
    series.runs.extend(hourly("it", "2025-01-12T00:00:00Z", &[600.0; 72]).runs);
    let answer = plan_on(&stack, series, following("site.heat_demand_kw", json!({"offset": 5}))).await.unwrap();
    assert_eq!(answer.series[0].known, [true, false, false]);
    assert_all_close(&answer.heat_demand_kw, 605.0);
}

#[tokio::test]
async fn what_cannot_be_converted_is_refused_unless_a_scale_says_how() {
    let stack = Stack::start().await;
    for (path, field, unit) in [
        ("site.heat_demand_kw", "site.heat_demand_kw", "°C"),
        ("site.heat_demand_kw", "site.heat_demand_kw", "EUR/MWh"),
        ("site.heat_demand_kw", "site.heat_demand_kw", "m³/h"),
        ("prices.electricity", "prices.electricity", "MW"),
        ("prices.fuel", "prices.fuel", "MWh"),
        ("prices.carbon", "prices.carbon", "EUR/MWh"),
        ("site.units.0.max_load", "site.units[0].max_load", "kW"),
    ] {
        let series = labelled("it", unit, 60, &[0.5; 3]);
        let bad = violations(plan_on(&stack, series, following(path, json!({}))).await.unwrap_err());
        assert!(bad.len() == 1 && bad[0].0 == format!("{field}.series_id") && bad[0].1.contains(unit), "{bad:?}");
        let scaled = stack.plan(message(following(path, json!({"scale": 2})))).await.unwrap();
        assert_eq!(scaled.series[0].values, [1.0; 3]);
    }
}

#[tokio::test]
async fn a_request_that_converts_by_itself_keeps_its_result_and_hears_if_it_looks_wrong() {
    let stack = Stack::start().await;
    let fuel = |basis: Value| with(following("prices.fuel", json!({})), [("prices.fuel_basis", basis)]);
    let gross = json!({"price_heating_value": "HEATING_VALUE_GROSS", "plant_heating_value": "HEATING_VALUE_NET"});
    for (unit, request, right, expected) in [
        ("GBP/therm", fuel(json!({"price_unit": "FUEL_UNIT_THERM"})), 34.121_4, &[][..]),
        ("GBP/therm", fuel(json!({"price_unit": "FUEL_UNIT_GJ"})), 3.6, &["UNIT_NOT_CONVERTED"]),
        ("GBP/therm", following("prices.fuel", json!({"scale": 1.1})), 1.1, &["UNIT_NOT_CONVERTED"]),
        ("GBP/therm", fuel(gross.clone()), 34.121_4 * 1.108, &["UNIT_CONVERTED"]),
        ("GBP/m3", fuel(gross), 100.0, &["UNIT_CONVERTED"]),
        ("north wing", fuel(json!({})), 1.0, &["UNIT_ASSUMED"]),
        ("GBP/MWh", fuel(json!({})), 1.0, &[]),
    ] {
        let answer = plan_on(&stack, labelled("it", unit, 60, &[1.0; 3]), request).await.unwrap();
        assert_all_close(&answer.prices.unwrap().fuel, right);
        assert_eq!(reasons(&answer.schedule.unwrap().warnings), expected, "{unit}");
    }
}

#[tokio::test]
async fn two_currencies_need_an_exchange_rate() {
    let stack = Stack::start().await;
    stack
        .write([labelled("power", "DKK/MWh", 60, &[700.0; 3]), labelled("it", "EUR/MWh", 60, &[20.0; 3])])
        .await
        .unwrap();
    let in_euros = |profile| following("prices.fuel", profile);
    let power = ("prices.electricity", json!({"series_id": "power"}));
    for other in [power.clone(), ("prices.currency", json!("DKK"))] {
        let bad = violations(stack.plan(message(with(in_euros(json!({})), [other]))).await.unwrap_err());
        assert!(bad[0].0 == "prices.fuel.series_id" && bad[0].1.contains("DKK") && bad[0].1.contains("EUR"), "{bad:?}");
    }
    let answer = stack.plan(message(with(in_euros(json!({"scale": 7.5})), [power]))).await.unwrap();
    assert_eq!(answer.prices.unwrap().fuel, [150.0; 3]);
    let unknown = stack.plan(message(with(three_hours(), [("prices.currency", json!("MW"))]))).await.unwrap_err();
    assert_eq!(violations(unknown)[0].0, "prices.currency");
}

#[tokio::test]
async fn a_fleets_sites_share_its_currency_on_one_planner_or_several() {
    let mut stack = Stack::start().await;
    stack
        .write([labelled("power", "EUR/kWh", 60, &[0.1; 3]), labelled("fee", "DKK/MWh", 60, &[9.0; 3])])
        .await
        .unwrap();
    stack.settings.upstream.planner_endpoint = Some(stack.endpoint(ServiceName::DispatchPlanner));
    let spreading = stack.replica(ServiceName::DispatchPlanner, None).await;
    let changes = [
        ("prices.electricity", json!({"series_id": "power"})),
        ("sites.1.grid.import_fee_per_mwh.series_id", json!("fee")),
    ];
    for address in [stack.server(ServiceName::DispatchPlanner).address(), spreading.address()] {
        let planner = Upstream::at(ServiceName::DispatchPlanner, &address.to_string(), &Default::default()).unwrap();
        let (sender, mut answers) =
            open_fleet(&planner, &Caller::default(), message(with(fleet_of(2), changes.clone()))).await;
        drop(sender);
        let mut schedules = Vec::new();
        while let Some(part) = answers.message().await.unwrap() {
            schedules.extend(part.schedules);
        }
        assert_close(schedules[0].profit, 150.0, 1e-6);
        assert!(schedules[1].error.as_ref().unwrap().message.contains("DKK"), "{:?}", schedules[1]);
    }
}

#[test]
fn a_bids_scenarios_are_converted_as_its_price_is() {
    let (folder, hours) =
        (Folder::new(), (-96..0).map(|hour: i64| (START_TIME + hour * HOUR, (40 + hour * hour % 23) as f64)));
    let request = with(fleet_of(1), [("prices.electricity", json!({"series_id": "price"}))]);
    let request = folder.write("fleet.json", &request.to_string());
    let bid = |heading, per_mwh: f64| {
        let file = folder.csv("price.csv", heading, hours.clone().map(|(start, price)| (start, price / per_mwh)));
        cogen(&["bid", &request, "--series", &file]).json()["curves"].as_array().unwrap().clone()
    };
    for (converted, plain) in bid("price [EUR/GJ]", 3.6).iter().zip(bid("price [EUR/MWh]", 1.0)) {
        assert_eq!(converted["export_kw"], plain["export_kw"]);
        assert_close(numbers(&converted["prices_per_mwh"])[0], numbers(&plain["prices_per_mwh"])[0], 1e-3);
    }
}

#[test]
fn a_forecast_of_energy_is_summed_over_a_longer_step() {
    let answer =
        among_cases("forecast heat --series 10-heat-as-energy.csv --from 2025-06-02 --step 1h --steps 3").json();
    assert_eq!((numbers(&answer["values"]), &answer["unit"]), (vec![600.0; 3], &json!("kWh")));
}
