//! Fix and optimise: the decisions of a few steps at a time are opened again.

use super::incumbent::Search;

impl Search<'_> {
    /// Windows of `width` steps overlap by half.
    pub(super) fn sweep(&mut self, width: usize, backtracks: u64) {
        let stride = (width / 2).max(1);
        for first in (0..self.steps.saturating_sub(stride).max(1)).step_by(stride) {
            if self.is_done() || self.tree.simplex.iterations > self.last_iteration {
                return;
            }
            let window = first..self.steps.min(first.saturating_add(width));
            let opened: Vec<_> =
                self.tree.decisions_in(&window).into_iter().flatten().map(|decision| (decision, None)).collect();
            self.try_changes(&opened, &window, 0..self.tree.decisions.len(), backtracks);
        }
    }
}
