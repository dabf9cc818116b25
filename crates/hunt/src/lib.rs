//! Looks for wrong answers where ordinary examples do not go.
//!
//! A [`Trial`] draws one awkward synthetic case from a seed, asks for an answer, and holds that against the MILP or the
//! checker. The same seed always draws the same case.

mod awkward;
mod bids;
mod draw;
mod fleets;
mod networks;
pub mod plants;
mod routes;
mod runs;
mod sites;

use std::panic::catch_unwind;

use rayon::prelude::*;

/// One kind of answer, and how it is judged.
pub struct Trial {
    pub name: &'static str,
    /// How many cases a full hunt draws.
    pub cases: u64,
    /// The error says what is wrong with the answer.
    pub judge: fn(seed: u64) -> Result<Verdict, String>,
    /// The case of a seed, for people.
    pub describe: fn(seed: u64) -> String,
}

pub const TRIALS: &[Trial] = &[sites::TRIAL, networks::TRIAL, fleets::TRIAL, bids::TRIAL, routes::TRIAL, runs::TRIAL];

/// What is known of an answer in which no fault was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Right,
    /// The case has no answer, and was rightly refused.
    Refused,
    /// Nothing better was found, but the MILP ran out of time before it could prove that.
    Unproven,
}

#[derive(Debug, Default)]
pub struct Findings {
    pub verdicts: Vec<Verdict>,
    /// By seed.
    pub faults: Vec<(u64, String)>,
}

impl Trial {
    /// Judges the case of each seed, on all cores. A panic is a fault like any other.
    pub fn run(&self, seeds: std::ops::Range<u64>) -> Findings {
        let judge = self.judge;
        let judge = |seed| (seed, catch_unwind(|| judge(seed)).unwrap_or_else(|_| Err("panicked".into())));
        let mut findings = Findings::default();
        for (seed, outcome) in seeds.into_par_iter().map(judge).collect::<Vec<_>>() {
            match outcome {
                Ok(verdict) => findings.verdicts.push(verdict),
                Err(fault) => findings.faults.push((seed, fault)),
            }
        }
        findings
    }
}

impl Findings {
    pub fn count(&self, verdict: Verdict) -> usize {
        self.verdicts.iter().filter(|&&found| found == verdict).count()
    }
}
