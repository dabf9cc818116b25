//! Rows of values over a grid of store levels, and the vector arithmetic on them.
//!
//! Each lane does the same additions and multiplications in the same order on any processor, so results never depend
//! on the instructions that were chosen.

use std::ops::Range;

use super::offer::Offer;
use crate::number::{clamped, greater};

/// Stands for minus infinity, which would turn into NaN when interpolated.
pub const IMPOSSIBLE: f32 = -1e30;
/// A row's length is a multiple of this.
pub const LANES: usize = 32;

/// Evenly spaced levels.
#[derive(Clone, Copy, Debug, Default)]
pub struct Levels {
    pub count: usize,
    lowest: f64,
    spacing: f64,
    per_level: f64,
}

impl Levels {
    pub fn new(lowest: f64, highest: f64, count: usize) -> Self {
        let spacing = (highest - lowest) / (count - 1) as f64;
        Self { count, lowest, spacing, per_level: spacing.recip() }
    }

    #[inline]
    pub fn level(&self, index: usize) -> f64 {
        self.lowest + index as f64 * self.spacing
    }

    /// The grid level below `level`, which is never the highest, and the share of the way to the next.
    #[inline(always)]
    pub fn locate(&self, level: f64) -> (usize, f64) {
        let place = clamped((level - self.lowest) * self.per_level, 0.0, (self.count - 1) as f64 - 1e-9);
        let below = place as i32;
        (below as usize, place - f64::from(below))
    }
}

/// One offer as a shift along a row.
#[derive(Clone, Copy, Debug)]
struct Shift {
    /// Into the padded row.
    offset: usize,
    share: f32,
    profit: f32,
}

/// What one step does to a row: from the values after it, the values before it.
#[derive(Debug, Default)]
pub struct Stage {
    shifts: Vec<Shift>,
    to_empty: Edge,
    to_full: Edge,
    /// The row, between two rows' length of [`IMPOSSIBLE`].
    padded: Vec<f32>,
}

impl Stage {
    /// `hull` is the step's concave profit. Overflow costs `overflow_price`.
    #[inline(always)]
    pub fn prepare(&mut self, levels: &Levels, hull: &[Offer], overflow_price: f64) {
        let count = levels.count;
        if self.padded.len() != 3 * count + 1 {
            self.padded.clear();
            self.padded.resize(3 * count + 1, IMPOSSIBLE);
        }
        self.shifts.clear();
        self.shifts.extend(hull.iter().filter_map(|offer| {
            let place = offer.charge * levels.per_level + count as f64;
            let offset = place as usize;
            let shift = Shift { offset, share: (place - offset as f64) as f32, profit: offer.profit as f32 };
            (place >= 0.0 && offset < 2 * count).then_some(shift)
        }));
        let (least, most) = (hull[0].charge, hull[hull.len() - 1].charge);
        // From a higher level either edge takes less charge, so one walk down the hull serves all the levels.
        let walk = |edge: usize| {
            let (mut rest, mut end, mut slope) = (&hull[..hull.len() - 1], hull[hull.len() - 1], 0.0);
            let mut from = end.charge;
            move |index: usize| {
                let charge = f64::from(edge as i32 - index as i32) * levels.spacing;
                while charge < from {
                    (end, from, slope) = (hull[rest.len()], f64::NEG_INFINITY, overflow_price);
                    if let [lower @ .., low] = rest {
                        (from, slope) = (low.charge, (end.profit - low.profit) / (end.charge - low.charge));
                        rest = lower;
                    }
                }
                end.profit + (charge - end.charge) * slope
            }
        };
        let within =
            |charge: f64| if charge < 0.0 { 0 } else { ((charge * levels.per_level) as usize).min(count - 1) + 1 };
        self.to_empty.prepare(count, 0..within(-least), walk(0));
        self.to_full.prepare(count, count - within(most)..count, walk(count - 1));
    }

    #[inline(always)]
    pub fn apply(&mut self, after: &[f32], before: &mut [f32]) {
        let count = after.len();
        self.padded[count..2 * count].copy_from_slice(after);
        for (index, chunk) in before.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let mut best = [IMPOSSIBLE; LANES];
            for &Shift { offset, share, profit } in &self.shifts {
                let source = &self.padded[offset + index * LANES..][..=LANES];
                best = highest(best, |lane| source[lane] + (source[lane + 1] - source[lane]) * share + profit);
            }
            for (edge, value) in [(&self.to_empty, after[0]), (&self.to_full, after[count - 1])] {
                if edge.chunks.contains(&index) {
                    let profits = &edge.profits[index * LANES..][..LANES];
                    best = highest(best, |lane| profits[lane] + value);
                }
            }
            *chunk = best;
        }
    }
}

/// The profit of going to one end of the grid exactly, from each level.
#[derive(Debug, Default)]
struct Edge {
    profits: Vec<f32>,
    /// The chunks of lanes that hold the levels from which it can be reached.
    chunks: Range<usize>,
}

impl Edge {
    /// `profit` is asked for the levels in order.
    #[inline(always)]
    fn prepare(&mut self, count: usize, levels: Range<usize>, mut profit: impl FnMut(usize) -> f64) {
        self.profits.resize(count, IMPOSSIBLE);
        self.chunks = levels.start / LANES..levels.end.div_ceil(LANES);
        self.profits[self.chunks.start * LANES..self.chunks.end * LANES].fill(IMPOSSIBLE);
        for index in levels {
            self.profits[index] = profit(index) as f32;
        }
    }
}

#[inline(always)]
fn highest(one: [f32; LANES], other: impl Fn(usize) -> f32) -> [f32; LANES] {
    let mut highest = [0.0; LANES];
    for lane in 0..LANES {
        highest[lane] = greater(other(lane), one[lane]);
    }
    highest
}

/// Fills `best` with the highest of some rows of `rows`, each given by where it begins and a bonus.
#[inline(always)]
pub fn highest_of(rows: &[f32], choices: &[(usize, f32)], best: &mut [f32]) {
    for (index, chunk) in best.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
        let mut best = [IMPOSSIBLE; LANES];
        for &(begin, bonus) in choices {
            let row = &rows[begin + index * LANES..][..LANES];
            best = highest(best, |lane| row[lane] + bonus);
        }
        *chunk = best;
    }
}

/// The store's loss over a step, as a resampling of a row.
#[derive(Debug, Default)]
pub struct Decay {
    /// Whether each level falls by less than the grid's spacing, so that a row can be read in vectors.
    is_slight: bool,
    /// For each level, where it falls to: see [`Levels::locate`].
    below: Vec<usize>,
    shares: Vec<f32>,
}

impl Decay {
    pub fn prepare(&mut self, levels: &Levels, retention: f64) {
        let readings = (0..levels.count).map(|index| {
            // Reading from the level below, even with no loss, keeps nearly all the levels at one distance.
            let (below, share) = levels.locate(levels.level(index) * retention - 1e-9 * levels.spacing);
            (below, share as f32)
        });
        (self.below, self.shares) = readings.unzip();
        self.is_slight = self.below.iter().enumerate().all(|(index, &below)| below == index.saturating_sub(1));
    }

    /// `decayed` begins with a spare copy of its first value. Takes `offset` off, to keep the values small and precise.
    #[inline(always)]
    pub fn apply(&self, decayed: &[f32], offset: f32, row: &mut [f32]) {
        let between = |low: f32, high: f32, share: f32| low + (high - low) * share - offset;
        if self.is_slight {
            let chunks = row.as_chunks_mut::<LANES>().0.iter_mut().zip(self.shares.as_chunks::<LANES>().0);
            for (index, (chunk, shares)) in chunks.enumerate() {
                let source = &decayed[index * LANES..][..=LANES];
                let mut values = [0.0; LANES];
                for lane in 0..LANES {
                    values[lane] = between(source[lane], source[lane + 1], shares[lane]);
                }
                *chunk = values;
            }
        } else {
            for ((value, &below), &share) in row.iter_mut().zip(&self.below).zip(&self.shares) {
                *value = between(decayed[below + 1], decayed[below + 2], share);
            }
        }
    }
}
