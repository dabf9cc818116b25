//! What a general site earns, and how its answer explains that.

use cogen_proto::dispatch::{Schedule, Site};
use serde_json::{Value, json};
use tonic::Code;

use super::{constant, converter, everything, rule};
use crate::fleets::plan_fleet;
use crate::support::assert_close;
use crate::support::requests::{file, message, three_hours, with};
use crate::support::stack::Stack;

async fn schedule(stack: &Stack, request: Value) -> Schedule {
    stack.plan(message(request)).await.unwrap().schedule.unwrap()
}

#[tokio::test]
async fn every_rule_case_earns_its_known_optimum() {
    let (stack, profits) = (Stack::start().await, file("tests/cases/rule-profits.json"));
    assert_eq!(profits.as_object().unwrap().len(), 32);
    for (name, optimum) in profits.as_object().unwrap() {
        let profit = match rule(name) {
            fleet if fleet["sites"].is_array() => plan_fleet(&stack, fleet).await.map(|answer| answer.profit()),
            request => stack.plan(message(request)).await.map(|answer| answer.profit),
        };
        let profit = profit.unwrap_or_else(|status| panic!("{name}: {status}"));
        assert!((profit - optimum.as_f64().unwrap()).abs() < 0.01, "{name} earns {profit}, not {optimum}");
    }
}

#[tokio::test]
async fn a_short_form_and_its_long_form_earn_the_same_and_each_has_its_own_columns() {
    let (stack, store) =
        (Stack::start().await, json!({"capacity_kwh": 900, "initial_kwh": 300, "loss_per_hour": 0.01}));
    let base = with(three_hours(), [("site.heat_demand_kw", json!({"values": [1200, 500, 300]}))]);
    let short = [
        ("site.boiler", json!({"max_heat_kw": constant(500.0), "efficiency": 0.8})),
        ("site.power_to_heat", json!({"max_heat_kw": constant(500.0), "cop": constant(3.0)})),
        ("site.heat_store", store.clone()),
    ];
    let long = [
        (
            "site.converters",
            json!([converter("pump", "electricity", "heat", 3.0), converter("boiler", "fuel", "heat", 0.8)]),
        ),
        ("site.stores", json!([with(store, [("id", json!("tank")), ("network", json!("heat"))])])),
    ];
    let (short, long) = (schedule(&stack, with(base.clone(), short)).await, schedule(&stack, with(base, long)).await);
    assert_close(short.profit, long.profit, 1e-6);
    assert_eq!((&short.power_to_heat_kw, &short.store_kwh), (&long.converters[0].output_kw, &long.stores[0].level_kwh));
    assert_eq!(
        (&short.boiler_heat_kw, short.converters[0].totals),
        (&long.converters[1].output_kw, long.converters[1].totals)
    );
    assert!(short.converters.iter().all(|it| it.short_form && it.output_kw.is_empty()) && short.store_kwh.len() == 3);
    assert!(
        long.converters.iter().all(|it| !it.short_form) && long.boiler_heat_kw.is_empty() && long.store_kwh.is_empty()
    );
}

#[tokio::test]
async fn a_unit_may_share_a_short_forms_name() {
    let changes = [
        ("site.units.0.id", json!("boiler")),
        ("site.heat_demand_kw", constant(800.0)),
        ("site.boiler", json!({"max_heat_kw": constant(900.0), "efficiency": 0.8})),
        ("prices.electricity.values", json!([0, 60, 100])),
    ];
    let schedule = schedule(&Stack::start().await, with(three_hours(), changes)).await;
    assert_eq!(
        (&schedule.units[0].load[..], &schedule.boiler_heat_kw[..]),
        (&[0.0, 1.0, 1.0][..], &[800.0, 0.0, 0.0][..])
    );
}

#[tokio::test]
async fn the_totals_of_assets_and_networks_add_up_to_the_profit() {
    let schedule = schedule(&Stack::start().await, everything()).await;
    let assets = (schedule.units.iter().map(|it| it.totals).chain(schedule.converters.iter().map(|it| it.totals)))
        .chain(schedule.sources.iter().map(|it| it.totals).chain(schedule.stores.iter().map(|it| it.totals)));
    let of_assets: f64 = assets.map(Option::unwrap).map(|it| it.revenue - it.operating_cost).sum();
    let networks = schedule.networks.iter().map(|it| it.totals.unwrap());
    let of_networks: f64 = networks.map(|it| it.revenue - it.purchase_cost - it.unmet_cost).sum();
    assert_close(of_assets + of_networks, schedule.profit, 1e-6);
    assert_close(cogen_report::view::causes(&schedule).iter().map(|(_, amount)| amount).sum(), schedule.profit, 1e-6);
    let names: Vec<_> = schedule.networks.iter().map(|network| &network.id[..]).collect();
    assert_eq!(names, ["electricity", "heat", "fuel", "cold", "biogas"]);
    assert_eq!((&schedule.networks[3].demand_kw[..], schedule.budgets.len()), (&[200.0; 3][..], 5));
}

#[tokio::test]
async fn a_network_has_its_marginal_cost_and_a_budget_the_value_of_its_last_unit() {
    let stack = Stack::start().await;
    // The pipe is full, so the last MWh comes from oil at 45 and 90 %.
    let village = &schedule(&stack, rule("pipe-between-networks")).await.networks[3];
    assert_close(village.marginal_cost_per_mwh[0], 50.0, 1e-6);
    assert_eq!((&village.id[..], village.totals.unwrap().served_kwh), ("village", 900.0));

    let permit = json!([{"id": "permit", "asset_ids": ["engine"], "max_output_kwh": 1750}]);
    let used = &schedule(&stack, with(three_hours(), [("site.budgets", permit)])).await.budgets[0];
    assert_eq!((&used.id[..], &used.limit[..], used.allowed), ("permit", "max_output_kwh", 1750.0));
    assert_close(used.used, 1750.0, 1e-6);
    // That kWh sells at 60 for a MWh, and its fuel costs 50.
    assert_close(used.last_unit_value.unwrap(), 0.01, 1e-6);
}

#[tokio::test]
async fn a_fleet_gets_totals_only_if_it_asks() {
    let stack = Stack::start().await;
    let fleet = |explain| {
        let sites = json!([rule("default-final-level-gives-way")["site"], rule("pipe-between-networks")["site"]]);
        with(
            rule("default-final-level-gives-way"),
            [("site", json!(null)), ("sites", sites), ("explain", json!(explain))],
        )
    };
    let [short, general] = &plan_fleet(&stack, fleet(false)).await.unwrap().schedules[..] else { panic!() };
    assert!(short.converters.is_empty() && short.stores.is_empty() && short.networks.is_empty());
    assert_eq!((short.units[0].totals, general.converters.len(), general.networks.len()), (None, 2, 2));
    let [short, general] = &plan_fleet(&stack, fleet(true)).await.unwrap().schedules[..] else { panic!() };
    assert_eq!((short.converters.len(), general.converters.len(), general.networks.len()), (1, 3, 5));
}

#[tokio::test]
async fn where_no_schedule_exists_the_asset_or_network_is_named_with_the_step_and_amount() {
    let stack = Stack::start().await;
    let digester =
        json!({"id": "digester", "network": "gas", "min_kw": {"values": [0, 70, 0]}, "max_kw": constant(70.0)});
    let battery = |level: &'static str, value: Value| {
        let battery = json!({"id": "cell", "network": "electricity", "capacity_kwh": 900, "max_charge_kw": 100});
        json!({"stores": [with(battery, [(level, value)])]})
    };
    for (site, text) in [
        (
            json!({"networks": [{"id": "gas", "max_dump_kw": 20}], "sources": [digester]}),
            "networks[0].max_dump_kw: in step 1, 50.000 kW of \"gas\" has nowhere to go",
        ),
        (
            battery("min_kwh", json!({"values": [0, 250, 0]})),
            "stores[0].min_kwh: in step 1, 50.000 kWh is missing from the store \"cell\"",
        ),
        (
            battery("min_final_kwh", json!(400)),
            "stores[0].min_final_kwh: in step 2, 100.000 kWh is missing from the store \"cell\"",
        ),
    ] {
        let refused = stack.plan(message(with(three_hours(), [("site", site)]))).await.unwrap_err();
        assert_eq!(
            (refused.code(), refused.message()),
            (Code::FailedPrecondition, &format!("site: no schedule keeps {text}")[..])
        );
    }
}

#[tokio::test]
async fn warnings_name_their_network_or_asset() {
    let stack = Stack::start().await;
    let site = json!({
        "networks": [{"id": "cold", "demand_kw": constant(100.0)}, {"id": "wood"}, {"id": "steam"}, {"id": "spare"}],
        "converters": [
            converter("stove", "wood", "steam", 0.9),
            converter("absorber", "steam", "cold", 0.7),
            converter("pipe", "electricity", "spare", 1.0),
            with(converter("chiller", "electricity", "cold", 4.0), [("min_output_kw", json!(600))]),
        ],
        "stores": [{"id": "ice", "network": "cold", "capacity_kwh": 200, "initial_kwh": 200}],
    });
    let warnings = schedule(&stack, with(three_hours(), [("site", site)])).await.warnings;
    let about = |reason: &str| -> Vec<_> {
        warnings.iter().filter(|it| it.reason == reason).map(|it| it.subject.as_str()).collect()
    };
    assert_eq!(about("NEVER_RUNS"), ["stove", "absorber", "pipe", "chiller"]);
    assert_eq!((about("FINAL_LEVEL_LOWERED"), about("UNMET_DEMAND")[0]), (vec!["stores[0].min_final_kwh"], "cold"));
    assert!(warnings[0].message.contains("site.converters[0]") && warnings[0].message.contains("\"wood\""));
    let all_run = schedule(&stack, everything()).await;
    assert!(all_run.warnings.iter().all(|it| it.reason != "NEVER_RUNS"), "{:?}", all_run.warnings);
    assert!(matches!(all_run.end_state, Some(Site { registered: true, .. })));
}
