//! Gaussian elimination of a basis, in an order that keeps it sparse.
//!
//! A plant's basis is nearly triangular: most pivots are alone in their row or their column, and change no other entry.
//! Only the small nucleus that is left takes arithmetic.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::sparse::{Lines, NEGLIGIBLE};

/// A pivot of the nucleus is at least this share of its column's largest entry.
const STABLE: f64 = 0.1;
const SINGULAR: f64 = 1e-11;
const OPEN: u32 = u32::MAX;

/// The pivots in order. Each one's column has its entries in earlier pivots' rows, which belong to the upper factor, and
/// those in later ones, which belong to the lower.
#[derive(Debug, Default)]
pub struct Elimination {
    pub pivots: Vec<Pivot>,
    /// For each row, its pivot's place in that order.
    pub ranks: Vec<u32>,
    /// The columns of the nucleus's pivots, as elimination left them.
    pub nucleus: Lines,
    /// The basis's columns that are no logical's, and the same entries by row.
    variables: Vec<u32>,
    by_column: Lines,
    by_row: Lines,
    /// The entries left in each of those columns, and in each row. `OPEN` marks a column that has its pivot.
    column_counts: Vec<u32>,
    row_counts: Vec<u32>,
    singletons: Vec<u32>,
}

#[derive(Clone, Copy, Debug)]
pub struct Pivot {
    pub row: u32,
    pub variable: u32,
}

impl Elimination {
    /// `columns` has each variable's, and those from `logicals` on are unit vectors. Returns how many pivots precede the
    /// nucleus, or `None` if the basis is singular.
    pub fn run(&mut self, columns: &Lines, logicals: usize, basis: &[u32]) -> Option<usize> {
        self.pivots.clear();
        self.ranks.clear();
        self.ranks.resize(basis.len(), OPEN);
        self.variables.clear();
        for &variable in basis {
            match (variable as usize).checked_sub(logicals) {
                Some(row) => self.push(row as u32, variable),
                None => self.variables.push(variable),
            }
        }
        self.by_column.clear();
        self.column_counts.clear();
        for &variable in &self.variables {
            let (first, entries) = (self.by_column.entries.len(), columns.line(variable as usize).iter());
            self.by_column.entries.extend(entries.filter(|entry| self.ranks[entry.0 as usize] == OPEN));
            self.column_counts.push((self.by_column.entries.len() - first) as u32);
            self.by_column.end_line();
        }
        self.by_row.transpose(&self.by_column, basis.len());
        self.take_column_singletons();
        self.take_row_singletons();
        let triangular = self.pivots.len();
        self.nucleus.clear();
        (triangular == basis.len() || self.eliminate_nucleus(columns)).then_some(triangular)
    }

    fn push(&mut self, row: u32, variable: u32) {
        self.ranks[row as usize] = self.pivots.len() as u32;
        self.pivots.push(Pivot { row, variable });
    }

    fn take_column_singletons(&mut self) {
        self.singletons.clear();
        self.singletons.extend((0..self.variables.len() as u32).filter(|&it| self.column_counts[it as usize] == 1));
        while let Some(column) = self.singletons.pop() {
            let mut entries = self.by_column.line(column as usize).iter();
            let Some(&(row, _)) = entries.find(|entry| self.ranks[entry.0 as usize] == OPEN) else { continue };
            self.push(row, self.variables[column as usize]);
            self.column_counts[column as usize] = OPEN;
            for &(other, _) in self.by_row.line(row as usize).iter().filter(|entry| entry.0 != column) {
                self.column_counts[other as usize] -= 1;
                if self.column_counts[other as usize] == 1 {
                    self.singletons.push(other);
                }
            }
        }
    }

    fn take_row_singletons(&mut self) {
        if self.pivots.len() == self.ranks.len() {
            return;
        }
        // A column singleton had no entry in a row that is still open, so those rows are whole.
        let count = |row| if self.ranks[row] == OPEN { self.by_row.line(row).len() as u32 } else { 0 };
        self.row_counts.clear();
        self.row_counts.extend((0..self.ranks.len()).map(count));
        self.singletons.extend((0..self.ranks.len() as u32).filter(|&row| self.row_counts[row as usize] == 1));
        while let Some(row) = self.singletons.pop() {
            let mut entries = self.by_row.line(row as usize).iter();
            let Some(&(column, _)) = entries.find(|entry| self.column_counts[entry.0 as usize] != OPEN) else {
                continue;
            };
            self.push(row, self.variables[column as usize]);
            self.column_counts[column as usize] = OPEN;
            for &(other, _) in
                self.by_column.line(column as usize).iter().filter(|it| self.ranks[it.0 as usize] == OPEN)
            {
                self.row_counts[other as usize] -= 1;
                if self.row_counts[other as usize] == 1 {
                    self.singletons.push(other);
                }
            }
        }
    }

    /// After Markowitz: the shortest column, and in it the shortest row whose entry is large enough.
    fn eliminate_nucleus(&mut self, columns: &Lines) -> bool {
        let open = (0..self.variables.len()).filter(|&column| self.column_counts[column] != OPEN);
        let variables: Vec<_> = open.map(|column| self.variables[column]).collect();
        let mut lines: Vec<_> = variables.iter().map(|&variable| columns.line(variable as usize).to_vec()).collect();
        // `row_counts` now gives each open row's place among the nucleus's.
        let mut in_row: Vec<Vec<usize>> = Vec::with_capacity(lines.len());
        for row in (0..self.ranks.len()).filter(|&row| self.ranks[row] == OPEN) {
            self.row_counts[row] = in_row.len() as u32;
            in_row.push(Vec::new());
        }
        let mut counts = vec![0; lines.len()];
        for (column, line) in lines.iter().enumerate() {
            for &(row, _) in line.iter().filter(|entry| self.ranks[entry.0 as usize] == OPEN) {
                in_row[self.row_counts[row as usize] as usize].push(column);
                counts[column] += 1;
            }
        }
        let mut shortest: BinaryHeap<_> =
            counts.iter().enumerate().map(|(column, &count)| Reverse((count, column))).collect();
        while let Some(Reverse((count, column))) = shortest.pop() {
            if count != counts[column] {
                continue;
            }
            counts[column] = OPEN;
            let line = std::mem::take(&mut lines[column]);
            let open = || line.iter().copied().filter(|entry| self.ranks[entry.0 as usize] == OPEN);
            let largest = open().map(|entry| entry.1.abs()).fold(SINGULAR, f64::max);
            let stable = open().filter(|entry| entry.1.abs() >= STABLE * largest);
            let place = |row: u32| self.row_counts[row as usize] as usize;
            let Some((row, pivot)) = stable.min_by_key(|entry| in_row[place(entry.0)].len()) else { return false };
            open().for_each(|entry| in_row[place(entry.0)].retain(|&other| other != column));
            for other in std::mem::take(&mut in_row[place(row)]) {
                let factor = lines[other].iter().find(|entry| entry.0 == row).map_or(0.0, |entry| entry.1 / pivot);
                for (below, weight) in open().filter(|entry| entry.0 != row && (entry.1 * factor).abs() > NEGLIGIBLE) {
                    match lines[other].iter_mut().find(|entry| entry.0 == below) {
                        Some(entry) => entry.1 -= weight * factor,
                        None => {
                            lines[other].push((below, -weight * factor));
                            in_row[place(below)].push(other);
                            counts[other] += 1;
                        }
                    }
                }
                counts[other] -= 1;
                shortest.push(Reverse((counts[other], other)));
            }
            self.push(row, variables[column]);
            self.nucleus.entries.extend(line);
            self.nucleus.end_line();
        }
        true
    }
}
