//! A first solution, from the hints or by relax and fix.

use super::descent::Descent;
use super::incumbent::Search;

/// Each window's first half is kept.
const WIDTH: usize = 12;
/// From a dead end the search goes back up to this many steps, with so many backtracks.
const LONGEST_RETREAT: usize = 96;
const BACKTRACKS_IN_RETREAT: u64 = 200;

impl Search<'_> {
    pub fn find_first(&mut self) {
        let Some(bound) = self.tree.relax(f64::NEG_INFINITY) else {
            self.bound = if self.tree.has_given_up { self.bound } else { f64::NEG_INFINITY };
            return;
        };
        self.bound = self.bound.min(bound);
        self.root_duals = self.tree.simplex.duals().collect();
        if self.tree.decisions.iter().any(|decision| decision.hint.is_some()) {
            // The hinted segments and directions of charge make sure of the old answer, and open ones mostly do better.
            self.try_choices(|decision| decision.hint, true);
            self.try_choices(|decision| decision.hint, false);
        }
        if self.best.is_none() {
            self.relax_and_fix();
        }
    }

    fn relax_and_fix(&mut self) {
        let (mut first, mut retreat) = (0usize, 0);
        while !self.tree.clock.is_cancelled() {
            let window = first.saturating_sub(retreat)..self.steps.min(first + WIDTH);
            let [running, others] = self.tree.decisions_in(&window);
            running.clone().chain(others.clone()).for_each(|decision| self.tree.fix(decision, None));
            // Segments and directions stay open wherever they came out whole, so at the end all are looked at again.
            let is_last = window.end == self.steps;
            let decisions = &[running, if is_last { self.tree.running_count } else { others.start }..others.end];
            let backtracks = if retreat > 0 { BACKTRACKS_IN_RETREAT } else { 0 };
            match self.tree.descend(&Descent {
                decisions,
                cutoff: f64::NEG_INFINITY,
                tolerance: self.least_gain(),
                backtracks,
                last_iteration: u64::MAX,
            }) {
                (Some(leaf), _) if is_last => {
                    self.tree.adopt(&leaf, &(0..self.steps));
                    self.best = Some(leaf);
                    return;
                }
                (Some(leaf), _) => {
                    self.tree.adopt(&leaf, &(window.start..first + WIDTH / 2));
                    (first, retreat) = (first + WIDTH / 2, 0);
                }
                (None, f64::NEG_INFINITY) if window.start == 0 => {
                    self.bound = f64::NEG_INFINITY;
                    return;
                }
                (None, _) if retreat > 0 && window.start == 0 || retreat >= LONGEST_RETREAT => break,
                (None, _) => retreat = (2 * retreat).max(WIDTH / 2),
            }
        }
        (0..self.tree.decisions.len()).for_each(|decision| self.tree.fix(decision, None));
    }
}
