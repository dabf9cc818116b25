//! General sites: networks, and the assets that join them.

mod answers;
mod first_release;
mod profiles;
mod refusals;
mod regions;
mod registry;

use serde_json::{Value, json};

use crate::support::requests::{engine, file, three_hours, with};

fn constant(value: f64) -> Value {
    json!({"values": [value]})
}

fn rule(name: &str) -> Value {
    file(&format!("tests/cases/rule/{name}.json"))
}

fn converter(id: &str, input: &str, output: &str, efficiency: f64) -> Value {
    json!({"id": id, "input": input, "output": output, "max_output_kw": constant(500.0), "efficiency": constant(efficiency)})
}

/// An extraction turbine.
fn region() -> Value {
    rule("extraction-turbine")["site"]["units"][0]["spec"].take()
}

/// A good request that sets every field which only a general site has.
pub fn everything() -> Value {
    let cold_starts = json!([{"after": "7200s", "cost": 9}]);
    let unit = json!({"id": "engine", "spec": with(engine(), [("start_cost", json!(5)), ("cold_starts", cold_starts.clone())]),
        "fuel_network": "biogas", "heat_network": "heat", "side_flows": [{"network": "cold", "per_input": 0.01}],
        "min_load": constant(0.0), "cost_per_mwh": constant(2.0),
        "premium": {"per_mwh": 30, "above_price_per_mwh": 0, "max_kwh": 1500}});
    let chiller = json!({"id": "chiller", "input": "electricity", "output": "cold", "max_output_kw": constant(400.0),
        "efficiency": {"values": [3, 4, 9], "min": 2, "max": 5}, "min_output_kw": 50, "start_cost": 1, "cold_starts": cold_starts,
        "running_cost_per_hour": 1, "min_up": "7200s", "min_down": "3600s", "ramp_kw_per_minute": 10,
        "initial": {"output_kw": 100, "held_for": "3600s"}, "cost_per_mwh": constant(1.0),
        "side_flows": [{"network": "heat", "per_input": 0.5}]});
    let battery = json!({"id": "battery", "network": "electricity", "capacity_kwh": 500, "initial_kwh": 200, "min_final_kwh": 100,
        "max_charge_kw": 200, "max_discharge_kw": 200, "loss_per_hour": 0.001, "min_kwh": constant(50.0), "max_final_kwh": 400,
        "final_value_per_mwh": 20, "charge_efficiency": 0.95, "discharge_efficiency": 0.95, "cost_per_mwh": 3,
        "max_discharge_kwh_per_day": 600, "discharged_today_kwh": 50});
    let purchase = json!({"price_per_mwh": constant(25.0), "max_kw": constant(2000.0), "co2_tonnes_per_mwh": 0.01});
    let site = json!({
        "id": "everything",
        "units": [unit, {"id": "turbine", "spec": region()}],
        "heat_demand_kw": constant(600.0),
        "max_heat_dump_kw": 1000,
        "electricity_demand_kw": {"values": [300, -50, 300]},
        "networks": [
            {"id": "cold", "demand_kw": constant(200.0), "price_per_mwh": constant(30.0), "unmet_cost_per_mwh": 900, "max_dump_kw": 50},
            {"id": "biogas", "purchase": purchase},
        ],
        "sources": [{"id": "digester", "network": "biogas", "max_kw": constant(600.0), "min_kw": constant(0.0), "cost_per_mwh": constant(5.0)}],
        "converters": [chiller, converter("gas-boiler", "fuel", "heat", 0.9)],
        "stores": [battery],
        "budgets": [{"id": "permit", "asset_ids": ["engine", "turbine"], "max_running_hours": 4, "max_starts": 3,
            "max_output_kwh": 9000, "max_input_kwh": 20000, "max_at_once": 2}],
        "grid": {"import_price_per_mwh": constant(120.0), "export_price_per_mwh": {"values": [40, 60, 100]},
            "peak_charge": {"cost_per_kw": 0.01, "paid_kw": 10}},
        "prices": {"fuel": constant(22.0), "heat": constant(15.0), "carbon": constant(50.0)},
    });
    with(three_hours(), [("site", site)])
}
