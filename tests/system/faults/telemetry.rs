//! Live runs at plants whose readings are noisy, absurd or bad news.

use super::*;

/// A run on a server of its own.
struct Plant {
    server: Served,
    _database: TestDatabase,
}

impl Plant {
    async fn start(arguments: &str) -> Self {
        let database = TestDatabase::new().await;
        let plant = Self { server: Served::start(&mut cogen(&["serve"]), &database.url), _database: database };
        plant.run(&format!("start plant {arguments}")).succeeds();
        plant
    }

    fn run(&self, line: &str) -> Command {
        let mut command = among_cases(format!("run {line}").trim_end());
        command.env("COGEN_ENDPOINT", &self.server.address);
        command
    }

    fn advance(&self, step: usize, readings: &str) -> Value {
        self.run(&format!("advance plant --step {step} {readings}")).json()["step"].take()
    }

    /// The set-points and the profit of a run that has readings only in step 1.
    fn course(&self, steps: usize, readings: &str) -> (Vec<f64>, f64) {
        let load = |step| number(&self.advance(step, if step == 1 { readings } else { "" })["set_points"][0]["load"]);
        ((0..steps).map(load).collect(), number(&self.run("stop plant").json()["run"]["profit"]))
    }
}

#[tokio::test]
async fn a_plan_that_must_break_a_rule_says_which() {
    let step = Plant::start("04-plan-over-import.json").await.advance(0, "");
    assert!(has_warning(&step["warnings"], "PLAN_BREAKS_RULE") && step["warnings"].to_string().contains("import"));
}

#[tokio::test]
async fn the_plan_of_a_committed_day_heeds_an_outage() {
    let plant = Plant::start("04-plan-in-outage.json --market day-ahead").await;
    assert!(numbers(&plant.advance(0, "")["plan"]["units"][0]["load"]).contains(&1.0));
    assert_all_close(&numbers(&plant.advance(1, "--load 0 --max-load 0")["plan"]["units"][0]["load"]), 0.0);
}

#[tokio::test]
async fn noise_is_no_start() {
    let (loads, profit) = Plant::start("12-noise-starts-engine.json").await.course(8, "--load=0.003");
    assert_eq!(loads, [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0]);
    assert_close(profit, 80.0, 1e-6);
}

#[tokio::test]
async fn a_reading_just_outside_its_range_is_clamped_and_one_far_outside_is_refused() {
    let start = || Plant::start("12-load-just-over.json");
    for (noisy, clean) in [("--load=1.02", "--load=1"), ("--store-kwh=-0.4", "--store-kwh=0")] {
        assert_eq!(start().await.course(4, noisy), start().await.course(4, clean));
    }
    assert!(start().await.run("advance plant --step 0 --load 65").fails().contains("measured.units[0].load"));
}

#[tokio::test]
async fn an_absurd_demand_is_refused_by_name_and_loses_nothing() {
    let plant = Plant::start("12-absurd-demand.json --series 12-absurd-demand.csv").await;
    plant.advance(0, "");
    assert!(plant.run("advance plant --step 1 --previous heat_demand_kw=65535").fails().contains("heat_demand_kw"));
    assert!(number(&plant.advance(1, "--previous heat_demand_kw=655")["settled_profit"]) > 0.0);
}

#[tokio::test]
async fn a_unit_that_never_starts_earns_nothing_and_is_planned_around() {
    let plant = Plant::start("12-engine-never-starts.json").await;
    let steps: Vec<_> = (0..12).map(|step| plant.advance(step, "--load 0")).collect();
    assert!(has_warning(&steps[1]["warnings"], "FAILED_START"));
    assert_all_close(&numbers(&steps[11]["plan"]["units"][0]["load"]), 0.0);
    assert_eq!(number(&steps[11]["settled_profit"]), 0.0);
}

#[tokio::test]
async fn an_advance_a_year_ahead_does_not_end_the_run() {
    let request = file("tests/cases/faults/12-advance-a-year-ahead.json");
    let now = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs() as i64 / HOUR * HOUR;
    let folder = Folder::new();
    // A run that keeps time with the clock refuses the slip, and a replay of past dates undoes it.
    for (start, is_refused) in [(now, true), (START_TIME, false)] {
        let request = with(request.clone(), [("horizon.start_time", json!(time::timestamp(start).to_string()))]);
        let plant = Plant::start(&folder.write("run.json", &request.to_string())).await;
        plant.advance(0, "");
        assert_eq!(plant.run("advance plant --step 8761").output().unwrap().status.success(), !is_refused);
        assert_close(number(&plant.advance(1, "")["settled_profit"]), 40.0, 1e-6);
    }
}
