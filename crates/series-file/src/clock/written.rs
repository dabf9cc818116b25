//! Reads each row's time as it is written, and passes over footers and totals.

use std::ops::RangeInclusive;

use super::layout::{Layout, WithinDay, not_a_time};
use super::stamp::{self, Clock, Stamp};
use crate::grid::Row;
use crate::table::Table;
use crate::{ReadError, names, number};

const TOTALS: &str =
    "total totals sum subtotal average avg mean min minimum max maximum summe gesamt mittelwert durchschnitt";

pub struct Written<'a> {
    pub row: Row<'a>,
    pub start: Stamp,
    pub end: Option<Stamp>,
    /// The hour's or period's number, where the day is counted in those.
    pub number: i64,
    /// Which part of that hour, from 1.
    pub part: i64,
}

pub fn read<'a>(table: &Table<'a>, layout: &Layout, notes: &mut Vec<String>) -> Result<Vec<Written<'a>>, ReadError> {
    let mut rows: Vec<Written<'a>> = Vec::with_capacity(table.rows.len());
    let mut skipped = Vec::new();
    for &row in &table.rows {
        match read_row(table, layout, row, rows.last().map(|above| above.start)) {
            Ok(written) => rows.push(written),
            Err(_) if is_remark(layout, row) => skipped.push(row.line),
            Err(error) => return Err(error),
        }
    }
    match skipped[..] {
        [] => {}
        [line] => notes.push(format!("skipped line {line}, a remark or total")),
        [line, ..] => {
            notes.push(format!("skipped {} lines of remarks or totals, the first being line {line}", skipped.len()))
        }
    }
    if rows.is_empty() { Err(ReadError::new("no data: no row has a time")) } else { Ok(rows) }
}

fn read_row<'a>(
    table: &Table<'_>,
    layout: &Layout,
    row: Row<'a>,
    above: Option<Stamp>,
) -> Result<Written<'a>, ReadError> {
    let cell = row.cell(layout.start);
    // A date is often written, or its cells merged, once for the whole day.
    let carried =
        above.filter(|_| cell.is_empty() && layout.within_day != WithinDay::WithDate).map(|above| (above, None));
    let (mut start, mut end) = carried
        .or_else(|| stamp::parse_any(cell, layout.dash_joins))
        .ok_or_else(|| not_a_time(table, row, layout.start, "a date or time"))?;
    let (mut number, mut part) = (0, 1);
    match layout.within_day {
        WithinDay::WithDate => end = end.or_else(|| Some(stamp::parse_any(row.cell(layout.end?), false)?.0)),
        WithinDay::Clock { start: column, end: end_column } => {
            let clock = |column| stamp::parse_clock(row.cell(column), layout.dash_joins);
            let (from, until) = clock(column).ok_or_else(|| not_a_time(table, row, column, "a time of day"))?;
            start.clock = from;
            end = until.or_else(|| Some(clock(end_column?)?.0)).map(|until| start.until(until));
        }
        WithinDay::Numbered { column, parts, .. } => {
            let count = |column, allowed: RangeInclusive<f64>| {
                let count = number::parse_either(row.cell(column))
                    .filter(|value| value.fract() == 0.0 && allowed.contains(value));
                count
                    .map(|count| count as i64)
                    .ok_or_else(|| not_a_time(table, row, column, "the number of an hour or period"))
            };
            number = count(column, 0.0..=1500.0)?;
            part = parts.map_or(Ok(1), |column| count(column, 1.0..=12.0))?;
            (start.clock, end) = (Clock::default(), None);
        }
    }
    Ok(Written { row, start, end, number, part })
}

/// Whether a row with no readable time can be left out without losing a value.
fn is_remark(layout: &Layout, row: Row<'_>) -> bool {
    let is_total =
        row.filled().any(|cell| names::words(cell).first().is_some_and(|word| names::is_one_of(word, TOTALS)));
    let is_comment = row.cell(0).starts_with('#')
        && !row.cell(0).starts_with("##")
        && !row.cell(0).ends_with(['!', '?'])
        && !number::is_missing(row.cell(0));
    let has_number = row.cells().any(number::is_number);
    let is_mistyped = row.cell(layout.start).starts_with(|letter: char| letter.is_ascii_digit()) && row.width > 1;
    is_total && !is_mistyped || is_comment || !has_number && !is_mistyped
}
