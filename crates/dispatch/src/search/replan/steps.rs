//! A model taken apart into one small programme for each step. What ties the steps together is priced at dual values.

use crate::linear::{Model, Place, Stock, Term};
use crate::simplex::{Simplex, Status};

/// What goes into a store is priced from minus to plus this many usual gains, which is beyond the cost of unmet demand.
const EXTREME_GAIN: f64 = 2e3;
/// A step's profit has a handful of bends. Any beyond this many are left out.
const MAX_BENDS: usize = 40;
const MAX_ITERATIONS: u64 = 500;

/// Each step's columns and rows.
pub struct Steps {
    columns: Vec<Vec<u32>>,
    rows: Vec<Vec<u32>>,
}

/// One step on its own.
pub struct Slice {
    pub model: Model,
    /// The whole model's index of each column, rising.
    origins: Vec<u32>,
    /// What goes into the store that is followed, in kWh.
    filling: Term,
}

/// How the rest of the model looks from within a step.
pub struct Surroundings<'a> {
    /// For each column: its gain less the dual values of its linking rows.
    pub gains: &'a [f64],
    /// For each column: its value in the solution in hand, and whether it is held there.
    pub values: &'a [f64],
    pub is_held: &'a [bool],
    pub stock: Option<&'a Stock>,
}

/// A corner of a step's profit, which is concave in what goes into the store.
#[derive(Clone, Copy, Debug)]
pub struct Corner {
    pub filling: f64,
    pub profit: f64,
}

impl Steps {
    pub fn of(model: &Model, count: usize) -> Self {
        fn by_step(places: impl Iterator<Item = Place>, count: usize) -> Vec<Vec<u32>> {
            let mut lists = vec![Vec::new(); count];
            for (place, index) in places.zip(0..) {
                if let Place::Step(step) = place {
                    lists[step as usize].push(index);
                }
            }
            lists
        }
        Self {
            columns: by_step(model.columns.iter().map(|it| it.place), count),
            rows: by_step(model.rows.iter().map(|it| it.place), count),
        }
    }

    pub fn slice(&self, whole: &Model, step: usize, around: &Surroundings<'_>) -> Slice {
        let origins: Vec<_> =
            self.columns[step].iter().copied().filter(|&column| !around.is_held[column as usize]).collect();
        let mut model = Model::new(whole.gain_unit);
        let own = origins.iter().map(|&origin| origin as usize);
        model
            .columns
            .extend(own.map(|origin| crate::linear::Column { gain: around.gains[origin], ..whole.columns[origin] }));
        let local = |term: Term| match term.index().map(|column| origins.binary_search(&(column as u32))) {
            Some(Ok(column)) => Term::column(column) * term.weight(),
            _ => Term::constant(term.value(around.values)),
        };
        for &row in &self.rows[step] {
            let terms = whole
                .entries_of(row as usize)
                .iter()
                .map(|&(column, weight)| local(Term::column(column as usize) * weight));
            model.between(whole.rows[row as usize].least, terms, whole.rows[row as usize].most);
        }
        // What is held comes from a solution, so a row of nothing else is broken by rounding at most.
        model.is_contradictory = false;
        let filling = match around.stock.map_or([Term::ZERO; 2], |stock| stock.fillings[step].map(local)) {
            [only, none] | [none, only] if none.is_zero() => only,
            both => {
                let (least, most) = model.range(&both);
                let sum = model.real(least, most, both[0].weight().abs().max(both[1].weight().abs()));
                model.equal(both.into_iter().chain([-sum]), 0.0);
                sum
            }
        };
        Slice { model, origins, filling }
    }
}

impl Slice {
    pub fn column_of(&self, origin: usize) -> Option<usize> {
        self.origins.binary_search(&(origin as u32)).ok()
    }

    /// Adds the corners of the step's profit under the simplex's bounds, by rising filling: none if it has no solution.
    ///
    /// A price on the filling rises from one change of the solution to the next (parametric programming). It falls instead
    /// if `is_rising` is false, so that each sweep can begin where the last one ended.
    pub fn push_corners(&self, simplex: &mut Simplex<'_>, is_rising: &mut bool, corners: &mut Vec<Corner>) {
        let Some(column) = self.filling.index() else {
            let is_solved = simplex.solve(f64::NEG_INFINITY, MAX_ITERATIONS) == Status::Optimal;
            return corners
                .extend(is_solved.then(|| Corner { filling: self.filling.weight(), profit: simplex.objective() }));
        };
        let (first, direction, unit) = (corners.len(), if *is_rising { 1.0 } else { -1.0 }, self.model.gain_unit);
        let (own_gain, mut extra) = (self.model.columns[column].gain, -direction * EXTREME_GAIN * unit);
        for _ in 0..MAX_BENDS {
            simplex.set_gain(column, own_gain + extra);
            if simplex.solve(f64::NEG_INFINITY, MAX_ITERATIONS) != Status::Optimal {
                break;
            }
            let value = simplex.value(column);
            let corner = Corner { filling: value * self.filling.weight(), profit: simplex.objective() - extra * value };
            if corners[first..]
                .last()
                .is_none_or(|last| (corner.filling - last.filling).abs() > 1e-9 * self.filling.weight().abs())
            {
                corners.push(corner);
            }
            extra += direction * (simplex.gain_slack(column, direction) + 1e-6 * unit);
            if extra * direction > EXTREME_GAIN * unit {
                *is_rising = !*is_rising;
                break;
            }
        }
        corners[first..].sort_unstable_by(|one, other| one.filling.total_cmp(&other.filling));
    }
}
