use std::fmt;

use cogen_report::view::Summary;

/// Columns that line up: text to the left, numbers to the right.
pub struct Table {
    /// A heading may have a second line, for its unit.
    headings: Vec<String>,
    rows: Vec<Vec<String>>,
    totals: Option<Vec<String>>,
}

impl Table {
    pub fn new(headings: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { headings: cells(headings), rows: Vec::new(), totals: None }
    }

    /// `None` if it has no row.
    pub fn of(summary: &Summary) -> Option<Self> {
        (!summary.is_empty()).then(|| Self { rows: summary.rows(number).collect(), ..Self::new(&summary.headings) })
    }

    pub fn row(&mut self, row: impl IntoIterator<Item = impl ToString>) {
        self.rows.push(cells(row));
    }

    pub fn totals(&mut self, row: impl IntoIterator<Item = impl ToString>) {
        self.totals = Some(cells(row));
    }

    fn is_numeric(&self, column: usize) -> bool {
        let is_number = |cell: &String| cell.bytes().all(|byte| byte.is_ascii_digit() || b"-.,*% ".contains(&byte));
        column > 0 && self.rows.iter().filter_map(|row| row.get(column)).all(is_number)
    }
}

fn cells(row: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    row.into_iter().map(|cell| cell.to_string()).collect()
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let heading_lines = self.headings.iter().map(|heading| heading.lines().count()).max().unwrap_or(0);
        let heading_line = |line| cells(self.headings.iter().map(|heading| heading.lines().nth(line).unwrap_or("")));
        let headings: Vec<_> = (0..heading_lines).map(heading_line).collect();
        let width = |column| {
            let all_rows = headings.iter().chain(&self.rows).chain(&self.totals);
            all_rows.filter_map(|row| row.get(column)).map(|cell: &String| cell.chars().count()).max().unwrap_or(0)
        };
        let columns: Vec<_> = (0..self.headings.len()).map(|column| (width(column), self.is_numeric(column))).collect();

        let rule = cells(columns.iter().map(|(width, _)| "-".repeat(*width)));
        let totals = self.totals.iter().flat_map(|totals| [&rule, totals]);
        for row in headings.iter().chain([&rule]).chain(&self.rows).chain(totals) {
            let padded = |(cell, &(width, is_numeric)): (&String, &(usize, bool))| {
                if is_numeric { format!("{cell:>width$}") } else { format!("{cell:<width$}") }
            };
            writeln!(out, "{}", row.iter().zip(&columns).map(padded).collect::<Vec<_>>().join("  ").trim_end())?;
        }
        Ok(())
    }
}

/// A number with its thousands marked, and never as "-0".
pub fn number(value: f64, decimals: usize) -> String {
    let mut text = format!("{:.decimals$}", value.abs());
    let is_zero = text.bytes().all(|byte| matches!(byte, b'0' | b'.'));
    let mut place = text.find('.').unwrap_or(text.len());
    while place > 3 {
        place -= 3;
        text.insert(place, ',');
    }
    if value < 0.0 && !is_zero { format!("-{text}") } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_grouped_and_zero_has_no_sign() {
        assert_eq!([number(-1234567.891, 2), number(999.6, 0), number(-0.001, 1)], ["-1,234,567.89", "1,000", "0.0"]);
    }

    #[test]
    fn text_goes_left_and_numbers_right() {
        let mut table = Table::new(["site", "heat\nkW"]);
        table.row(["a", "5"]);
        table.totals(["total", "1,005"]);
        assert_eq!(
            table.to_string(),
            "site    heat\n          kW\n-----  -----\na          5\n-----  -----\ntotal  1,005\n"
        );
    }
}
