//! The one-unit programmes on synthetic sites, each with the checker and the explanation.
//!
//! `cargo bench -p cogen-dispatch --bench programmes`

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/dispatch/synthetic.rs"]
mod synthetic;

use std::hint::black_box;

use cogen_dispatch::{Options, Planner};
use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use synthetic::{Case, Kind};

const KINDS: [(&str, Kind); 3] = [("unit", Kind::Unit), ("site", Kind::Site), ("store", Kind::Store)];
const HORIZONS: [usize; 3] = [96, 960, 2016];

fn plan_all(planner: &mut Planner, cases: &[Case]) {
    for case in cases {
        black_box(planner.plan(&case.problem(), &Options::default()).expect("a typical site has a schedule"));
    }
}

fn cases(kind: Kind, steps: usize, count: u64) -> Vec<Case> {
    (0..count).map(|seed| Case::typical(kind, steps, seed)).collect()
}

/// Sites a second, on a day of quarter hours.
fn day(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("day");
    for (name, kind) in KINDS {
        let (cases, mut planner) = (cases(kind, 96, 30), Planner::default());
        group.throughput(Throughput::Elements(cases.len() as u64));
        group.bench_function(name, |bencher| bencher.iter(|| plan_all(&mut planner, &cases)));
    }
}

/// Steps a second, and peak memory a step. Both stay level if the programmes are linear in the horizon.
fn horizon(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("horizon");
    for (name, kind) in KINDS {
        for steps in HORIZONS {
            let (cases, mut planner) = (cases(kind, steps, 6), Planner::default());
            group.throughput(Throughput::Elements((steps * cases.len()) as u64));
            group.bench_function(BenchmarkId::new(name, steps), |bencher| {
                bencher.iter(|| plan_all(&mut planner, &cases))
            });
        }
    }
}

criterion_group!(benches, day, horizon);
criterion_main!(benches);
