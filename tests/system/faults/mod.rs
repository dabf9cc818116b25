//! Inputs on which a wrong answer is easy to give and hard to see, each with its right value.

mod backtests;
mod contracts;
mod imports;
mod meters;
mod offers;
mod plans;
mod rolling;
mod routes;
mod telemetry;
mod units;
mod zones;

use std::process::Command;

use cogen_proto::forecast::SeriesWrite;
use cogen_proto::types::Warning;
use cogen_series::time::{self, HOUR};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::client_of;
use crate::support::command::{Outcomes, Served, cogen};
use crate::support::database::TestDatabase;
use crate::support::requests::{START, file, hourly, message, three_hours, violations, with};
use crate::support::stack::Stack;
use crate::support::{assert_close, repository};

/// [`START`] in seconds.
const START_TIME: i64 = 1_736_899_200;

/// A command line that is run among the inputs.
fn among_cases(line: &str) -> Command {
    let mut command = cogen(&line.split(' ').collect::<Vec<_>>());
    command.current_dir(repository("tests/cases/faults"));
    command
}

/// Files of a test's own.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn write(&self, name: &str, text: &str) -> String {
        let path = self.0.path().join(name);
        std::fs::write(&path, text).unwrap();
        path.display().to_string()
    }

    /// One column, from the start and the value of each row.
    fn csv(&self, name: &str, heading: &str, rows: impl IntoIterator<Item = (i64, f64)>) -> String {
        let rows: String =
            rows.into_iter().map(|(start, value)| format!("{},{value}\n", time::timestamp(start))).collect();
        self.write(name, &format!("start_time,{heading}\n{rows}"))
    }
}

/// From [`START`], on steps of so many minutes.
fn labelled(id: &str, unit: &str, minutes: i64, values: &[f64]) -> SeriesWrite {
    let run = json!({"start_time": START, "step": format!("{}s", minutes * 60), "values": values});
    message(json!({"series": {"id": id, "unit": unit}, "runs": [run]}))
}

/// Zero is left out of an answer.
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_default()
}

fn numbers(column: &Value) -> Vec<f64> {
    column.as_array().unwrap().iter().map(|value| value.as_f64().unwrap()).collect()
}

fn reasons(warnings: &[Warning]) -> Vec<&str> {
    warnings.iter().map(|warning| warning.reason.as_str()).collect()
}

fn has_warning(warnings: &Value, reason: &str) -> bool {
    warnings.as_array().is_some_and(|warnings| warnings.iter().any(|warning| warning["reason"] == reason))
}

#[track_caller]
fn assert_all_close(values: &[f64], expected: f64) {
    assert!(!values.is_empty());
    values.iter().for_each(|&value| assert_close(value, expected, expected.abs() * 1e-5));
}
