//! Depth-first branch and bound over the decisions that are open, on one simplex that is never begun anew.

use std::ops::Range;

use cogen_site::tolerance;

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
    /// Set once a relaxation has been given up, which voids any proof.
    pub has_given_up: bool,
    pub nodes: u64,
}

/// A solution in which the decisions of some steps are all made.
#[derive(Clone, Debug)]
pub struct Leaf {
    pub objective: f64,
    pub values: Vec<f64>,
    /// Those that had to be fixed to reach it.
    pub path: Vec<(usize, bool)>,
}

/// One search of a tree.
pub struct Descent<'a> {
    /// The decisions to make, as two ranges of their list.
    pub decisions: &'a [Range<usize>; 2],
    /// Only a leaf with a greater objective is of interest.
    pub cutoff: f64,
    /// A branch is left once it cannot beat the best leaf by more than this.
    pub tolerance: f64,
    /// No branch is taken back after so many.
    pub backtracks: u64,
}

struct Node {
    decision: usize,
    is_second_try: bool,
    bound: f64,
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
            has_given_up: false,
            nodes: 0,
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

    /// The relaxation's objective, if it has a solution above the cutoff.
    pub fn relax(&mut self, cutoff: f64) -> Option<f64> {
        self.nodes += 1;
        for _ in 0..=MAX_ITERATIONS_PER_ROW * self.model.rows.len() as u64 / ITERATIONS_BETWEEN_POLLS {
            match self.simplex.solve(cutoff, ITERATIONS_BETWEEN_POLLS) {
                Status::Optimal => return Some(self.simplex.objective()),
                Status::Infeasible | Status::CutOff => return None,
                // A first solution is finished whatever the time.
                Status::Paused if self.clock.is_cancelled() || cutoff.is_finite() && self.clock.is_stopped() => break,
                Status::Paused => {}
            }
        }
        self.has_given_up = true;
        None
    }

    /// How far a decision leans to `true`, if it is not made yet.
    fn leaning(&self, decision: usize) -> Option<f64> {
        let (first, second) = match self.decisions[decision].kind {
            _ if self.fixed[decision].is_some() => return None,
            DecisionKind::Running(column) | DecisionKind::Segment(column) => {
                (self.simplex.value(column), 1.0 - self.simplex.value(column))
            }
            DecisionKind::Either(first, second) => (self.simplex.value(first), self.simplex.value(second)),
        };
        (first.min(second) > tolerance::INTEGRALITY).then(|| first / (first + second))
    }

    fn next_branch(&self, [running, others]: &[Range<usize>; 2]) -> Option<(usize, bool)> {
        let open = |decision| Some((decision, self.leaning(decision)?));
        let by = crate::search::knob("PICK", 0.0);
        let machine = match by as u8 {
            0 => running.clone().find_map(open),
            1 => running.clone().filter_map(open).max_by(|one, other| one.1.total_cmp(&other.1)),
            2 => running
                .clone()
                .filter_map(open)
                .min_by(|one, other| (one.1 - 0.5).abs().total_cmp(&(other.1 - 0.5).abs())),
            _ => running
                .clone()
                .filter_map(open)
                .max_by(|one, other| (one.1 - 0.5).abs().total_cmp(&(other.1 - 0.5).abs())),
        };
        let (decision, leaning) = machine.or_else(|| others.clone().find_map(open))?;
        Some((decision, leaning > 0.5))
    }

    /// The best leaf found, and whether the search was complete. It leaves the decisions as open as they were.
    pub fn descend(&mut self, descent: &Descent<'_>) -> (Option<Leaf>, bool) {
        let (mut path, mut best, mut cutoff) = (Vec::<Node>::new(), None, descent.cutoff);
        let (mut backtracks, mut is_complete) = (0, true);
        loop {
            if let Some(objective) = self.relax(cutoff) {
                if let Some((decision, choice)) = self.next_branch(descent.decisions) {
                    path.push(Node { decision, is_second_try: false, bound: objective });
                    self.fix(decision, Some(choice));
                    continue;
                }
                let taken = path.iter().filter_map(|node| Some((node.decision, self.fixed[node.decision]?))).collect();
                best = Some(Leaf { objective, values: self.simplex.values().collect(), path: taken });
                cutoff = objective + descent.tolerance;
            }
            let mut is_at_failure = true;
            loop {
                let Some(node) = path.pop() else { return (best, is_complete && !self.has_given_up) };
                let is_promising = !node.is_second_try && node.bound > cutoff;
                // Where there is no leaf yet, a branch that failed at once costs no backtrack.
                let is_free = std::mem::take(&mut is_at_failure) && cutoff == f64::NEG_INFINITY;
                if is_promising
                    && (is_free || backtracks < descent.backtracks)
                    && !(self.clock.is_cancelled() || cutoff.is_finite() && self.clock.is_stopped())
                {
                    backtracks += u64::from(!is_free);
                    self.fix(node.decision, self.fixed[node.decision].map(|choice| !choice));
                    path.push(Node { is_second_try: true, ..node });
                    break;
                }
                is_complete &= !is_promising;
                self.fix(node.decision, None);
            }
        }
    }
}
