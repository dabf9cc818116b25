//! CPU time and peak memory of the one-unit programmes as the horizon grows, on synthetic sites. Both are shown for one step,
//! so they stay level where growth is linear.
//!
//! `cargo bench -p cogen-dispatch --bench horizons`

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/dispatch/synthetic.rs"]
mod synthetic;

use std::hint::black_box;
use std::time::Duration;

use cogen_dispatch::{Options, Planner};
use cpu_time::ThreadTime;
use peak_alloc::PeakAlloc;
use synthetic::{Case, Kind};

#[global_allocator]
static ALLOCATOR: PeakAlloc = PeakAlloc;

const SITES: u64 = 12;
const REPEATS: usize = 5;

/// The quickest of some plans by a new planner, and the most memory that one took.
fn measure(case: &Case) -> (Duration, usize) {
    let before = ALLOCATOR.current_usage();
    ALLOCATOR.reset_peak_usage();
    let times = (0..REPEATS).map(|_| {
        let began = ThreadTime::now();
        black_box(
            Planner::default().plan(&case.problem(), &Options::default()).expect("a typical site has a schedule"),
        );
        began.elapsed()
    });
    (times.min().unwrap_or_default(), ALLOCATOR.peak_usage() - before)
}

fn main() {
    println!("{:<6} {:>6} {:>10} {:>10}", "kind", "steps", "µs a step", "kB a step");
    for kind in [Kind::Unit, Kind::Site, Kind::Store] {
        for steps in [96, 960, 2016] {
            let measured = (0..SITES).map(|seed| measure(&Case::typical(kind, steps, seed)));
            let (time, bytes) = measured.fold((Duration::ZERO, 0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
            let all_steps = steps as f64 * SITES as f64;
            let (micros, kilobytes) = (time.as_secs_f64() * 1e6 / all_steps, bytes as f64 / 1e3 / all_steps);
            println!("{:<6} {steps:>6} {micros:>10.2} {kilobytes:>10.2}", format!("{kind:?}"));
        }
    }
}
