//! The one-unit programmes on synthetic sites, each with the checker and the explanation.
//!
//! `cargo bench -p cogen-dispatch --bench programmes`

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/dispatch/synthetic.rs"]
mod synthetic;

use std::hint::black_box;

use cogen_dispatch::{Options, Planner};
use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use synthetic::{Case, Kind};

const KINDS: [(&str, Kind); 3] = [("unit", Kind::Unit), ("site", Kind::Site), ("store", Kind::Store)];

/// Sites a second, on a day of quarter hours.
fn day(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("day");
    for (name, kind) in KINDS {
        let cases: Vec<Case> = (0..30).map(|seed| Case::typical(kind, 96, seed)).collect();
        let mut planner = Planner::default();
        group.throughput(Throughput::Elements(cases.len() as u64));
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                for case in &cases {
                    black_box(
                        planner.plan(&case.problem(), &Options::default()).expect("a typical site has a schedule"),
                    );
                }
            });
        });
    }
}

criterion_group!(benches, day);
criterion_main!(benches);
