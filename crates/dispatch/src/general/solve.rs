//! One programme, from the fast method's first solution to the library's proof.

use crate::linear::Model;
use crate::milp;
use crate::options::Clock;
use crate::search::{Effort, Search};

/// The library is not given a model of more rows: it would not get past its first relaxation in time.
const MAX_LIBRARY_ROWS: usize = 20_000;
/// Divided by a model's rows, this gives the nodes of the library's search. Each open one keeps a basis.
const LIBRARY_WORK: u64 = 20_000_000;

/// As a multiple of the gap that is aimed at.
const WITHIN_REACH: f64 = 10.0;

/// What to solve for.
#[derive(Clone, Copy)]
pub struct Aim {
    pub effort: Effort,
    /// The search ends this near a bound. Above zero.
    pub gap: f64,
    /// Known from elsewhere.
    pub bound: f64,
}

pub struct Solved {
    /// One for each column.
    pub values: Option<Vec<f64>>,
    pub objective: f64,
    /// Minus infinity where there is proven to be no solution.
    pub bound: f64,
}

pub fn solve(model: &Model, steps: usize, aim: Aim, clock: &Clock<'_>) -> Solved {
    let mut search = Search::new(model, steps, aim.gap, aim.bound, clock);
    search.find_first();
    search.improve(aim.effort);
    let is_open = search.bound > search.objective() + aim.gap && !clock.is_stopped();
    // The library has no cutting planes, so it only closes a gap that is nearly closed. Without a solution it is the last hope.
    let is_near = search.values().is_none() || search.bound - search.objective() <= WITHIN_REACH * aim.gap;
    if (aim.effort == Effort::Proof || aim.effort == Effort::Thorough && is_near)
        && is_open
        && model.rows.len() <= MAX_LIBRARY_ROWS
    {
        let nodes = LIBRARY_WORK.min(clock.max_states()) / model.rows.len().max(1) as u64;
        let found = milp::solve(model, search.values(), aim.gap, nodes, clock);
        found.values.inspect(|values| search.try_solution(values));
        // A bound that a solution disproves is rounding gone wrong.
        let holds = |&bound: &f64| bound >= search.objective() - 0.01 * aim.gap;
        search.bound = found.bound.filter(holds).map_or(search.bound, |bound| bound.min(search.bound));
    }
    Solved { objective: search.objective(), bound: search.bound.max(search.objective()), values: search.into_values() }
}
