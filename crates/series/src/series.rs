use std::ops::Range;

use crate::time::{self, UnixTime};
use crate::timeline::Timeline;

/// A value that holds from `start` up to, but not at, `end`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub start: UnixTime,
    pub end: UnixTime,
    pub value: f64,
}

impl Point {
    pub fn hours(&self) -> f64 {
        (self.end - self.start) as f64 / time::HOUR as f64
    }
}

/// Finite values over intervals that are in time order and do not overlap.
///
/// Each value carries its own interval, so gaps, local days and a change from hourly to quarter-hourly steps need no
/// special case.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Series {
    points: Vec<Point>,
}

/// Why some points are not a series. Each variant holds the index of the first bad point.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum SeriesError {
    #[error("value {0} is not a finite number")]
    NotFinite(usize),
    #[error("value {0} lies outside the years 1970 to 2200")]
    OutOfRange(usize),
    #[error("value {0} does not end after it starts")]
    Empty(usize),
    #[error("value {0} starts before the one before it ends")]
    Overlap(usize),
}

impl Series {
    pub fn new(points: Vec<Point>) -> Result<Self, SeriesError> {
        let mut previous_end = UnixTime::MIN;
        for (index, point) in points.iter().enumerate() {
            if !point.value.is_finite() {
                return Err(SeriesError::NotFinite(index));
            } else if !time::SUPPORTED.contains(&point.start) || !time::SUPPORTED.contains(&point.end) {
                return Err(SeriesError::OutOfRange(index));
            } else if point.end <= point.start {
                return Err(SeriesError::Empty(index));
            } else if point.start < previous_end {
                return Err(SeriesError::Overlap(index));
            }
            previous_end = point.end;
        }
        Ok(Self { points })
    }

    /// One value for each step of `timeline`.
    pub fn on(timeline: &Timeline, values: impl IntoIterator<Item = f64>) -> Result<Self, SeriesError> {
        let point = |(step, value)| Point { start: timeline.start_of(step), end: timeline.start_of(step + 1), value };
        Self::new((0..timeline.steps()).zip(values).map(point).collect())
    }

    pub fn points(&self) -> &[Point] {
        &self.points
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    /// From the first value's start to the last one's end.
    pub fn span(&self) -> Option<Range<UnixTime>> {
        Some(self.points.first()?.start..self.points.last()?.end)
    }

    /// The points that share any time with `range`.
    pub fn overlapping(&self, range: Range<UnixTime>) -> &[Point] {
        let first = self.points.partition_point(|point| point.end <= range.start);
        let rest = &self.points[first..];
        &rest[..rest.partition_point(|point| point.start < range.end)]
    }

    /// The mean over `range`, weighted by time, if values cover all of it.
    pub fn mean_over(&self, range: Range<UnixTime>) -> Option<f64> {
        let length = range.end - range.start;
        let (mut covered, mut mean) = (0, 0.0);
        for point in self.overlapping(range.clone()) {
            let shared = point.end.min(range.end) - point.start.max(range.start);
            covered += shared;
            mean += point.value * (shared as f64 / length as f64);
        }
        (length > 0 && covered == length).then_some(mean)
    }

    /// The series on other steps: longer values are repeated, shorter ones averaged by time.
    pub fn resample(&self, timeline: &Timeline) -> Vec<Option<f64>> {
        (0..timeline.steps()).map(|step| self.mean_over(timeline.start_of(step)..timeline.start_of(step + 1))).collect()
    }

    /// The same intervals with other values, which are held within what is finite.
    #[must_use]
    pub fn map(&self, value: impl Fn(&Point) -> f64) -> Self {
        let finite = |value: f64| if value.is_nan() { 0.0 } else { value.clamp(f64::MIN, f64::MAX) };
        Self { points: self.points.iter().map(|point| Point { value: finite(value(point)), ..*point }).collect() }
    }

    /// Amounts within each interval, such as kWh, as amounts for each hour. Only those can be repeated or averaged.
    #[must_use]
    pub fn per_hour(&self) -> Self {
        self.map(|point| point.value / point.hours())
    }

    /// Without the points whose index is in any of `omitted`.
    #[must_use]
    pub fn without(&self, omitted: &[Range<usize>]) -> Self {
        let mut is_kept = vec![true; self.len()];
        for range in omitted {
            is_kept.iter_mut().take(range.end).skip(range.start).for_each(|is_kept| *is_kept = false);
        }
        Self {
            points: self.points.iter().zip(is_kept).filter(|(_, is_kept)| *is_kept).map(|(point, _)| *point).collect(),
        }
    }

    /// This series with `newer` laid over it. An old value keeps whatever part of its interval is not covered.
    pub fn overlaid_with(&self, newer: &Self) -> Self {
        self.overlaid(newer, |old, _| old.value)
    }

    /// As [`Self::overlaid_with`] for amounts such as kWh: what is left of an old interval keeps only its share.
    #[must_use]
    pub fn overlaid_with_amounts(&self, newer: &Self) -> Self {
        self.overlaid(newer, |old, left| old.value * (left as f64 / (old.end - old.start) as f64))
    }

    /// `value_of_rest` is given an old point, and the seconds of a part of it that is left.
    fn overlaid(&self, newer: &Self, value_of_rest: impl Fn(&Point, i64) -> f64) -> Self {
        let mut points = newer.points.clone();
        for old in &self.points {
            let rest = |start, end| Point { start, end, value: value_of_rest(old, end - start) };
            let mut start = old.start;
            for cover in newer.overlapping(old.start..old.end) {
                if start < cover.start {
                    points.push(rest(start, cover.start));
                }
                start = cover.end;
            }
            if start < old.end {
                points.push(rest(start, old.end));
            }
        }
        points.sort_by_key(|point| point.start);
        Self { points }
    }
}

#[cfg(test)]
mod tests {
    use jiff::tz::TimeZone;

    use super::*;

    fn series(points: &[(i64, i64, f64)]) -> Series {
        Series::new(points.iter().map(|&(start, end, value)| Point { start, end, value }).collect()).unwrap()
    }

    #[test]
    fn resampling_repeats_long_values_averages_short_ones_and_keeps_gaps() {
        let mixed = series(&[(0, 60, 10.0), (60, 70, 20.0), (70, 90, 50.0), (90, 100, 7.0)]);
        let timeline = Timeline::new(0, 30, 4, TimeZone::UTC).unwrap();
        let values = mixed.resample(&timeline);
        assert_eq!((values[0], values[1], values[3]), (Some(10.0), Some(10.0), None));
        assert!((values[2].unwrap() - 40.0).abs() < 1e-12);
    }

    #[test]
    fn a_correction_replaces_only_the_time_that_it_covers() {
        let old = series(&[(0, 60, 1.0), (60, 120, 2.0)]);
        let corrected = old.overlaid_with(&series(&[(15, 30, 9.0), (60, 120, 3.0)]));
        assert_eq!(corrected, series(&[(0, 15, 1.0), (15, 30, 9.0), (30, 60, 1.0), (60, 120, 3.0)]));
        assert_eq!(old.overlaid_with(&old), old);
        let shared = old.overlaid_with_amounts(&series(&[(15, 30, 9.0)]));
        assert_eq!(shared, series(&[(0, 15, 0.25), (15, 30, 9.0), (30, 60, 0.5), (60, 120, 2.0)]));
    }

    #[test]
    fn the_first_bad_point_is_named() {
        let good = Point { start: 0, end: 10, value: 1.0 };
        let error = |point| Series::new(vec![good, point]).unwrap_err();
        assert_eq!(error(Point { start: 10, end: 20, value: f64::NAN }), SeriesError::NotFinite(1));
        assert_eq!(error(Point { start: 10, end: 10, value: 1.0 }), SeriesError::Empty(1));
        assert_eq!(error(Point { start: 5, end: 20, value: 1.0 }), SeriesError::Overlap(1));
        assert_eq!(error(Point { start: 10, end: i64::MAX, value: 1.0 }), SeriesError::OutOfRange(1));
    }
}
