//! A series as a row of slots for each local day, and the scale on which models see it.

use std::ops::Range;

use crate::calendar::Day;
use crate::learn::stats;
use crate::origin::Known;

/// A scale looks back this far.
pub(super) const SCALE_DAYS: i64 = 364;
/// No squashed value lies further from zero: about 27 spreads.
const SQUASHED_LIMIT: f64 = 4.0;

pub(super) struct Days {
    pub slots: usize,
    first: Day,
    values: Vec<f64>,
    means: Vec<f64>,
    /// How far each day's values lie from the mean of the day before.
    spreads: Vec<f64>,
    missing: Vec<f64>,
}

/// The recent level and the usual distance from it, from earlier days only.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    pub level: f64,
    pub spread: f64,
}

impl Scale {
    pub fn standard(self, value: f64) -> f64 {
        (value - self.level) / self.spread
    }

    /// Linear near the level and logarithmic far from it, so that spikes do not rule a fit.
    pub fn squash(self, value: f64) -> f64 {
        f64::from(libm::asinhf(self.standard(value) as f32)).clamp(-SQUASHED_LIMIT, SQUASHED_LIMIT)
    }

    pub fn restore(self, squashed: f64) -> f64 {
        self.level + self.spread * libm::sinh(squashed.clamp(-SQUASHED_LIMIT, SQUASHED_LIMIT))
    }
}

impl Days {
    /// Past the end of what is known, each day repeats the one before.
    pub fn read(known: &Known, days: Range<Day>) -> Self {
        let (calendar, slots) = (known.calendar(), known.calendar().slots());
        let first = known.first_day().unwrap_or(days.end).clamp(days.start, days.end);
        let (values, means, spreads) = (Vec::new(), Vec::new(), Vec::new());
        let mut read = Self { slots, first, values, means, spreads, missing: vec![f64::NAN; slots] };
        for day in first..days.end {
            let value = |slot| match calendar.cell(day, slot) {
                cell if cell < known.until => known.at(cell),
                _ => read.day(day - 1)[slot],
            };
            read.push(&(0..slots).map(value).collect::<Vec<_>>());
        }
        read
    }

    pub fn push(&mut self, day: &[f64]) {
        let mean = stats::mean(day.iter().copied()).unwrap_or(f64::NAN);
        let before = self.means.last().copied().filter(|mean| !mean.is_nan()).unwrap_or(mean);
        self.spreads.push(stats::mean(day.iter().map(|value| (value - before).abs())).unwrap_or(f64::NAN));
        self.means.push(mean);
        self.values.extend_from_slice(day);
    }

    /// NaN where there is no value.
    pub fn day(&self, day: Day) -> &[f64] {
        let index = usize::try_from(day - self.first).ok().filter(|&index| index < self.means.len());
        index.map_or(&self.missing, |index| &self.values[index * self.slots..][..self.slots])
    }

    fn before(&self, day: Day, days: i64) -> Range<usize> {
        let index = |day: Day| (day - self.first).clamp(0, self.means.len() as i64) as usize;
        index(day - days)..index(day)
    }

    /// The mean of the `days` days before `day`.
    pub fn mean_before(&self, day: Day, days: i64) -> Option<f64> {
        stats::mean(self.means[self.before(day, days)].iter().copied())
    }

    /// The usual spread of the `days` days before `day`. The mean stands in where most days are flat.
    pub fn spread_before(&self, day: Day, days: i64) -> Option<f64> {
        let spreads = self.spreads[self.before(day, days)].iter().copied();
        Some(stats::median(spreads.clone())?.max(stats::mean(spreads)? / 2.0))
    }

    /// The target's scale for `day`, if the week before has any value.
    pub fn scale(&self, day: Day) -> Option<Scale> {
        let week = self.before(day, 7);
        let level = stats::median(self.values[week.start * self.slots..week.end * self.slots].iter().copied())?;
        let spread = self.spread_before(day, 28)?.midpoint(self.spread_before(day, SCALE_DAYS)?);
        Some(Scale { level, spread: at_least_a_trace(spread * 1.5, level) })
    }

    /// A driver's scale for `day`. It spans a year, so that a cold day or a windy one reads the same in any month.
    pub fn yearly_scale(&self, day: Day) -> Option<Scale> {
        let level = self.mean_before(day, SCALE_DAYS)?;
        let between_days = self.means[self.before(day, SCALE_DAYS)].iter().map(|mean| (mean - level).abs());
        let within_days = self.spreads[self.before(day, SCALE_DAYS)].iter().copied();
        Some(Scale { level, spread: at_least_a_trace(stats::mean(between_days)? + stats::mean(within_days)?, level) })
    }
}

/// A constant series has no spread, and must still be divided by it.
fn at_least_a_trace(spread: f64, level: f64) -> f64 {
    spread.max(level.abs() * 1e-9).max(1e-12)
}
