//! Rewrites the layouts that spread one time over several columns, or several times over one row.

use std::ops::Range;

use crate::clock::stamp;
use crate::grid::{Grid, Row};
use crate::names::{fold, is_one_of};
use crate::{ReadError, number};

/// How far down a header is looked for.
const TITLE_ROWS: usize = 50;

/// The grid with one time in each row, and its date and time of day in one cell each.
pub fn to_one_time_a_row(grid: Grid) -> Result<Grid, ReadError> {
    let grid = join(grid, &["year jahr", "month monat", "day tag"], "date", '-')?;
    let grid = join(grid, &["hour stunde", "minute"], "time", ':')?;
    unfold_days(grid)
}

/// Joins columns of whole numbers, such as the year, month and day, into one.
fn join(grid: Grid, parts: &[&str], heading: &str, separator: char) -> Result<Grid, ReadError> {
    let find = |row: Row<'_>| -> Option<Vec<usize>> {
        parts.iter().map(|names| row.cells().position(|cell| cell.len() < 8 && is_one_of(cell, names))).collect()
    };
    let Some((header, columns)) =
        grid.rows().take(TITLE_ROWS).enumerate().find_map(|(index, row)| Some((index, find(row)?)))
    else {
        return Ok(grid);
    };
    // Beside a whole date, the year, month and day say nothing new.
    let has_date = |row: Row<'_>| row.cells().any(|cell| stamp::parse(cell, false).is_some());
    if heading == "date" && grid.rows().skip(header + 1).take(3).any(has_date) {
        return Ok(grid);
    }
    let mut joined = grid.emptied();
    for (index, row) in grid.rows().enumerate() {
        for column in 0..row.width {
            if index < header || !columns.contains(&column) {
                joined.push_copy(row, column)?;
            } else if column == columns[0] && index == header {
                joined.push_text(heading)?;
            } else if column == columns[0] {
                let part = |&column: &usize| {
                    number::parse_either(row.cell(column))
                        .map_or(row.cell(column).to_owned(), |number| format!("{number:02}"))
                };
                joined.push_text(
                    columns.iter().map(part).collect::<Vec<_>>().join(&separator.to_string()).trim_matches(separator),
                )?;
            }
        }
        joined.end_row(row.line)?;
    }
    Ok(joined)
}

/// Turns a row for each day, with a column for each hour or period, into a row for each value.
fn unfold_days(grid: Grid) -> Result<Grid, ReadError> {
    let found = grid.rows().take(TITLE_ROWS).enumerate().find_map(|(index, row)| Some((index, columns_of_a_day(row)?)));
    let Some((header_index, (columns, heading))) = found else { return Ok(grid) };
    let is_date = |cell: &str| stamp::parse_any(cell, false).is_some_and(|(start, _)| start.clock.seconds == 0);
    if !grid.rows().skip(header_index + 1).take(2).all(|row| row.cells().take(columns.start).any(is_date)) {
        return Ok(grid);
    }
    let (header, mut unfolded) = (grid.row(header_index), grid.emptied());
    grid.rows().take(header_index).try_for_each(|title| unfolded.push_row(title.cells(), title.line))?;
    unfolded.push_row(header.cells().take(columns.start).chain([heading, "value"]), header.line)?;
    for row in grid.rows().skip(header_index + 1) {
        // The spare column for the longest day is empty on every other.
        for column in columns.clone().filter(|&column| heading == "time" || !number::is_missing(row.cell(column))) {
            (0..columns.start).try_for_each(|label| unfolded.push_copy(row, label))?;
            unfolded.push_text(&if heading == "time" {
                header.cell(column).to_owned()
            } else {
                (column - columns.start + 1).to_string()
            })?;
            unfolded.push_copy(row, column)?;
            unfolded.end_row(row.line)?;
        }
    }
    unfolded.notes.push("read each row as a day, and its columns as the times of that day".to_owned());
    Ok(unfolded)
}

/// The columns of a header that run through a day, and what they are.
fn columns_of_a_day(header: Row<'_>) -> Option<(Range<usize>, &'static str)> {
    let is_clock = |cell: &str| stamp::parse_clock(cell, false).is_some();
    if let Some(first) = header.cells().position(is_clock) {
        let count = header.cells().skip(first).take_while(|cell| is_clock(cell)).count();
        return (first > 0 && count >= 6).then_some((first..first + count, "time"));
    }
    // Such as 1, H01 or Hour 1.
    let number = |cell: &str| fold(cell).trim_start_matches(char::is_alphabetic).parse::<usize>().ok();
    let first = header.cells().position(|cell| number(cell) == Some(1)).filter(|&first| first > 0)?;
    let count =
        header.cells().skip(first).zip(1..).take_while(|&(cell, expected)| number(cell) == Some(expected)).count();
    match count {
        24 | 25 => Some((first..first + count, "hour")),
        48 | 50 | 96 | 100 => Some((first..first + count, "period")),
        _ => None,
    }
}
