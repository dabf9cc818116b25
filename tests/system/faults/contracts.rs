use tonic::Code;

use super::*;

#[test]
fn a_position_or_an_outage_that_is_not_in_is_refused_by_name() {
    for (case, named) in [
        ("15-position-not-in", r#"portfolio.position.export_kw.series_id: "contract""#),
        ("15-outage-repeats", r#"sites[0].units[0].max_load.series_id: "derating""#),
    ] {
        let refusal = among_cases(&format!("fleet {case}.json --series {case}.csv")).fails();
        assert!(refusal.contains(named) && refusal.contains("24 of the 24 steps"), "{refusal}");
    }
}

#[test]
fn no_offer_is_built_on_a_cap_that_is_not_in() {
    let cap = ("portfolio", json!({"max_export_kw": {"series_id": "contract"}}));
    let folder = Folder::new();
    let request =
        folder.write("fleet.json", &with(file("tests/cases/faults/15-position-not-in.json"), [cap]).to_string());
    for command in ["fleet", "bid", "flex"] {
        let refusal = among_cases(&format!("{command} --series 15-position-not-in.csv")).arg(&request).fails();
        assert!(refusal.contains(r#"portfolio.max_export_kw.series_id: "contract""#), "{refusal}");
    }
}

#[tokio::test]
async fn every_limit_must_be_known_in_every_step() {
    let stack = Stack::start().await;
    let mut with_gap = hourly("gap", START, &[1.0]);
    with_gap.runs.extend(hourly("gap", "2025-01-15T02:00:00Z", &[1.0]).runs);
    stack.write([with_gap, hourly("short", START, &[1.0; 2]), hourly("whole", START, &[1.0; 3])]).await.unwrap();
    let site = [
        ("site.heat_demand_kw", json!({"values": [1]})),
        ("site.boiler", json!({"max_heat_kw": {"values": [9]}, "efficiency": 0.9})),
    ];
    let request = |path, id| message(with(with(three_hours(), site.clone()), [(path, json!({"series_id": id}))]));
    for path in
        ["site.units.0.max_load", "site.grid.max_export_kw", "site.grid.max_import_kw", "site.boiler.max_heat_kw"]
    {
        for (id, step) in [("gap", "step 1"), ("short", "step 2")] {
            let refusal = stack.plan(request(path, id)).await.unwrap_err();
            let is_named = refusal.message().contains(id) && refusal.message().contains(step);
            assert!(refusal.code() == Code::FailedPrecondition && is_named, "{path}: {refusal}");
        }
        assert_eq!(stack.plan(request(path, "whole")).await.unwrap().series[0].values, [1.0; 3]);
    }
    let heat_pump = stack.plan(request("site.power_to_heat.max_heat_kw", "short")).await.unwrap();
    let warning = &heat_pump.schedule.unwrap().warnings[0];
    assert_eq!((&warning.reason[..], &warning.subject[..], warning.step), ("LIMIT_NOT_KNOWN", "short", Some(2)));
}
