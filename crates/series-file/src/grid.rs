//! Rows of text cells: what every format is turned into.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use crate::{ReadError, limits};

/// All cells lie in one buffer, so a million rows cost a handful of allocations.
#[derive(Default)]
pub struct Grid {
    text: String,
    cell_ends: Vec<u32>,
    /// For each cell, whether the format stored it as a number, which makes its point a decimal point.
    typed: Vec<bool>,
    rows: Vec<RowEnd>,
    /// The separator of a delimited file.
    pub separator: Option<u8>,
    /// Text from outside the table, which may name its unit or zone.
    pub captions: Vec<String>,
    pub notes: Vec<String>,
}

struct RowEnd {
    cells: u32,
    line: u32,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    grid: &'a Grid,
    first: usize,
    /// Up to the last cell that is not empty.
    pub width: usize,
    pub line: usize,
}

impl Grid {
    pub fn push_text(&mut self, text: &str) -> Result<(), ReadError> {
        self.push(&clean(text), false)
    }

    pub fn push_number(&mut self, text: &str) -> Result<(), ReadError> {
        self.push(text, true)
    }

    pub fn push_copy(&mut self, row: Row<'_>, column: usize) -> Result<(), ReadError> {
        self.push(row.cell(column), row.is_typed(column))
    }

    /// A grid from the same file, with no rows.
    pub fn emptied(&self) -> Self {
        Self {
            separator: self.separator,
            captions: self.captions.clone(),
            notes: self.notes.clone(),
            ..Self::default()
        }
    }

    fn push(&mut self, text: &str, typed: bool) -> Result<(), ReadError> {
        if self.open_cells() >= limits::COLUMNS {
            // Spreadsheets pad rows with thousands of empty cells.
            return if text.is_empty() { Ok(()) } else { Err(too_many(limits::COLUMNS, "columns")) };
        } else if self.cell_ends.len() >= limits::CELLS {
            return Err(too_many(limits::CELLS, "cells"));
        } else if self.text.len() + text.len() > limits::UNPACKED_BYTES {
            return Err(too_many(limits::UNPACKED_BYTES >> 20, "MiB of text"));
        }
        self.text.push_str(text);
        self.cell_ends.push(self.text.len() as u32);
        self.typed.push(typed);
        Ok(())
    }

    /// How many cells the unfinished row has.
    pub fn open_cells(&self) -> usize {
        self.cell_ends.len() - self.rows.last().map_or(0, |row| row.cells as usize)
    }

    /// Finishes a row. An empty one is dropped.
    pub fn end_row(&mut self, line: usize) -> Result<(), ReadError> {
        while self.open_cells() > 0 && self.cell(self.cell_ends.len() - 1).is_empty() {
            self.cell_ends.pop();
            self.typed.pop();
        }
        if self.open_cells() > 0 {
            self.rows.push(RowEnd { cells: self.cell_ends.len() as u32, line: line as u32 });
        }
        if self.rows.len() > limits::ROWS { Err(too_many(limits::ROWS, "rows")) } else { Ok(()) }
    }

    pub fn push_row<'a>(&mut self, cells: impl IntoIterator<Item = &'a str>, line: usize) -> Result<(), ReadError> {
        cells.into_iter().try_for_each(|cell| self.push_text(cell))?;
        self.end_row(line)
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn row(&self, index: usize) -> Row<'_> {
        let first = index.checked_sub(1).map_or(0, |above| self.rows[above].cells as usize);
        let end = &self.rows[index];
        Row { grid: self, first, width: end.cells as usize - first, line: end.line as usize }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        (0..self.len()).map(|index| self.row(index))
    }

    fn cell(&self, index: usize) -> &str {
        let start = index.checked_sub(1).map_or(0, |before| self.cell_ends[before]);
        &self.text[start as usize..self.cell_ends[index] as usize]
    }
}

impl<'a> Row<'a> {
    /// Empty past the row's end.
    pub fn cell(self, column: usize) -> &'a str {
        if column < self.width { self.grid.cell(self.first + column) } else { "" }
    }

    pub fn is_typed(self, column: usize) -> bool {
        column < self.width && self.grid.typed[self.first + column]
    }

    pub fn cells(self) -> impl Iterator<Item = &'a str> {
        (0..self.width).map(move |column| self.cell(column))
    }

    pub fn filled(self) -> impl Iterator<Item = &'a str> {
        self.cells().filter(|cell| !cell.is_empty())
    }
}

/// Trims a cell, and makes full-width letters, no-break spaces and typographic dashes plain.
pub fn clean(text: &str) -> Cow<'_, str> {
    let padding = |letter: char| letter.is_whitespace() || letter.is_control();
    if text.is_ascii() {
        return Cow::Borrowed(text.trim_matches(padding));
    }
    let plain = text.nfkc().filter_map(|letter| match letter {
        '\u{2010}'..='\u{2015}' | '\u{2212}' => Some('-'),
        '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}' => None,
        other => Some(other),
    });
    Cow::Owned(plain.collect::<String>().trim_matches(padding).to_owned())
}

pub fn too_many(limit: usize, things: &str) -> ReadError {
    ReadError::new(format!("the file has more than {limit} {things}, which is the limit; split it"))
}
