//! CSV and its relatives, with any separator.

use std::borrow::Cow;

use super::Lines;
use crate::clock::stamp;
use crate::grid::{Grid, too_many};
use crate::table::time_cell;
use crate::{ReadError, limits};

/// A tie goes to the later one, since the earlier ones also occur within dates and numbers.
const SEPARATORS: [u8; 7] = *b" ,~^|;\t";
const SAMPLE_BYTES: usize = 1 << 15;

pub fn read(text: &str) -> Result<Grid, ReadError> {
    let separator = match text.trim_start_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', declared, ..] if declared.is_ascii() => *declared,
        _ => detect(text),
    };
    split(text, separator)
}

/// A spreadsheet that opens a file with the wrong separator puts each line in one cell, and saves it so.
pub fn split_single_column(grid: Grid) -> Result<Grid, ReadError> {
    if grid.len() < 2 || grid.rows().any(|row| row.width > 1) || grid.row(grid.len() - 1).line > limits::ROWS {
        return Ok(grid);
    }
    let (mut text, mut line) = (String::new(), 1);
    for row in grid.rows() {
        text += &"\n".repeat(row.line.saturating_sub(line));
        text += &row.cell(0).replace('\n', " ");
        line = row.line.max(line);
    }
    let mut split = read(&text)?;
    split.notes = grid.notes;
    Ok(split)
}

/// The separator that makes the most rows of a time and a number, at the file's start and end.
fn detect(text: &str) -> u8 {
    let head = &text[..text.floor_char_boundary(SAMPLE_BYTES)];
    let tail = text[text.floor_char_boundary(text.len().saturating_sub(SAMPLE_BYTES / 4))..]
        .split_once('\n')
        .map_or("", |(_, rest)| rest);
    let score = |separator: u8| {
        let parts = [head, tail].into_iter().filter(|part| part.as_bytes().contains(&separator));
        // A file that cannot be split this way is reported as such if no other way fits.
        parts
            .map(|part| split(part, separator).map_or(1, |grid| 2 * grid.rows().filter_map(time_cell).count()))
            .sum::<usize>()
    };
    let best = |separators: &[u8]| {
        separators
            .iter()
            .map(|&separator| (separator, score(separator)))
            .max_by_key(|&(_, score)| score)
            .filter(|&(_, score)| score > 0)
    };
    let most_common = || {
        SEPARATORS[1..].iter().copied().max_by_key(|&separator| head.bytes().filter(|&byte| byte == separator).count())
    };
    best(&SEPARATORS[1..])
        .or_else(|| best(&SEPARATORS[..1]))
        .map(|(separator, _)| separator)
        .or_else(most_common)
        .unwrap_or(b',')
}

fn split(text: &str, separator: u8) -> Result<Grid, ReadError> {
    if text.bytes().filter(|&byte| byte == separator).count() > limits::CELLS {
        return Err(too_many(limits::CELLS, "cells"));
    }
    let mut grid = Grid::default();
    grid.separator = Some(separator);
    let text = without_padded_quotes(text, separator);
    let mut reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let (mut record, mut lines) = (csv::StringRecord::new(), Lines::new(&text));
    let mut header_width = None;
    while reader.read_record(&mut record).map_err(|error| ReadError::new(error.to_string()))? {
        // A record's position lies before any blank lines that precede it.
        let offset = record.position().map_or(0, |position| position.byte() as usize);
        let line = lines.at(offset + text.bytes().skip(offset).take_while(|&byte| byte == b'\n').count());
        if record.as_slice().contains('\n') && record.iter().any(|cell| holds_rows(cell, separator)) {
            return Err(ReadError::at(line, "a quotation mark opens here and is not closed in this row"));
        }
        if separator == b' ' {
            let cells = aligned_cells(&record, &mut header_width);
            grid.push_row(cells.iter().map(String::as_str), line)?;
        } else {
            grid.push_row(&record, line)?;
        }
    }
    Ok(grid)
}

/// In `a, "b"` the quotes are meant as quotes, though CSV's rules say otherwise.
fn without_padded_quotes(text: &str, separator: u8) -> Cow<'_, str> {
    let padded = format!("{} \"", separator as char);
    let is_opening = |(index, _): (usize, &str)| {
        text[index + padded.len()..].starts_with(|next| next != separator as char && next != '\n')
    };
    if text.match_indices(&padded).any(is_opening) {
        Cow::Owned(text.replace(&padded, &format!("{}\"", separator as char)))
    } else {
        Cow::Borrowed(text)
    }
}

/// Whether a cell has swallowed rows of data, which would otherwise be lost in silence.
fn holds_rows(cell: &str, separator: u8) -> bool {
    let has_time = |line: &str| {
        line.split(separator as char).any(|part| stamp::parse_any(part.trim_matches(['"', ' ']), false).is_some())
    };
    cell.lines().skip(1).any(|line| line.contains(separator as char) && has_time(line))
}

/// Runs of spaces are one separator, and a date keeps its time unless the header names them apart.
fn aligned_cells(record: &csv::StringRecord, header_width: &mut Option<usize>) -> Vec<String> {
    let mut cells: Vec<String> = record.iter().filter(|cell| !cell.is_empty()).map(str::to_owned).collect();
    let is_stamp = |text: &str| stamp::parse(text, false).is_some();
    match cells.iter().position(|cell| is_stamp(cell)) {
        None => *header_width = Some(cells.len()),
        Some(date) => {
            while Some(cells.len()) > *header_width
                && let Some(next) = cells.get(date + 1).filter(|next| !crate::number::is_number(next))
                && let joined = format!("{} {next}", cells[date])
                && is_stamp(&joined)
            {
                cells.splice(date..=date + 1, [joined]);
            }
        }
    }
    cells
}
