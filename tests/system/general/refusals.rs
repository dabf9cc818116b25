//! Bad general sites: each bad field is named with its path and value.

use serde_json::{Value, json};

use super::{constant, converter, everything};
use crate::refusals::numbers;
use crate::support::requests::{message, three_hours, violations, with};
use crate::support::stack::Stack;

#[tokio::test]
async fn no_number_of_a_general_site_may_be_nan_or_infinite() {
    let (stack, good) = (Stack::start().await, everything());
    let is_whole = |path: &str| ["steps", "max_starts", "max_at_once"].iter().any(|name| path.ends_with(name));
    for (path, pointer) in numbers(&good, "", "").into_iter().filter(|(path, _)| !is_whole(path)) {
        for (spelling, shown) in [("NaN", "NaN"), ("Infinity", "inf"), ("-Infinity", "-inf")] {
            let mut bad = good.clone();
            *bad.pointer_mut(&pointer).unwrap() = json!(spelling);
            let named = violations(stack.plan(message(bad)).await.unwrap_err());
            let is_named = named.iter().any(|(field, why)| *field == path && why.contains(shown));
            assert!(is_named, "{path} = {spelling}: {named:?}");
        }
    }
}

#[tokio::test]
async fn each_slip_in_a_general_site_is_named_with_its_value() {
    let stack = Stack::start().await;
    let twice = |entry: Value| json!([entry, entry]);
    for (path, value, field, shown) in [
        ("site.converters.1.input", json!("gas"), "converters[1].input", "\"cold\", \"biogas\"), got \"gas\""),
        ("site.converters.1.output", json!(null), "converters[1].output", "required"),
        ("site.converters.1.output", json!("fuel"), "converters[1].output", "must differ from `input`"),
        ("site.converters.1.id", json!("turbine"), "converters[1].id", "got \"turbine\""),
        ("site.converters.1.efficiency", constant(92.0), "converters[1].efficiency.values[0]", "92 % is 0.92"),
        ("site.converters.1.efficiency", constant(15.0), "converters[1].efficiency.values[0]", "got 15"),
        ("site.converters.1.efficiency", constant(0.0), "converters[1].efficiency.values[0]", "got 0"),
        ("site.converters.0.efficiency", constant(99.0), "converters[0].efficiency.values[0]", "got 99"),
        ("site.converters.0.efficiency.min", json!(6), "converters[0].efficiency.min", "got 6"),
        ("site.converters.1.min_up", json!("3600s"), "converters[1].min_up", "min_output_kw"),
        ("site.converters.1.start_cost", json!(5), "converters[1].start_cost", "min_output_kw"),
        ("site.converters.0.ramp_kw_per_minute", json!(0), "converters[0].ramp_kw_per_minute", "got 0"),
        ("site.converters.0.cold_starts.0.cost", json!(0.5), "converters[0].cold_starts[0].cost", "got 0.5"),
        ("site.units.0.spec.cold_starts.0.after", json!("0s"), "units[0].spec.cold_starts[0].after", "got 0s"),
        (
            "site.units.0.spec.cold_starts",
            twice(json!({"after": "60s", "cost": 9})),
            "units[0].spec.cold_starts[1].after",
            "differ",
        ),
        ("site.units.0.fuel_network", json!("gas"), "units[0].fuel_network", "got \"gas\""),
        ("site.units.0.heat_network", json!("biogas"), "units[0].heat_network", "got \"biogas\""),
        ("site.units.0.side_flows.0.per_input", json!(18), "units[0].side_flows[0].per_input", "20 % is 0.2"),
        (
            "site.units.0.side_flows",
            twice(json!({"network": "cold", "per_input": 0.1})),
            "units[0].side_flows[1].network",
            "differ",
        ),
        ("site.units.0.min_load", constant(50.0), "units[0].min_load.values[0]", "got 50"),
        ("site.units.0.premium.per_mwh", json!(null), "units[0].premium.per_mwh", "required"),
        ("site.sources.0.id", json!("chiller"), "sources[0].id", "got \"chiller\""),
        ("site.sources.0.min_kw", json!({"values": [0, 700, 0]}), "sources[0].min_kw", "600 in step 1), got 700"),
        ("site.stores.0.id", json!(null), "stores[0].id", "required"),
        ("site.stores.0.charge_efficiency", json!(95), "stores[0].charge_efficiency", "got 95"),
        ("site.stores.0.min_kwh", constant(501.0), "stores[0].min_kwh.values[0]", "got 501"),
        ("site.stores.0.min_kwh", json!({"values": [0, 0, 450]}), "stores[0].max_final_kwh", "450 of `min_kwh`"),
        ("site.stores.0.max_final_kwh", json!(60), "stores[0].max_final_kwh", "100 of `min_final_kwh`, got 60"),
        ("site.networks.1.purchase.price_per_mwh", json!(null), "networks[1].purchase.price_per_mwh", "required"),
        ("site.networks.0.demand_kw", constant(-1.0), "networks[0].demand_kw.values[0]", "got -1"),
        ("site.grid.peak_charge.cost_per_kw", json!(-1), "grid.peak_charge.cost_per_kw", "got -1"),
        ("site.budgets.0.asset_ids.1", json!("motor"), "budgets[0].asset_ids[1]", "got \"motor\""),
        ("site.budgets.0.asset_ids.1", json!("engine"), "budgets[0].asset_ids[1]", "only once"),
        ("site.budgets.0.asset_ids.1", json!("gas-boiler"), "budgets[0].asset_ids[1]", "`max_running_hours`"),
        ("site.budgets.0.asset_ids", json!([]), "budgets[0].asset_ids", "got none"),
        ("site.budgets.0", json!({"id": "b", "asset_ids": ["engine"]}), "budgets[0]", "got none"),
        (
            "site.budgets.0",
            json!({"id": "b", "asset_ids": ["digester"], "max_input_kwh": 1}),
            "budgets[0].asset_ids[0]",
            "`max_input_kwh`",
        ),
        (
            "site.budgets.0",
            json!({"id": "b", "asset_ids": ["battery"], "max_output_kwh": 1}),
            "budgets[0].asset_ids[0]",
            "`max_output_kwh`",
        ),
    ] {
        let named = violations(stack.plan(message(with(everything(), [(path, value)]))).await.unwrap_err());
        let is_named = named.len() == 1 && named[0].0 == format!("site.{field}") && named[0].1.contains(shown);
        assert!(is_named, "{path}: {named:?}");
    }
}

#[tokio::test]
async fn an_id_may_not_be_that_of_a_built_in_network_or_of_a_short_form_in_use() {
    let changes = [
        ("site.networks", json!([{"id": "heat"}, {"id": "cold"}, {"id": "cold"}])),
        ("site.heat_store", json!({"capacity_kwh": 1})),
        ("site.stores", json!([{"id": "heat_store", "network": "cold", "capacity_kwh": 1}])),
    ];
    let named = violations(Stack::start().await.plan(message(with(three_hours(), changes))).await.unwrap_err());
    let fields: Vec<_> = named.iter().map(|(field, _)| field).collect();
    assert_eq!(fields, ["site.stores[0].id", "site.networks[0].id", "site.networks[2].id"]);
}

#[tokio::test]
async fn a_fuel_price_is_needed_only_where_something_draws_on_fuel() {
    let (stack, unpriced) = (Stack::start().await, with(three_hours(), [("prices.fuel", json!(null))]));
    let named = violations(stack.plan(message(unpriced.clone())).await.unwrap_err());
    assert_eq!(named, [("prices.fuel".into(), "is required, since site.units[0] draws on fuel".into())]);
    let own = with(unpriced.clone(), [("site.prices.fuel", constant(20.0))]);
    assert_eq!(stack.plan(message(own)).await.unwrap().prices.unwrap().fuel, [20.0; 3]);
    let wind = json!({"sources": [{"id": "wind", "network": "electricity", "max_kw": constant(1000.0)}]});
    assert_eq!(stack.plan(message(with(unpriced, [("site", wind)]))).await.unwrap().profit, 200.0);
}

#[tokio::test]
async fn a_loop_is_refused_only_if_it_keeps_itself_going_with_something_left_over() {
    let stack = Stack::start().await;
    let outcome = async |converters: Value| {
        let networks = json!([{"id": "steam", "max_dump_kw": 9}]);
        let request = with(three_hours(), [("site.converters", converters), ("site.networks", networks)]);
        stack.plan(message(request)).await.map(drop).map_err(|status| violations(status).remove(0))
    };
    let (pump, turbine) =
        (|cop| converter("pump", "electricity", "heat", cop), |gain| converter("orc", "heat", "electricity", gain));
    let (field, why) = outcome(json!([pump(4.0), turbine(0.3)])).await.unwrap_err();
    assert!(field == "site.converters[1]" && why.ends_with("a loop through \"pump\", \"orc\""), "{field}: {why}");
    assert_eq!(outcome(json!([pump(4.0), turbine(0.15)])).await, Ok(()));

    let pipes = json!([converter("out", "heat", "steam", 1.0), converter("back", "steam", "heat", 1.0)]);
    assert_eq!(outcome(pipes.clone()).await, Ok(()));
    let side_flow = json!([{"network": "electricity", "per_input": 0.1}]);
    assert!(outcome(with(pipes, [("0.side_flows", side_flow)])).await.is_err());

    // The engine makes 0.4 of electricity and 0.32 of heat from its fuel.
    assert_eq!(outcome(json!([converter("electrolyser", "electricity", "fuel", 0.7)])).await, Ok(()));
    let (_, why) = outcome(json!([converter("electrolyser", "electricity", "fuel", 2.6)])).await.unwrap_err();
    assert!(why.ends_with("\"engine\", \"electrolyser\""), "{why}");

    // Each is at its best only while the other is at its worst.
    let seasons = [("0.efficiency.values", json!([5, 2, 2])), ("1.efficiency.values", json!([0.1, 0.3, 0.1]))];
    assert_eq!(outcome(with(json!([pump(1.0), turbine(1.0)]), seasons)).await, Ok(()));
}
