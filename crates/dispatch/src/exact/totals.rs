use std::ops::Range;

use super::IMPOSSIBLE;

/// Sums over any range of steps in constant time, where a step's value may be [`IMPOSSIBLE`].
#[derive(Debug, Default)]
pub struct Totals {
    /// Before each step: the sum of the possible values, and the number of impossible ones.
    before: Vec<(f64, usize)>,
}

impl Totals {
    pub fn reset(&mut self, values: impl Iterator<Item = f64>) {
        let (mut sum, mut impossible) = (0.0, 0);
        self.before.clear();
        self.before.push((sum, impossible));
        self.before.extend(values.map(|value| {
            if value == IMPOSSIBLE {
                impossible += 1;
            } else {
                sum += value;
            }
            (sum, impossible)
        }));
    }

    #[inline]
    pub fn over(&self, steps: Range<usize>) -> f64 {
        let (first, last) = (self.before[steps.start], self.before[steps.end]);
        if first.1 == last.1 { last.0 - first.0 } else { IMPOSSIBLE }
    }
}
