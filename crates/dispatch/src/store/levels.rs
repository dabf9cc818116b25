//! Rows of values over a grid of store levels, and the vector arithmetic on them.
//!
//! Each lane does the same additions and multiplications in the same order on any processor, so results never depend
//! on the instructions that were chosen.

use super::offer::{Offer, offer_at};
use crate::number::{greater, held};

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
        let place = held((level - self.lowest) * self.per_level, 0.0, (self.count - 1) as f64 - 1e-9);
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
    /// The profit of emptying the store exactly, from the lowest levels, and of filling it, from the highest.
    to_empty: Vec<f32>,
    to_full: Vec<f32>,
    /// The row, between two rows' length of [`IMPOSSIBLE`].
    padded: Vec<f32>,
}

impl Stage {
    /// `hull` is the step's concave profit, and `idle` the best profit with no charge. Overflow costs `overflow_price`.
    pub fn prepare(&mut self, levels: &Levels, hull: &[Offer], idle: Option<Offer>, overflow_price: f64) {
        let count = levels.count;
        if self.padded.len() != 3 * count + 1 {
            self.padded.clear();
            self.padded.resize(3 * count + 1, IMPOSSIBLE);
        }
        self.shifts.clear();
        self.shifts.extend(hull.iter().chain(&idle).filter_map(|offer| {
            let place = offer.charge * levels.per_level + count as f64;
            let offset = place as usize;
            let shift = Shift { offset, share: (place - offset as f64) as f32, profit: offer.profit as f32 };
            (place >= 0.0 && offset < 2 * count).then_some(shift)
        }));
        let (least, most) = (hull[0].charge, hull[hull.len() - 1].charge);
        let profit =
            |charge: f64| (offer_at(hull, charge).profit - greater(least - charge, 0.0) * overflow_price) as f32;
        let distances = (0..count).map(|index| index as f64 * levels.spacing);
        self.to_empty.clear();
        self.to_empty.extend(distances.clone().take_while(|&down| -down >= least).map(|down| profit(-down)));
        self.to_full.clear();
        self.to_full.extend(distances.take_while(|&up| up <= most).map(profit));
        self.to_full.reverse();
    }

    #[inline(always)]
    pub fn apply(&mut self, after: &[f32], before: &mut [f32]) {
        let count = after.len();
        self.padded[count..2 * count].copy_from_slice(after);
        for (index, chunk) in before.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let mut best = [IMPOSSIBLE; LANES];
            for &Shift { offset, share, profit } in &self.shifts {
                let source = &self.padded[offset + index * LANES..][..=LANES];
                for lane in 0..LANES {
                    best[lane] = greater(best[lane], source[lane] + (source[lane + 1] - source[lane]) * share + profit);
                }
            }
            *chunk = best;
        }
        raise(before, &self.to_empty, after[0]);
        raise(&mut before[count - self.to_full.len()..], &self.to_full, after[count - 1]);
    }
}

/// Raises each of `row` to at least its value of `other` plus `bonus`.
#[inline(always)]
pub fn raise(row: &mut [f32], other: &[f32], bonus: f32) {
    for (value, other) in row.iter_mut().zip(other) {
        *value = greater(*value, other + bonus);
    }
}

/// The store's loss over a step, as a resampling of a row.
#[derive(Debug, Default)]
pub struct Decay {
    /// Stretches of levels that read the row from the same distance below: (length, where the reading begins).
    stretches: Vec<(usize, usize)>,
    shares: Vec<f32>,
}

impl Decay {
    pub fn prepare(&mut self, levels: &Levels, retention: f64) {
        self.stretches.clear();
        self.shares.clear();
        for index in 0..levels.count {
            // Reading from the level below, even with no loss, keeps all but the lowest level in one stretch.
            let (below, share) = levels.locate(levels.level(index) * retention - 1e-9 * levels.spacing);
            self.shares.push(share as f32);
            match self.stretches.last_mut() {
                Some((length, first)) if *first + *length == below => *length += 1,
                _ => self.stretches.push((1, below)),
            }
        }
    }

    /// Also takes `offset` off, which keeps the values small enough for their precision.
    #[inline(always)]
    pub fn apply(&self, decayed: &[f32], offset: f32, row: &mut [f32]) {
        let mut done = 0;
        for &(length, first) in &self.stretches {
            let (low, high) = (&decayed[first..][..length], &decayed[first + 1..][..length]);
            let (shares, row) = (&self.shares[done..][..length], &mut row[done..][..length]);
            for index in 0..length {
                row[index] = low[index] + (high[index] - low[index]) * shares[index] - offset;
            }
            done += length;
        }
    }
}
