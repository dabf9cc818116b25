//! Runs that a release stored, and the set-points that it went on to.

use super::*;
use crate::support::repository;

#[tokio::test]
async fn runs_that_the_first_release_stored_go_on_to_the_same_set_points() {
    let database = TestDatabase::sqlite();
    std::fs::copy(repository("tests/formats/runs/release-1.db"), database.directory.path().join("cogen.db")).unwrap();
    let server = Served::start(&mut cogen(&["serve"]), &database.url);
    let mut runs = Controller::of(&server.upstream(ServiceName::DispatchPlanner), &Caller::default());
    let recorded = std::fs::read_to_string(repository("tests/formats/runs/release-1.jsonl")).unwrap();
    let mut loads = Vec::new();
    for line in recorded.lines() {
        let (request, load, settled_profit): (Value, f64, f64) = serde_json::from_str(line).unwrap();
        let step = runs.0.advance_run(message::<AdvanceRunRequest>(request)).await.unwrap().into_inner().step.unwrap();
        let is_same =
            (step.set_points[0].load - load).abs() < 1e-6 && (step.settled_profit - settled_profit).abs() < 1e-4;
        assert!(is_same, "{line} is now at {} and {}", step.set_points[0].load, step.settled_profit);
        loads.push(load);
    }
    assert!(loads.len() > 100 && loads.contains(&0.0) && loads.contains(&1.0));
}
