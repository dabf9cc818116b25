//! The dual simplex method, for a search that changes a few bounds and solves again thousands of times.
//!
//! Every variable has two bounds, so any basis is dual feasible once each variable outside it is at the bound that its
//! reduced cost prefers. There is no first phase, and no change of bounds loses the basis. A change in one hour of a plant
//! moves little else, and an iteration takes time only for what it moves.
//!
//! It minimises a cost. Each row has a logical variable, which is minus the row's sum.

mod elimination;
mod factors;
mod gains;
mod iteration;
mod ratio_test;
mod sparse;

use self::factors::Factors;
use self::ratio_test::Breakpoint;
use self::sparse::{Lines, Vector};
use crate::linear::{Model, RowRef};

/// Each cost rises by about this share of itself and of the usual gain. That breaks the ties on which the method would
/// stall, in favour of doing less.
const PERTURBATION: f64 = 2e-8;
/// Marks a variable that is not in the basis.
const NONBASIC: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Optimal,
    Infeasible,
    /// No solution beats the cutoff.
    CutOff,
    /// It has used its iterations, and may go on.
    Paused,
}

#[derive(Clone, Copy, Debug)]
struct Variable {
    least: f64,
    most: f64,
    value: f64,
    cost: f64,
    reduced_cost: f64,
    /// For a basic variable: the squared length of its row of the inverse, which makes excesses comparable.
    edge_weight: f64,
    /// In the basis.
    place: u32,
    /// Whether it is in the list of those that may be outside their bounds.
    is_suspect: bool,
}

pub struct Simplex<'a> {
    model: &'a Model,
    columns: Lines,
    variables: Vec<Variable>,
    basis: Vec<u32>,
    factors: Factors,
    suspects: Vec<u32>,
    cost: f64,
    /// What the moves of nonbasic variables have added to each row, by rank, since the basic ones last followed.
    moves: Vector,
    work: Vector,
    edge: Vector,
    row_sums: Vector,
    pivot_row: Vec<(u32, f64)>,
    pivot_column: Vec<(u32, f64)>,
    breakpoints: Vec<Breakpoint>,
    pub iterations: u64,
}

impl<'a> Simplex<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (structurals, rows) = (model.columns.len(), model.rows.len());
        let (mut by_row, mut columns) = (Lines::default(), Lines::default());
        by_row.clear();
        for row in 0..rows {
            by_row.entries.extend(model.entries_of(row).iter().chain([&((structurals + row) as u32, 1.0)]));
            by_row.end_line();
        }
        columns.transpose(&by_row, structurals + rows);
        let variable = |least, most, cost| Variable {
            least,
            most,
            value: least,
            cost,
            reduced_cost: cost,
            edge_weight: 1.0,
            place: NONBASIC,
            is_suspect: false,
        };
        let own = model.columns.iter().enumerate().map(|(index, column)| {
            let (cost, scatter) =
                (-column.gain / model.gain_unit, 1.0 + (index as f64 * 0.618_033_988_749_895).fract());
            variable(column.least, column.most, cost + PERTURBATION * scatter * (1.0 + cost.abs()))
        });
        let mut simplex = Self {
            model,
            columns,
            variables: own.chain(model.rows.iter().map(|row| variable(-row.most, -row.least, 0.0))).collect(),
            basis: (structurals as u32..(structurals + rows) as u32).collect(),
            factors: Factors::default(),
            suspects: Vec::new(),
            cost: 0.0,
            moves: Vector::zeros(rows),
            work: Vector::zeros(rows),
            edge: Vector::zeros(rows),
            row_sums: Vector::zeros(structurals),
            pivot_row: Vec::new(),
            pivot_column: Vec::new(),
            breakpoints: Vec::new(),
            iterations: 0,
        };
        simplex.refresh();
        simplex
    }

    #[inline]
    pub fn value(&self, column: usize) -> f64 {
        self.variables[column].value
    }

    /// Each column's, within its bounds.
    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.variables[..self.model.columns.len()].iter().map(|it| it.value.max(it.least).min(it.most))
    }

    /// The model's objective, less the perturbation. Until the solution is optimal, this is a bound on it.
    pub fn objective(&self) -> f64 {
        self.model.offset - self.cost * self.model.gain_unit
    }

    /// Each row's, in the model's own scale.
    pub fn duals(&self) -> impl Iterator<Item = f64> {
        self.variables[self.model.columns.len()..].iter().map(|logical| logical.reduced_cost * self.model.gain_unit)
    }

    /// What the objective gains for each unit by which a row's limits rise.
    pub fn dual(&self, row: RowRef) -> f64 {
        self.variables[self.model.columns.len() + row.index].reduced_cost * self.model.gain_unit / row.scale
    }

    /// They must lie within the model's own.
    pub fn set_bounds(&mut self, column: usize, least: f64, most: f64) {
        let variable = &mut self.variables[column];
        (variable.least, variable.most) = (least, most);
        if variable.place == NONBASIC {
            let value = variable.preferred_bound();
            self.move_nonbasic(column, value);
        } else {
            self.suspect(column);
        }
    }

    /// Goes on from the last basis, for at most so many iterations.
    pub fn solve(&mut self, cutoff: f64, iterations: u64) -> Status {
        if self.model.is_contradictory {
            return Status::Infeasible;
        }
        self.follow_moves();
        for _ in 0..iterations {
            if self.objective() <= cutoff {
                return Status::CutOff;
            }
            let Some(leaving) = self.most_infeasible() else { return Status::Optimal };
            if !self.iterate(leaving) {
                return Status::Infeasible;
            }
        }
        Status::Paused
    }

    /// Factorises the basis, and works out all values and reduced costs anew, which clears the rounding of the updates.
    pub fn refresh(&mut self) {
        let structurals = self.model.columns.len();
        if !self.factors.factorise(&self.columns, structurals, &mut self.basis) {
            // Rounding has let a dependent column in. The logicals are always a basis.
            self.basis.iter_mut().zip(structurals as u32..).for_each(|(variable, logical)| *variable = logical);
            self.variables.iter_mut().for_each(|variable| variable.place = NONBASIC);
            self.factors.factorise(&self.columns, structurals, &mut self.basis);
        }
        for (place, &index) in self.basis.iter().enumerate() {
            let variable = &mut self.variables[index as usize];
            (variable.place, variable.value) = (place as u32, 0.0);
            if variable.cost != 0.0 {
                self.work.set(place, variable.cost);
            }
        }
        self.factors.solve_transposed(&mut self.work);
        self.variables.iter_mut().for_each(|variable| variable.reduced_cost = variable.cost);
        self.work.drain(|rank, dual| {
            let row = self.factors.row_at(rank);
            self.variables[structurals + row].reduced_cost = -dual;
            for &(column, weight) in self.model.entries_of(row) {
                self.variables[column as usize].reduced_cost -= dual * weight;
            }
        });
        self.moves.drain(|_, _| {});
        self.cost = 0.0;
        for index in 0..self.variables.len() {
            let variable = &mut self.variables[index];
            if variable.place == NONBASIC {
                let value = variable.preferred_bound();
                variable.value = 0.0;
                self.move_nonbasic(index, value);
            } else {
                variable.reduced_cost = 0.0;
            }
        }
        self.follow_moves();
        (0..self.basis.len()).for_each(|place| self.suspect(self.basis[place] as usize));
    }
}

impl Variable {
    /// Where the reduced cost is only rounding, it stays at the bound that it is nearer to.
    #[inline]
    fn preferred_bound(&self) -> f64 {
        let is_tie = self.reduced_cost.abs() <= ratio_test::DUAL_TOLERANCE;
        let is_least = if is_tie { self.value - self.least <= self.most - self.value } else { self.reduced_cost > 0.0 };
        if is_least { self.least } else { self.most }
    }

    /// How far it is above its bounds, or below them if negative.
    #[inline]
    fn excess(&self) -> f64 {
        (self.value - self.most).max(0.0) + (self.value - self.least).min(0.0)
    }
}
