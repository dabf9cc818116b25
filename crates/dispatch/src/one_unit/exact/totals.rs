use std::ops::Range;

use super::IMPOSSIBLE;

/// Sums over any range of steps in constant time, where a step's value may be [`IMPOSSIBLE`].
#[derive(Debug, Default)]
pub struct Totals {
    /// Before each step: the sum of the possible values, and the number of impossible ones.
    before: Vec<(f64, usize)>,
}

impl Totals {
    pub fn clear(&mut self) {
        self.before.clear();
        self.before.push((0.0, 0));
    }

    /// Adds the next step's value.
    #[inline]
    pub fn push(&mut self, value: f64) {
        let (sum, impossible) = self.before[self.before.len() - 1];
        self.before.push(if value == IMPOSSIBLE { (sum, impossible + 1) } else { (sum + value, impossible) });
    }

    #[inline]
    pub fn over(&self, steps: Range<usize>) -> f64 {
        let (first, last) = (self.before[steps.start], self.before[steps.end]);
        if first.1 == last.1 { last.0 - first.0 } else { IMPOSSIBLE }
    }
}
