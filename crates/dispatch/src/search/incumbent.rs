//! The best solution so far, and the least bound.

use std::ops::Range;

use super::descent::Descent;
use super::tree::{Leaf, Tree};
use crate::linear::{Decision, DecisionKind, Model};
use crate::options::Clock;
use crate::simplex::Simplex;

/// A step of the search must gain this share of the gap that is aimed at.
const LEAST_GAIN: f64 = 0.2;

/// Between its stages, the tree's decisions are fixed as the best solution has them.
pub struct Search<'a> {
    pub(super) tree: Tree<'a>,
    pub(super) steps: usize,
    pub(super) best: Option<Leaf>,
    /// Of the relaxation with every decision open.
    pub(super) root_duals: Vec<f64>,
    /// The stage in hand takes back no branch after this iteration of the simplex.
    pub(super) last_iteration: u64,
    /// The search ends this near the bound.
    pub(super) gap: f64,
    /// Minus infinity where there is proven to be no solution.
    pub bound: f64,
}

impl<'a> Search<'a> {
    pub fn new(model: &'a Model, steps: usize, gap: f64, bound: f64, clock: &'a Clock<'a>) -> Self {
        Self {
            tree: Tree::new(model, clock),
            steps,
            best: None,
            last_iteration: u64::MAX,
            root_duals: Vec::new(),
            gap,
            bound,
        }
    }

    /// The simplex at its optimum, with every decision made as it is hinted, or else as a first descent makes it.
    pub fn as_hinted(model: &'a Model, steps: usize, clock: &'a Clock<'a>) -> Option<Simplex<'a>> {
        let mut search = Self::new(model, steps, 0.0, f64::INFINITY, clock);
        // A store that rests may go either way, so its direction is fixed only where it must be.
        search
            .try_choices(|decision| decision.hint.filter(|_| !matches!(decision.kind, DecisionKind::Either(..))), true);
        if search.best.is_none() {
            search.find_first();
        }
        search.best.as_ref()?;
        search.tree.relax(f64::NEG_INFINITY)?;
        Some(search.tree.simplex)
    }

    pub fn objective(&self) -> f64 {
        self.best.as_ref().map_or(f64::NEG_INFINITY, |best| best.objective)
    }

    pub fn values(&self) -> Option<&[f64]> {
        Some(&self.best.as_ref()?.values)
    }

    pub fn into_values(self) -> Option<Vec<f64>> {
        Some(self.best?.values)
    }

    pub(super) fn least_gain(&self) -> f64 {
        LEAST_GAIN * self.gap
    }

    pub(super) fn is_done(&self) -> bool {
        self.best.is_none() || self.bound - self.objective() <= self.gap || self.tree.is_stopped()
    }

    /// Takes another solver's decisions if they are better, and works out the rest again to our own tolerances.
    pub fn try_solution(&mut self, values: &[f64]) {
        let choice = |decision: &Decision| match decision.kind {
            DecisionKind::Running(column) | DecisionKind::Segment(column) => Some(values[column] > 0.5),
            DecisionKind::Either(first, second) => Some(values[first] > values[second]),
        };
        self.tree.heeds_time = false;
        self.try_choices(choice, true);
    }

    /// Keeps the solution in which whether machines run, and if `is_whole` all else too, is as `choice` says, if it is better.
    pub(super) fn try_choices(&mut self, choice: impl Fn(&Decision) -> Option<bool>, is_whole: bool) -> bool {
        let (count, running) = (self.tree.decisions.len(), self.tree.running_count);
        let choices = self
            .tree
            .decisions
            .iter()
            .enumerate()
            .map(|(index, it)| (index, choice(it).filter(|_| is_whole || index < running)));
        self.try_changes(&choices.collect::<Vec<_>>(), &(0..self.steps), 0..count, 4)
    }

    /// Fixes or opens some decisions, and searches those that are then open. Those of running lie within `steps`, and the
    /// others within `others`. If that finds nothing better, all is put back.
    pub(super) fn try_changes(
        &mut self,
        changes: &[(usize, Option<bool>)],
        steps: &Range<usize>,
        others: Range<usize>,
        backtracks: u64,
    ) -> bool {
        let before: Vec<_> = changes.iter().map(|&(decision, _)| (decision, self.tree.fixed[decision])).collect();
        changes.iter().for_each(|&(decision, choice)| self.tree.fix(decision, choice));
        let [running, _] = self.tree.decisions_in(steps);
        let (cutoff, tolerance) = (self.objective() + self.least_gain(), self.least_gain());
        let decisions = &[running, others.start.max(self.tree.running_count)..others.end];
        let is_all_open = self.tree.fixed.len() == changes.len() && changes.iter().all(|change| change.1.is_none());
        let (found, bound) = self.tree.descend(&Descent {
            decisions,
            cutoff,
            tolerance,
            backtracks,
            last_iteration: self.last_iteration,
        });
        let is_better = found.is_some();
        match found {
            Some(leaf) => {
                self.tree.adopt(&leaf, steps);
                leaf.path.iter().for_each(|&(decision, choice)| self.tree.fix(decision, Some(choice)));
                self.best = Some(leaf);
            }
            None => before.into_iter().for_each(|(decision, choice)| self.tree.fix(decision, choice)),
        }
        if is_all_open {
            self.bound = self.bound.min(bound);
        }
        is_better
    }
}
