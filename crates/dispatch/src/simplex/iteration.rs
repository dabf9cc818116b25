//! One change of basis: a variable that is outside its bounds leaves for the nearer one, and another takes its place.

use cogen_site::tolerance;

use super::ratio_test::{self, Breakpoint};
use super::{NONBASIC, Simplex};

/// The leaving variable is the worst of this many suspects. The latest ones are looked at, which keeps the work in one
/// stretch of time.
const SUSPECTS_COMPARED: usize = 1000;
/// The pivot is found from its row and from its column. If they differ by this share, the factors have decayed.
const PIVOT_MISMATCH: f64 = 1e-7;
/// A row that cannot be brought back from less than this beyond its bounds may owe that to rounding.
const DOUBTFUL_EXCESS: f64 = 1e-5;
/// Rounding can drive an updated weight to nothing.
const LEAST_EDGE_WEIGHT: f64 = 1e-4;

impl Simplex<'_> {
    pub(super) fn most_infeasible(&mut self) -> Option<usize> {
        let (mut worst, mut compared) = (None, 0);
        let mut largest = 0.0;
        for index in (0..self.suspects.len()).rev() {
            let suspect = self.suspects[index] as usize;
            let excess = self.variables[suspect].excess().abs();
            if excess <= tolerance::SOLVER {
                self.variables[suspect].is_suspect = false;
                self.suspects.swap_remove(index);
                continue;
            } else if excess * excess > largest * self.variables[suspect].edge_weight {
                (worst, largest) = (Some(suspect), excess * excess / self.variables[suspect].edge_weight);
            }
            compared += 1;
            if compared == SUSPECTS_COMPARED {
                break;
            }
        }
        worst
    }

    /// False if nothing can bring the variable within its bounds.
    pub(super) fn iterate(&mut self, leaving: usize) -> bool {
        self.iterations += 1;
        let (place, excess) = (self.variables[leaving].place as usize, self.variables[leaving].excess());
        let edge_weight = self.find_pivot_row(place);
        self.breakpoints.clear();
        for &(index, weight) in &self.pivot_row {
            self.breakpoints.extend(Breakpoint::of(index, &self.variables[index as usize], weight * excess.signum()));
        }
        let chosen = match ratio_test::choose(&mut self.breakpoints, excess.abs()) {
            Ok(chosen) => chosen,
            Err(left) if left < DOUBTFUL_EXCESS && !self.factors.is_fresh() => {
                self.refresh();
                return true;
            }
            Err(_) => return false,
        };
        let entering = self.breakpoints[chosen].variable as usize;
        let pivot = self.find_pivot_column(entering, place);
        let mismatch = (pivot.abs() - self.breakpoints[chosen].weight).abs();
        if pivot == 0.0 || mismatch > PIVOT_MISMATCH * pivot.abs() && !self.factors.is_fresh() {
            let was_fresh = self.factors.is_fresh();
            self.refresh();
            return !was_fresh;
        }

        let dual_step = self.breakpoints[chosen].ratio * excess.signum();
        for &(index, weight) in &self.pivot_row {
            self.variables[index as usize].reduced_cost -= dual_step * weight;
        }
        (self.variables[leaving].reduced_cost, self.variables[entering].reduced_cost) = (-dual_step, 0.0);
        let bound = if excess > 0.0 { self.variables[leaving].most } else { self.variables[leaving].least };
        if chosen > 0 {
            // The reduced costs that were passed have changed sign, so their variables go to their other bounds.
            for passed in 0..chosen {
                let index = self.breakpoints[passed].variable as usize;
                let variable = &self.variables[index];
                self.move_nonbasic(
                    index,
                    if variable.value == variable.least { variable.most } else { variable.least },
                );
            }
            self.follow_moves();
        }

        self.update_edge_weights(entering, edge_weight, pivot);
        let step = (self.variables[leaving].value - bound) / pivot;
        for entry in 0..self.pivot_column.len() {
            let (other, weight) = self.pivot_column[entry];
            self.shift(self.basis[other as usize] as usize, -step * weight);
        }
        self.shift(entering, step);
        (self.variables[leaving].value, self.variables[leaving].place) = (bound, NONBASIC);
        (self.variables[entering].place, self.basis[place]) = (place as u32, entering as u32);
        self.factors.replace(place, pivot, &self.pivot_column);
        if self.factors.is_worn() {
            self.refresh();
        }
        true
    }

    /// The weight of each nonbasic variable in the row of a basic one.
    pub(super) fn find_pivot_row(&mut self, place: usize) -> f64 {
        let Self { model, work, edge, factors, row_sums, pivot_row, variables, .. } = self;
        work.set(place, 1.0);
        factors.solve_transposed(work);
        pivot_row.clear();
        edge.drain(|_, _| {});
        let mut edge_weight = 0.0;
        let mut keep = |index: usize, weight| {
            if variables[index].place == NONBASIC {
                pivot_row.push((index as u32, weight));
            }
        };
        work.drain(|rank, share| {
            let row = factors.row_at(rank);
            edge.set(rank, share);
            edge_weight += share * share;
            keep(model.columns.len() + row, share);
            model.entries_of(row).iter().for_each(|&(column, weight)| row_sums.add(column as usize, share * weight));
        });
        row_sums.drain(keep);
        edge_weight
    }

    /// Dual steepest edge, after Forrest and Goldfarb. `leaving` is the weight of the pivot's row.
    fn update_edge_weights(&mut self, entering: usize, leaving: f64, pivot: f64) {
        self.factors.solve(&mut self.edge);
        for &(place, weight) in &self.pivot_column {
            let (variable, ratio) = (&mut self.variables[self.basis[place as usize] as usize], weight / pivot);
            let updated = variable.edge_weight + ratio * (ratio * leaving - 2.0 * self.edge.at(place as usize));
            variable.edge_weight = updated.max(LEAST_EDGE_WEIGHT);
        }
        self.variables[entering].edge_weight = leaving / (pivot * pivot);
    }

    /// Returns its weight in `place`.
    fn find_pivot_column(&mut self, entering: usize, place: usize) -> f64 {
        for &(row, weight) in self.columns.line(entering) {
            self.work.set(self.factors.rank_of(row as usize), weight);
        }
        self.factors.solve(&mut self.work);
        let pivot = self.work.at(place);
        self.pivot_column.clear();
        self.work.drain(|other, weight| self.pivot_column.push((other as u32, weight)));
        pivot
    }

    /// The basic variables follow later, for many such moves at once.
    #[inline]
    pub(super) fn move_nonbasic(&mut self, index: usize, value: f64) {
        let variable = &mut self.variables[index];
        let change = value - std::mem::replace(&mut variable.value, value);
        if change != 0.0 {
            self.cost += variable.cost * change;
            for &(row, weight) in self.columns.line(index) {
                self.moves.add(self.factors.rank_of(row as usize), weight * change);
            }
        }
    }

    pub(super) fn follow_moves(&mut self) {
        let mut moves = std::mem::take(&mut self.moves);
        self.factors.solve(&mut moves);
        moves.drain(|place, change| self.shift(self.basis[place] as usize, -change));
        self.moves = moves;
    }

    #[inline]
    fn shift(&mut self, index: usize, change: f64) {
        let variable = &mut self.variables[index];
        variable.value += change;
        self.cost += variable.cost * change;
        self.suspect(index);
    }

    #[inline]
    pub(super) fn suspect(&mut self, index: usize) {
        let variable = &mut self.variables[index];
        if !variable.is_suspect && variable.excess().abs() > tolerance::SOLVER {
            variable.is_suspect = true;
            self.suspects.push(index as u32);
        }
    }
}
