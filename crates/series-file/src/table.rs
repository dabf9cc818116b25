//! Finds the table in a grid: its titles, header, unit row and data.

use std::collections::HashMap;

use crate::clock::stamp;
use crate::error::{listed, quoted};
use crate::grid::{Grid, Row, clean};
use crate::names::{self, fold};
use crate::{Filter, ReadError, number, unit};

pub struct Table<'a> {
    pub grid: &'a Grid,
    pub headings: Vec<Heading>,
    /// The text above the header.
    pub titles: Vec<String>,
    pub rows: Vec<Row<'a>>,
    /// Rows from all over the table, by which a column's kind is judged.
    pub sample: Vec<Row<'a>>,
}

pub struct Heading {
    pub text: String,
    /// The cell below it in a row of units.
    pub unit: String,
    pub words: Vec<String>,
}

impl Heading {
    pub fn mentions(&self, vocabulary: &str) -> bool {
        names::mentions(&self.words, vocabulary)
    }
}

/// The column of the row's time, if the row has both a time and a number.
pub fn time_cell(row: Row<'_>) -> Option<usize> {
    let written = row.cells().position(|cell| stamp::parse(cell, false).is_some());
    let column = written.or_else(|| row.cells().position(|cell| stamp::from_number(cell).is_some()))?;
    row.cells().enumerate().any(|(other, cell)| other != column && number::is_number(cell)).then_some(column)
}

fn has_time(row: Row<'_>, column: usize) -> bool {
    stamp::parse_any(row.cell(column), false).is_some()
}

/// The first row of data and the column of its time. A dated title does not count: a header follows it.
pub fn first_data_row(grid: &Grid) -> Option<(usize, usize)> {
    let mut candidates = (0..grid.len()).filter_map(|index| Some((index, time_cell(grid.row(index))?)));
    let first = candidates.next()?;
    let is_in_table = |&(index, column): &(usize, usize)| {
        let is_header = |above: Row<'_>| above.width >= grid.row(index).width && !above.cells().any(number::is_number);
        index + 1 == grid.len() || index > 0 && is_header(grid.row(index - 1)) || {
            let next = grid.row(index + 1);
            has_time(next, column) || next.cells().any(number::is_number)
        }
    };
    let (mut index, column) = std::iter::once(first).chain(candidates.take(20)).find(is_in_table).unwrap_or(first);
    // Rows above may be data too: with no value, or with a mistyped time that must be reported and not lost.
    let is_data = |row: Row<'_>| {
        has_time(row, column) || row.cell(column).starts_with(|letter: char| letter.is_ascii_digit()) && row.width > 1
    };
    while index > 0 && is_data(grid.row(index - 1)) {
        index -= 1;
    }
    Some((index, column))
}

impl<'a> Table<'a> {
    pub fn find(grid: &'a Grid, filters: &[Filter]) -> Result<Self, ReadError> {
        let (first, time_column) = first_data_row(grid).ok_or_else(|| no_data(grid))?;
        let above = |distance: usize| first.checked_sub(distance).map(|index| grid.row(index));
        let units = above(1).filter(|&row| above(2).is_some_and(|header| is_unit_row(row, header, time_column)));
        let distance = 1 + usize::from(units.is_some());
        let is_header = |row: &Row<'_>| row.width > 1;
        let header = above(distance).filter(is_header);
        // A first row of data with a bad time must not pass for the header.
        let has_number = |row: &Row<'_>| row.cells().any(number::is_number);
        if let Some(row) = header.filter(has_number)
            && above(distance + 1).is_some_and(|upper| !has_number(&upper) && upper.width >= row.width)
        {
            return Err(ReadError::at(row.line, format!("{} is not a date or time", quoted(row.cell(time_column)))));
        }

        let is_repeat = |row: &Row<'_>| [header, units].iter().flatten().any(|top| top.cells().eq(row.cells()));
        let rows: Vec<Row<'a>> = grid.rows().skip(first).filter(|row| !is_repeat(row)).collect();
        let width = rows.iter().map(|row| row.width).chain(header.map(|row| row.width)).max().unwrap_or(0);
        if let Some(header) = header {
            check_widths(&rows, header)?;
        }
        let title_rows = first.saturating_sub(distance - usize::from(header.is_none()));
        let titles = grid.rows().take(title_rows.min(100)).map(|row| row.filled().collect::<Vec<_>>().join(" "));
        let mut table = Self {
            grid,
            headings: headings(width, above(distance + 1), header, units),
            titles: grid.captions.iter().cloned().chain(titles).collect(),
            rows,
            sample: Vec::new(),
        };
        filters.iter().try_for_each(|filter| table.keep(filter))?;
        let spread = table.rows.iter().skip(40).step_by((table.rows.len() / 40).max(1) | 1);
        table.sample = table.rows.iter().take(40).chain(spread).copied().collect();
        Ok(table)
    }

    pub fn column(&self, name: &str) -> Result<usize, ReadError> {
        names::find(name, &self.headings.iter().map(|heading| &*heading.text).collect::<Vec<_>>(), "column")
    }

    /// The cells of a column in the sample that say something.
    pub fn sampled(&self, column: usize) -> impl Iterator<Item = &'a str> {
        self.sample.iter().map(move |row| row.cell(column)).filter(|cell| !number::is_missing(cell))
    }

    /// Whether at least half of the sampled cells pass. The others get an error of their own when they are read.
    pub fn mostly(&self, column: usize, test: impl Fn(&str) -> bool) -> bool {
        let passing = self.sampled(column).filter(|cell| test(cell)).count();
        passing > 0 && passing * 2 >= self.sampled(column).count()
    }

    fn keep(&mut self, filter: &Filter) -> Result<(), ReadError> {
        let column = self.column(&filter.column)?;
        let wanted = clean(&filter.value).to_lowercase();
        let wanted_number = wanted.parse::<f64>().ok();
        let passes = |row: &Row<'_>| {
            let cell = row.cell(column);
            cell.trim_end_matches('.').chars().flat_map(char::to_lowercase).eq(wanted.trim_end_matches('.').chars())
                || wanted_number.is_some() && number::parse_either(cell) == wanted_number
        };
        if !self.rows.iter().any(passes) {
            let seen: std::collections::BTreeSet<&str> = self.rows.iter().map(|row| row.cell(column)).collect();
            let (heading, wanted) = (quoted(&self.headings[column].text), quoted(&filter.value));
            return Err(ReadError::new(format!("no row has {wanted} in {heading}, which holds {}", listed(seen))));
        }
        self.rows.retain(passes);
        Ok(())
    }
}

fn no_data(grid: &Grid) -> ReadError {
    if grid.len() == 0 {
        return ReadError::new("the file is empty");
    }
    let example = grid.row(grid.len() / 2);
    let text = quoted(&example.cells().take(20).collect::<Vec<_>>().join(" | "));
    ReadError::new(format!(
        "no data: no row has both a date, such as 2024-01-31 13:00, and a number (line {} reads {text})",
        example.line
    ))
}

fn is_unit_row(row: Row<'_>, header: Row<'_>, time_column: usize) -> bool {
    let others = || row.cells().enumerate().filter(|&(column, cell)| column != time_column && !cell.is_empty());
    let units = others().filter(|(_, cell)| unit::looks_like_unit(cell) || unit::is_power_or_energy(cell)).count();
    let lacks_time_heading = row.cell(time_column).is_empty() && !header.cell(time_column).is_empty();
    let has_price_unit = others().any(|(_, cell)| unit::looks_like_unit(cell) && unit::PriceUnit::find(cell).is_some());
    let is_covered = others().all(|(column, _)| !header.cell(column).is_empty());
    let has_number = row.cells().any(number::is_number);
    header.filled().count() >= 2
        && is_covered
        && !has_number
        && (lacks_time_heading || has_price_unit || units * 2 > others().count())
}

/// A number with no heading above it is nearly always half of one that an unquoted comma has split.
fn check_widths(rows: &[Row<'_>], header: Row<'_>) -> Result<(), ReadError> {
    match rows.iter().find(|row| row.cells().skip(header.width).any(number::is_number)) {
        None => Ok(()),
        Some(row) => Err(ReadError::at(
            row.line,
            format!(
                "the row has {} cells, but the header on line {} has {}; a number or text that holds the separator must be in quotes",
                row.width, header.line, header.width
            ),
        )),
    }
}

/// Headings that repeat are told apart by the group name above them, or else by their position.
fn headings(width: usize, groups: Option<Row<'_>>, header: Option<Row<'_>>, units: Option<Row<'_>>) -> Vec<Heading> {
    let cell = |row: Option<Row<'_>>, column| {
        let text: String = row.map_or("", |row| row.cell(column)).chars().take(200).collect();
        text.split(|letter: char| letter.is_whitespace() || letter.is_control())
            .filter(|word| !word.is_empty())
            .collect::<Vec<_>>()
            .join(" ")
    };
    let mut texts: Vec<String> = (0..width).map(|column| cell(header, column)).collect();
    let repeated = |texts: &[String]| {
        let mut counts = HashMap::<String, usize>::new();
        texts.iter().for_each(|text| *counts.entry(fold(text)).or_default() += 1);
        (0..width).filter(|&column| !texts[column].is_empty() && counts[&fold(&texts[column])] > 1).collect::<Vec<_>>()
    };
    for column in repeated(&texts) {
        if let Some(group) = (0..=column).rev().map(|left| cell(groups, left)).find(|group| !group.is_empty()) {
            texts[column] = format!("{group} {}", texts[column]);
        }
    }
    for column in repeated(&texts) {
        texts[column] = format!("{} (column {})", texts[column], column + 1);
    }
    let heading = |(column, text): (usize, String)| Heading {
        words: names::words(&text),
        unit: cell(units, column),
        text: if text.is_empty() { format!("column {}", column + 1) } else { text },
    };
    texts.into_iter().enumerate().map(heading).collect()
}
