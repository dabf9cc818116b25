//! The first few cases of each trial.

use cogen_hunt::{TRIALS, Verdict};

/// A full hunt draws this many times as many.
const SHARE: u64 = 25;

#[test]
fn a_short_hunt_finds_no_wrong_answer() {
    for trial in TRIALS {
        let cases = trial.cases / SHARE;
        let findings = trial.run(0..cases);
        assert_eq!(findings.faults, [], "{}", trial.name);
        assert!(findings.count(Verdict::Right) as u64 > cases / 2, "{}: {findings:?}", trial.name);
    }
}

#[test]
fn a_commanded_turbine_keeps_its_load_where_a_lower_one_gives_the_same_output() {
    let networks = TRIALS.iter().find(|trial| trial.name == "networks").unwrap();
    assert_eq!(networks.run(100_103..100_104).faults, []);
}
