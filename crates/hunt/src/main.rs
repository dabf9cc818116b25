//! `cargo run --release -p cogen-hunt -- --help`

use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;
use clap::builder::PossibleValuesParser;
use cogen_hunt::{TRIALS, Verdict};

/// Looks for wrong answers on awkward synthetic cases, and fails if it finds any.
#[derive(Parser)]
struct Arguments {
    /// The trials to run. Default: all
    #[arg(value_parser = PossibleValuesParser::new(TRIALS.iter().map(|trial| trial.name)))]
    trials: Vec<String>,
    /// The seed of each trial's first case. The others count on from it
    #[arg(long, default_value_t = 0)]
    seed: u32,
    /// How many cases each trial draws. Default: its own number
    #[arg(long, value_parser = clap::value_parser!(u64).range(1..=10_000_000))]
    cases: Option<u64>,
    /// Print each case that has a fault
    #[arg(long)]
    show: bool,
}

fn main() -> ExitCode {
    let Arguments { trials, seed, cases, show } = Arguments::parse();
    let mut is_clean = true;
    for trial in TRIALS.iter().filter(|trial| trials.is_empty() || trials.iter().any(|name| name == trial.name)) {
        let (began, first) = (Instant::now(), u64::from(seed));
        let findings = trial.run(first..first + cases.unwrap_or(trial.cases));
        for (seed, fault) in &findings.faults {
            println!("{} --seed {seed} --cases 1: {fault}", trial.name);
            if show {
                println!("{}", (trial.describe)(*seed));
            }
        }
        println!(
            "{}: {} wrong, {} right, {} rightly refused, {} unproven, in {:.0} s",
            trial.name,
            findings.faults.len(),
            findings.count(Verdict::Right),
            findings.count(Verdict::Refused),
            findings.count(Verdict::Unproven),
            began.elapsed().as_secs_f64(),
        );
        is_clean &= findings.faults.is_empty();
    }
    if is_clean { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
