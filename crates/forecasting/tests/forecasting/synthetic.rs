//! Synthetic series.

use cogen_forecasting::{Availability, History};
use cogen_series::{Series, Timeline, UnixTime};
use jiff::tz::TimeZone;

/// Monday, 2024-01-01T00:00:00Z.
pub const START: UnixTime = 1_704_067_200;

pub fn timeline(start: UnixTime, step: i64, steps: usize) -> Timeline {
    Timeline::new(start, step, steps, TimeZone::UTC).unwrap()
}

pub fn series(step: i64, values: &[f64]) -> Series {
    Series::on(&timeline(START, step, values.len()), values.iter().copied()).unwrap()
}

pub fn history(series: Series, availability: Availability) -> History {
    History::new("price", series, TimeZone::UTC, availability)
}
