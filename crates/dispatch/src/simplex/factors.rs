//! The inverse of a basis: its triangular factors, and one elementary matrix for each change since (the product form).
//!
//! Rows and the basis's places are both numbered in the order of the pivots.

use super::elimination::Elimination;
use super::sparse::{Lines, Vector};

/// Factorising takes about as long for each row as it takes to read this many entries of the updates.
const ENTRIES_PER_ROW: usize = 40;

#[derive(Debug, Default)]
pub struct Factors {
    elimination: Elimination,
    lower: Lines,
    lower_by_row: Lines,
    upper: Lines,
    upper_by_row: Lines,
    inverse_diagonal: Vec<f64>,
    /// For each change: the place, one over the pivot, and the rest of the column that entered.
    pivots: Vec<(u32, f64)>,
    updates: Lines,
    /// The updates' entries that have been read since the factors were made.
    spent: usize,
}

impl Factors {
    /// Puts `basis` in the order of its pivots. False if it is singular.
    pub fn factorise(&mut self, columns: &Lines, logicals: usize, basis: &mut [u32]) -> bool {
        let Some(triangular) = self.elimination.run(columns, logicals, basis) else { return false };
        let Elimination { pivots, ranks, nucleus, .. } = &self.elimination;
        [&mut self.lower, &mut self.upper, &mut self.updates].into_iter().for_each(Lines::clear);
        self.inverse_diagonal.clear();
        for (place, pivot) in pivots.iter().enumerate() {
            basis[place] = pivot.variable;
            let line = place
                .checked_sub(triangular)
                .map_or_else(|| columns.line(pivot.variable as usize), |it| nucleus.line(it));
            let (first, mut inverse) = (self.lower.entries.len(), 1.0);
            for &(row, weight) in line {
                match ranks[row as usize] {
                    rank if rank < place as u32 => self.upper.entries.push((rank, weight)),
                    rank if rank > place as u32 => self.lower.entries.push((rank, weight)),
                    _ => inverse = weight.recip(),
                }
            }
            self.lower.entries[first..].iter_mut().for_each(|entry| entry.1 *= inverse);
            self.inverse_diagonal.push(inverse);
            self.lower.end_line();
            self.upper.end_line();
        }
        self.lower_by_row.transpose(&self.lower, basis.len());
        self.upper_by_row.transpose(&self.upper, basis.len());
        self.pivots.clear();
        self.spent = 0;
        true
    }

    #[inline]
    pub fn rank_of(&self, row: usize) -> usize {
        self.elimination.ranks[row] as usize
    }

    #[inline]
    pub fn row_at(&self, rank: usize) -> usize {
        self.elimination.pivots[rank].row as usize
    }

    /// From a column by rank to its weights on the basis's places.
    pub fn solve(&self, vector: &mut Vector) {
        vector.substitute_forwards(&self.lower, |_| 1.0);
        vector.substitute_backwards(&self.upper, |place| self.inverse_diagonal[place]);
        for (index, &(place, inverse)) in self.pivots.iter().enumerate() {
            let value = vector.at(place as usize) * inverse;
            if value != 0.0 {
                vector.set(place as usize, value);
                self.updates
                    .line(index)
                    .iter()
                    .for_each(|&(other, weight)| vector.add(other as usize, -weight * value));
            }
        }
    }

    /// From weights on the basis's places to weights on the rows, by rank.
    pub fn solve_transposed(&mut self, vector: &mut Vector) {
        for (index, &(place, inverse)) in self.pivots.iter().enumerate().rev() {
            let others = self.updates.line(index).iter().map(|&(other, weight)| weight * vector.at(other as usize));
            let value = (vector.at(place as usize) - others.sum::<f64>()) * inverse;
            if value != 0.0 || vector.at(place as usize) != 0.0 {
                vector.set(place as usize, value);
            }
        }
        self.spent += self.updates.entries.len() + 8 * self.pivots.len();
        vector.substitute_forwards(&self.upper_by_row, |place| self.inverse_diagonal[place]);
        vector.substitute_backwards(&self.lower_by_row, |_| 1.0);
    }

    /// Puts a column, as [`Self::solve`] gave it, in a place of the basis.
    pub fn replace(&mut self, place: usize, pivot: f64, column: &[(u32, f64)]) {
        self.pivots.push((place as u32, pivot.recip()));
        self.updates.entries.extend(column.iter().filter(|entry| entry.0 != place as u32));
        self.updates.end_line();
    }

    pub fn is_fresh(&self) -> bool {
        self.pivots.is_empty()
    }

    /// Whether the updates have cost as much as new factors would.
    pub fn is_worn(&self) -> bool {
        self.spent > ENTRIES_PER_ROW * self.inverse_diagonal.len()
    }
}
