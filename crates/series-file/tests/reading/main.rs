//! Every file here is synthetic.

mod dialects;
mod hostile;
mod publishers;
mod questions;
mod saved_copies;
mod workbook;

use cogen_series::time;
use cogen_series_file::{Column, ReadOptions, read_column};

fn in_zone(name: &str) -> ReadOptions {
    ReadOptions { zone: Some(time::zone(name).unwrap()), ..ReadOptions::default() }
}

fn berlin() -> ReadOptions {
    in_zone("Europe/Berlin")
}

#[track_caller]
fn read(file: impl AsRef<[u8]>, column: Option<&str>, options: &ReadOptions) -> Column {
    read_column(file.as_ref(), column, options).unwrap_or_else(|error| panic!("{error}"))
}

/// Asserts that the values lie end to end from `start`, each lasting `minutes`.
#[track_caller]
fn assert_series(column: &Column, start: &str, minutes: i64, values: &[f64]) {
    let start = start.parse::<jiff::Timestamp>().unwrap().as_second();
    let at = |index: usize| time::timestamp(start + index as i64 * minutes * 60);
    let expected: Vec<_> = values.iter().enumerate().map(|(index, &value)| (at(index), at(index + 1), value)).collect();
    let points = column.series.points().iter();
    let actual: Vec<_> =
        points.map(|point| (time::timestamp(point.start), time::timestamp(point.end), point.value)).collect();
    assert_eq!(actual, expected);
}

/// Asserts that the file is refused with a message that has each of `parts`.
#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, column: Option<&str>, options: &ReadOptions, parts: &[&str]) {
    let message = read_column(file.as_ref(), column, options).map(|column| column.summary).unwrap_err().to_string();
    for part in parts {
        assert!(message.contains(part), "{part:?} is not in {message:?}");
    }
}

/// A runner that tries the same cases every time.
fn seeded(cases: u32) -> proptest::test_runner::TestRunner {
    use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
    let config = Config { cases, failure_persistence: None, max_shrink_iters: 200, ..Config::default() };
    TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha))
}
