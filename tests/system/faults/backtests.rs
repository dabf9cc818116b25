use super::*;

fn results(arguments: &str) -> Vec<Value> {
    among_cases(&format!("backtest {arguments}")).json()["results"].as_array().unwrap().clone()
}

#[test]
fn no_strategy_beats_perfect_foresight() {
    let results = results("05-foresight-beaten.json --market real-time");
    let perfect = results.iter().find(|result| result["strategy"] == "perfect-foresight").unwrap();
    assert_close(number(&perfect["profit"]), 298.24, 0.05);
    assert!(results.iter().all(|result| number(&result["profit"]) <= number(&perfect["profit"])));
}

#[test]
fn a_share_of_no_gain_is_absent() {
    let results = results("05-share-of-nothing.json --market real-time");
    assert!(results.len() > 1 && results.iter().all(|result| result.get("share_of_perfect_gain").is_none()));
}

#[test]
fn a_committed_day_gives_way_to_demand() {
    let case = "08-day-ahead-no-boiler";
    let schedule =
        &results(&format!("{case}.json --series {case}.csv --market day-ahead --strategy optimal"))[0]["schedule"];
    let unmet: f64 = schedule["unmet_heat_kw"].as_array().into_iter().flatten().map(number).sum();
    assert!(unmet <= 400.0 && has_warning(&schedule["warnings"], "COMMITMENT_GAVE_WAY"), "{schedule}");
}
