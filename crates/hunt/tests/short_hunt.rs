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
