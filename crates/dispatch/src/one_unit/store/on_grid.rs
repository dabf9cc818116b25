//! The programme over a grid of store levels. It is the quickest where the store is large beside the unit's steps.
//!
//! [`values`](super::values) works backwards over the grid, and [`search`](super::search) goes forwards with exact levels
//! under its guidance.

use super::attempt::Attempt;
use super::effort::Effort;
use super::moves::Moves;
use super::search::{Choice, Search};
use super::states::States;
use super::tank::Tank;
use super::values::Values;
use crate::basic::error::PlanError;
use crate::commitment::Commitment;
use crate::one_unit::task::Task;

/// The minimum up time is first left out where counting it would add this many states.
const COSTLY_MIN_UP: usize = 12;

#[derive(Debug, Default)]
pub struct GridProgramme {
    states: States,
    moves: Moves,
    values: Values,
    search: Search,
}

impl GridProgramme {
    /// The first attempt on a task. True if it left a schedule in `choices`.
    pub fn solve(
        &mut self,
        task: &Task<'_>,
        tank: &Tank,
        effort: &Effort,
        choices: &mut Vec<Choice>,
    ) -> Result<bool, PlanError> {
        self.states.prepare(task);
        self.moves.prepare(task, tank, &self.states)?;
        Ok(self.solve_without_min_up(task, tank, effort, choices)? || self.solve_again(task, tank, effort, choices)?)
    }

    /// Another attempt on the same task.
    pub fn solve_again(
        &mut self,
        task: &Task<'_>,
        tank: &Tank,
        effort: &Effort,
        choices: &mut Vec<Choice>,
    ) -> Result<bool, PlanError> {
        self.states.count_minimum_times(task.commitment);
        let attempt = Attempt { task, tank, states: &self.states, moves: &self.moves, effort };
        self.values.compute(&attempt)?;
        self.search.run(&attempt, &mut self.values, choices)
    }

    /// The profit that the values promised when the last search began.
    pub fn first_promise(&self) -> f64 {
        self.search.first_promise()
    }

    /// The distance between the last attempt's levels.
    pub fn spacing(&self) -> f64 {
        self.values.levels().level(1) - self.values.levels().level(0)
    }

    /// A planner is kept for its buffers, but not for those of an unusually large problem.
    pub fn trim(&mut self) {
        if self.values.is_large() || self.moves.is_large() {
            *self = Self::default();
        }
    }

    /// The minimum up time multiplies the states, and start costs often keep it unasked. True if they did.
    fn solve_without_min_up(
        &mut self,
        task: &Task<'_>,
        tank: &Tank,
        effort: &Effort,
        choices: &mut Vec<Choice>,
    ) -> Result<bool, PlanError> {
        let min_up = task.commitment.min_up;
        if (min_up - 1) * self.states.bands() < COSTLY_MIN_UP {
            return Ok(false);
        }
        let commitment = &Commitment { min_up: 1, ..task.commitment.clone() };
        if !self.solve_again(&Task { commitment, ..*task }, tank, effort, choices)? {
            return Ok(false);
        }
        // The search keeps what the first run owes, and the horizon's end may cut the last run short.
        let mut runs = choices.split(|choice| choice.load == 0.0);
        runs.next_back();
        Ok(runs.skip(usize::from(task.unit.initial.is_on())).all(|run| run.is_empty() || run.len() >= min_up))
    }
}
