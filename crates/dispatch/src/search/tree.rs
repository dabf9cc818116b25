//! A model's decisions, each fixed or open, on one simplex that is never begun anew.

use std::ops::Range;

use crate::linear::{Decision, DecisionKind, Model};
use crate::options::Clock;
use crate::simplex::{Simplex, Status};

/// Cancellation and the clock are polled after so many iterations.
const ITERATIONS_BETWEEN_POLLS: u64 = 2000;
/// One relaxation that takes more iterations than this for each row has stalled.
const MAX_ITERATIONS_PER_ROW: u64 = 50;

pub struct Tree<'a> {
    pub model: &'a Model,
    pub simplex: Simplex<'a>,
    /// The model's, in order of step: whether machines run, and then the others.
    pub decisions: Vec<Decision>,
    pub running_count: usize,
    pub fixed: Vec<Option<bool>>,
    pub clock: &'a Clock<'a>,
    /// False while a first solution is found, which is finished whatever the time.
    pub heeds_time: bool,
    /// Set once a relaxation has been given up, which voids any proof.
    pub has_given_up: bool,
}

/// A solution in which the decisions of some steps are all made.
#[derive(Clone, Debug)]
pub struct Leaf {
    pub objective: f64,
    pub values: Vec<f64>,
    pub duals: Vec<f64>,
    /// Those that had to be fixed to reach it.
    pub path: Vec<(usize, bool)>,
}

impl<'a> Tree<'a> {
    pub fn new(model: &'a Model, clock: &'a Clock<'a>) -> Self {
        let is_running = |decision: &Decision| matches!(decision.kind, DecisionKind::Running(_));
        let mut decisions = model.decisions.clone();
        decisions.sort_by_key(|decision| (!is_running(decision), decision.step));
        let (running_count, fixed) = (decisions.partition_point(is_running), vec![None; decisions.len()]);
        Self {
            model,
            simplex: Simplex::new(model),
            decisions,
            running_count,
            fixed,
            clock,
            heeds_time: false,
            has_given_up: false,
        }
    }

    /// The decisions of some steps, as two ranges of their list.
    pub fn decisions_in(&self, steps: &Range<usize>) -> [Range<usize>; 2] {
        [0..self.running_count, self.running_count..self.decisions.len()].map(|part| {
            let before = |step| part.start + self.decisions[part.clone()].partition_point(|it| it.step < step);
            before(steps.start)..before(steps.end)
        })
    }

    pub fn fix(&mut self, decision: usize, choice: Option<bool>) {
        if std::mem::replace(&mut self.fixed[decision], choice) == choice {
            return;
        }
        match self.decisions[decision].kind {
            DecisionKind::Running(column) | DecisionKind::Segment(column) => {
                self.simplex.set_bounds(column, (choice == Some(true)).into(), (choice != Some(false)).into());
            }
            DecisionKind::Either(first, second) => {
                for (column, is_shut) in [(first, choice == Some(false)), (second, choice == Some(true))] {
                    self.simplex.set_bounds(column, 0.0, if is_shut { 0.0 } else { self.model.columns[column].most });
                }
            }
        }
    }

    /// Fixes the decisions of some steps as a leaf has them: whether machines run, and whatever else had to be fixed.
    pub fn adopt(&mut self, leaf: &Leaf, steps: &Range<usize>) {
        for decision in self.decisions_in(steps)[0].clone() {
            if let DecisionKind::Running(column) = self.decisions[decision].kind {
                self.fix(decision, Some(leaf.values[column] > 0.5));
            }
        }
        for &(decision, choice) in &leaf.path {
            if steps.contains(&self.decisions[decision].step) {
                self.fix(decision, Some(choice));
            }
        }
    }

    pub fn is_stopped(&self) -> bool {
        if self.heeds_time { self.clock.is_stopped() } else { self.clock.is_cancelled() }
    }

    /// The relaxation's objective, if it has a solution above the cutoff.
    pub fn relax(&mut self, cutoff: f64) -> Option<f64> {
        for _ in 0..=MAX_ITERATIONS_PER_ROW * self.model.rows.len() as u64 / ITERATIONS_BETWEEN_POLLS {
            match self.simplex.solve(cutoff, ITERATIONS_BETWEEN_POLLS) {
                Status::Optimal => return Some(self.simplex.objective()),
                Status::Infeasible | Status::CutOff => return None,
                Status::Paused if self.is_stopped() => break,
                Status::Paused => {}
            }
        }
        self.has_given_up = true;
        None
    }
}
