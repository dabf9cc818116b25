//! Live runs and backtests of a site with every kind of asset.

use super::*;

fn campus() -> Value {
    let constant = |value: f64| json!({"values": [value]});
    let pump = json!({"id": "pump", "input": "electricity", "output": "heat", "max_output_kw": constant(300.0),
        "efficiency": constant(3.0), "min_output_kw": 100, "start_cost": 2, "min_up": "7200s"});
    let chiller = json!({"id": "chiller", "input": "electricity", "output": "cold", "max_output_kw": constant(400.0)});
    let sun = json!({"series_id": "demand", "scale": -1, "offset": 520, "min": 0, "max": 120});
    let battery = json!({"id": "battery", "network": "electricity", "capacity_kwh": 400, "initial_kwh": 100,
        "max_charge_kw": 200, "max_discharge_kw": 200, "charge_efficiency": 0.9, "final_value_per_mwh": 30,
        "max_discharge_kwh_per_day": 450});
    with(
        district(),
        [
            ("look_ahead", json!("21600s")),
            ("site.networks", json!([{"id": "cold", "demand_kw": {"series_id": "demand", "scale": 0.2}}])),
            ("site.converters", json!([pump, chiller])),
            ("site.sources", json!([{"id": "roof", "network": "electricity", "max_kw": sun}])),
            ("site.stores", json!([battery])),
            ("site.grid", json!({"peak_charge": {"cost_per_kw": 0.05}})),
            ("site.budgets", json!([{"id": "hours", "asset_ids": ["engine"], "max_running_hours": 15}])),
            ("site.units.0.premium", json!({"per_mwh": 20, "above_price_per_mwh": 60, "max_kwh": 4000})),
            ("site.units.0.spec.cold_starts", json!([{"after": "14400s", "cost": 15}])),
        ],
    )
}

#[tokio::test]
async fn a_general_run_equals_its_backtest_and_keeps_its_budget() {
    for market in ["MARKET_REAL_TIME", "MARKET_DAY_AHEAD"] {
        let (stack, definition) = (Stack::start().await, with(campus(), [("market", json!(market))]));
        let (controller, mut settled) = (Controller::running(&stack, "run", definition.clone()).await, Vec::new());
        if market == "MARKET_DAY_AHEAD" {
            stack.write(series_until(STEPS).into_iter().take(1)).await.unwrap();
        }
        for step in 0..STEPS {
            let step = controller.send(advance("run", step, true)).await.unwrap();
            let counts = [step.converter_set_points.len(), step.source_set_points.len(), step.store_set_points.len()];
            assert_eq!((counts, step.degraded), ([3, 1, 2], false));
            settled.extend(step.settled);
        }
        let ending = controller.stop("run", json!({"demand": value("demand", STEPS - 1)})).await;
        let (planner, request) =
            (stack.upstream(ServiceName::DispatchPlanner), with(definition, [("strategies", json!(["optimal"]))]));
        let replayed = backtest(&planner, &stack.caller, request).await.unwrap().results.remove(0).schedule.unwrap();

        let row = |it: &Schedule, step: usize| {
            let columns = [
                &it.units[0].load,
                &it.converters[0].output_kw,
                &it.sources[0].output_kw,
                &it.stores[0].level_kwh,
                &it.store_kwh,
            ];
            columns.map(|column| column.get(step).copied().unwrap_or(0.0))
        };
        for (step, live) in settled.iter().chain(&ending.settled).enumerate() {
            assert_eq!(row(live, 0), row(&replayed, step), "{market}, step {step}");
        }
        // The first local day has twelve of the steps, and the second 25.
        let discharged = |steps: std::ops::Range<usize>| replayed.stores[0].discharge_kw[steps].iter().sum::<f64>();
        assert!(discharged(0..12) <= 450.001, "{market}");
        assert_close(discharged(12..37), 450.0, 1e-3);
        let (run, pump) = (ending.run.unwrap(), replayed.converters[0].totals.unwrap());
        assert_close(run.profit, replayed.profit, 1e-6);
        assert_close(run.assets[1].totals.unwrap().output_kwh, pump.output_kwh, 1e-6);
        assert_eq!((run.state, run.budgets[0].used), (replayed.end_state, replayed.units[0].running_hours));
        assert!((6.0..=15.0).contains(&run.budgets[0].used) && pump.starts > 0, "{market}: {:?}", run.budgets);
    }
}

#[tokio::test]
async fn each_kind_of_asset_is_measured_and_a_bad_reading_is_named() {
    let stack = Stack::start().await;
    let controller = Controller::running(&stack, "run", campus()).await;
    let measured =
        |step, measured| AdvanceRunRequest { measured: Some(message(measured)), ..advance("run", step, true) };
    let bad = json!({"converters": [{"id": "pump", "output_kw": 900}, {"id": "roof"}], "sources": [{"max_kw": -500}],
        "stores": [{"id": "battery", "level_kwh": 4000}, {"id": "heat_store"}]});
    let fields = [
        "converters[0].output_kw",
        "converters[1].id",
        "sources[0].max_kw",
        "stores[0].level_kwh",
        "stores[1].level_kwh",
    ];
    assert_eq!(
        bad_fields(controller.send(measured(0, bad)).await.unwrap_err()),
        fields.map(|it| format!("measured.{it}"))
    );

    let outages = json!({"converters": [{"id": "pump", "max_output_kw": 0}], "sources": [{"max_kw": 0}],
        "stores": [{"id": "battery", "level_kwh": 333}], "store_kwh": 1234});
    controller.send(measured(0, outages)).await.unwrap();
    let state = controller.run("run").await.unwrap().state.unwrap();
    assert_eq!([state.stores[0].initial_kwh, state.heat_store.unwrap().initial_kwh], [Some(333.0), Some(1234.0)]);

    let step = controller.send(measured(1, json!({"converters": [{"id": "boiler", "output_kw": 222}]}))).await.unwrap();
    let plan = step.plan.as_ref().unwrap();
    assert!(plan.converters[0].output_kw.is_empty() && plan.sources[0].output_kw.is_empty(), "{plan:?}");
    assert!(reasons(&step).contains(&"NOT_AS_ORDERED"));
    assert_eq!(step.settled.unwrap().boiler_heat_kw, [222.0]);
}

#[tokio::test]
async fn what_cannot_roll_is_refused_by_name() {
    let stack = Stack::start().await;
    let controller = Controller::running(&stack, "run", campus()).await;
    let endless = controller.start("endless", with(campus(), [("horizon.steps", json!(0))])).await;
    let fields = ["budgets[0].max_running_hours", "units[0].premium.max_kwh", "grid.peak_charge.cost_per_kw"];
    assert_eq!(bad_fields(endless.unwrap_err()), fields.map(|it| format!("definition.site.{it}")));

    let no_unit = with(campus(), [("site.units", json!([])), ("site.budgets", json!([]))]);
    let by_rule = controller.start("rule", with(no_unit.clone(), [("strategy", json!("flat-out"))])).await;
    assert_eq!(bad_fields(by_rule.unwrap_err()), ["definition.strategy"]);
    stack.write(series_until(STEPS)).await.unwrap();
    let results =
        backtest(&stack.upstream(ServiceName::DispatchPlanner), &stack.caller, no_unit).await.unwrap().results;
    assert_eq!(results.iter().map(|it| &it.strategy[..]).collect::<Vec<_>>(), ["optimal", "perfect-foresight"]);
}
