//! What a command prints: tables for people, or protobuf JSON.

pub mod backtest;
pub mod curve;
pub mod drawn_site;
pub mod error;
pub mod evaluation;
pub mod files;
pub mod fleet;
pub mod fleet_files;
mod fleet_sheet;
pub mod forecast;
mod json;
pub mod plan;
pub mod run;
pub mod table;
pub mod trading;

use std::fmt::Display;
use std::io::{BufWriter, Write};
use std::time::Duration;

use anyhow::Result;
use cogen_proto::Timestamp;
use cogen_proto::types::{Horizon, Warning};
use cogen_series::UnixTime;
use indicatif::{ProgressBar, ProgressFinish};
use serde::Serialize;

use crate::connection::Connection;

/// Prints a response as JSON if that was asked for, and otherwise as `describe` words it.
pub fn answer<M: Serialize>(connection: &Connection, response: &M, describe: impl FnOnce(&M) -> String) -> Result<()> {
    if connection.json { print_json(response) } else { print(describe(response)) }
}

/// Unlike `print!`, this does not panic when the reader of a pipe has gone.
pub fn print(text: impl Display) -> Result<()> {
    let mut out = BufWriter::new(std::io::stdout().lock());
    write!(out, "{text}")?;
    Ok(out.flush()?)
}

pub fn print_json(message: &impl Serialize) -> Result<()> {
    print(format_args!("{}\n", serde_json::to_string(message)?))
}

/// Shows on a terminal that `work` goes on, once it has taken long enough to wonder.
pub async fn spinner<T>(what: &'static str, work: impl Future<Output = T>) -> T {
    tokio::pin!(work);
    if let Ok(outcome) = tokio::time::timeout(Duration::from_millis(500), &mut work).await {
        return outcome;
    }
    let spinner = ProgressBar::new_spinner().with_message(what).with_finish(ProgressFinish::AndClear);
    spinner.enable_steady_tick(Duration::from_millis(100));
    work.await
}

/// A message in the form of a file that `cogen` reads.
pub fn as_file(message: impl Serialize) -> String {
    serde_json::to_string_pretty(&message).unwrap_or_else(|error| error.to_string()) + "\n"
}

pub fn warnings(warnings: &[Warning]) -> String {
    let line = |warning: &Warning| match warning.subject.as_str() {
        subject if warning.message.contains(subject) => format!("warning: {}\n", warning.message),
        subject => format!("warning: {subject}: {}\n", warning.message),
    };
    warnings.iter().map(line).collect()
}

pub fn shown_time(time: Option<Timestamp>) -> String {
    time.map(|time| cogen_series::time::timestamp(time.seconds).to_string()).unwrap_or_default()
}

/// A time on the horizon's own clock.
pub fn local_time(horizon: &Horizon, time: UnixTime) -> String {
    let zone = cogen_series::time::zone(&horizon.time_zone).unwrap_or(jiff::tz::TimeZone::UTC);
    cogen_series::time::local(time, &zone).strftime("%Y-%m-%d %H:%M").to_string()
}

pub fn local_start(horizon: &Horizon, step: i32) -> String {
    local_time(horizon, horizon.start_of(step.max(0) as usize))
}

/// Follows page tokens to the end. `page` takes a token, and gives the items and the next token.
pub async fn all_pages<T>(mut page: impl AsyncFnMut(String) -> Result<(Vec<T>, String)>) -> Result<Vec<T>> {
    let (mut all, mut token) = page(String::new()).await?;
    while !token.is_empty() {
        let (items, next) = page(token).await?;
        all.extend(items);
        token = next;
    }
    Ok(all)
}
