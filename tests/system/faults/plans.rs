//! Tight stores, shut steps and final levels. The optima are a MILP's, on HiGHS.

use super::*;

#[test]
fn a_run_that_only_just_fits_the_store_is_found() {
    let answer = among_cases("plan 01-store-never-starts.json").json();
    assert_close(number(&answer["profit"]), 42.0, 0.02);
    assert_eq!(answer["schedule"]["units"][0]["starts"], 1);
}

#[test]
fn a_tight_store_with_no_boiler_leaves_the_least_heat_unmet() {
    let answer = among_cases("plan 01-store-heat-unmet.json").json();
    assert_close(number(&answer["profit"]), -11_458.59, 0.5);
    assert!(number(&answer["profit_bound"]) >= -11_458.6);
}

#[test]
fn a_step_in_which_no_site_may_export_does_not_spoil_the_others() {
    for (case, best) in [("02-cap-first-step-shut", 270.0), ("02-position-first-step-shut", 140.0)] {
        assert_close(number(&among_cases(&format!("fleet {case}.json")).json()["profit"]), best, 0.5);
    }
}

#[test]
fn no_lawful_schedule_beats_a_fleets_dual_value_or_its_bound() {
    let answer = among_cases("fleet 02-gap-of-zero.json").json();
    assert_close(number(&answer["profit"]), 161.5, 0.5);
    assert!(number(&answer["portfolio"]["dual_value"]).min(number(&answer["profit_bound"])) >= 161.49);
}

#[tokio::test]
async fn only_a_final_level_that_was_not_stated_gives_way_to_demand() {
    let (stack, request) = (Stack::start().await, file("tests/cases/faults/07-full-store-unmet.json"));
    let schedule = stack.plan(message(request.clone())).await.unwrap().schedule.unwrap();
    assert_eq!(reasons(&schedule.warnings), ["FINAL_LEVEL_LOWERED"]);
    assert_close(schedule.store_kwh[5], 800.0, 0.01);

    let stated = with(request, [("site.heat_store.min_final_kwh", json!(2000))]);
    let schedule = stack.plan(message(stated)).await.unwrap().schedule.unwrap();
    assert_close(schedule.unmet_heat_kw.iter().sum(), 1200.0, 0.01);
}

#[tokio::test]
async fn a_ramp_too_slow_for_its_horizon_is_planned_or_refused_within_a_small_memory() {
    let database = TestDatabase::new().await;
    let mut serve = Command::new("sh");
    serve.args(["-c", "ulimit -d 700000; exec \"$0\" serve", env!("CARGO_BIN_EXE_cogen")]);
    let server = Served::start(&mut serve, &database.url);
    let output = server.cogen(&["plan", "tests/cases/faults/13-slow-ramp-memory.json"]).output().unwrap();
    let errors = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success() || errors.contains("ramp_load_per_minute"), "{errors}");
}
