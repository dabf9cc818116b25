//! Forecasts that were made elsewhere.

use std::ops::Range;

use cogen_series::time::DAY;
use cogen_series::{Point, Series, UnixTime};

use crate::band::Band;

/// The band comes from a sample of this many forecasts, and of this many values of each.
const FORECASTS_CHECKED: usize = 120;
const POINTS_CHECKED: usize = 24;

#[derive(Clone, Debug, PartialEq)]
pub struct VendorForecast {
    /// The forecast is not used before this time.
    pub made_at: UnixTime,
    pub values: Series,
}

/// A vendor's forecasts of one series. Where several cover a time, the one made last counts.
#[derive(Clone, Debug, Default)]
pub struct VendorForecasts {
    forecasts: Vec<VendorForecast>,
    /// How far any forecast up to this one reaches.
    reaches: Vec<UnixTime>,
}

/// A stretch of time that one value of one forecast answers for.
pub(crate) struct Quote {
    pub value: f64,
    pub until: UnixTime,
    pub made_at: UnixTime,
}

impl VendorForecasts {
    /// In seconds. A forecast that ends this long before a horizon starts has no bearing on it.
    pub const LOOKBACK: i64 = 60 * DAY;

    pub fn new(mut forecasts: Vec<VendorForecast>) -> Self {
        forecasts.sort_by_key(|forecast| forecast.made_at);
        let reaches = forecasts.iter().scan(0, |reach, forecast| {
            *reach = forecast.values.span().map_or(*reach, |span| span.end.max(*reach));
            Some(*reach)
        });
        Self { reaches: reaches.collect(), forecasts }
    }

    /// The same forecasts of amounts such as kWh, as amounts for each hour.
    #[must_use]
    pub fn per_hour(&self) -> Self {
        let per_hour = |forecast: &VendorForecast| VendorForecast { values: forecast.values.per_hour(), ..*forecast };
        Self::new(self.forecasts.iter().map(per_hour).collect())
    }

    fn made_by(&self, as_of: Option<UnixTime>) -> &[VendorForecast] {
        &self.forecasts
            [..self.forecasts.partition_point(|forecast| as_of.is_none_or(|as_of| forecast.made_at <= as_of))]
    }

    /// The quote for the start of `range`, or else how much of `range` has none.
    pub(crate) fn quote(&self, range: Range<UnixTime>, as_of: Option<UnixTime>) -> Result<Quote, UnixTime> {
        let mut until = range.end;
        let latest_first = self.made_by(as_of).iter().zip(&self.reaches).rev();
        for (forecast, _) in latest_first.take_while(|(_, reach)| **reach > range.start) {
            match forecast.values.overlapping(range.start..until).first() {
                Some(point) if point.start <= range.start => {
                    return Ok(Quote { value: point.value, until: until.min(point.end), made_at: forecast.made_at });
                }
                Some(point) => until = point.start,
                None => {}
            }
        }
        Err(until)
    }

    /// The errors against `actual` of what was forecast for `days` whole days after it was made.
    pub(crate) fn errors(
        &self,
        days: i64,
        as_of: Option<UnixTime>,
        horizon_start: UnixTime,
        actual: &[Point],
    ) -> Option<Band> {
        let mut errors = Vec::new();
        let known_until = actual.last()?.end;
        let checkable = self.made_by(Some(as_of.unwrap_or(UnixTime::MAX).min(known_until - days * DAY)));
        let oldest = horizon_start - Self::LOOKBACK;
        let recent = &checkable[checkable.partition_point(|forecast| forecast.made_at < oldest)..];
        for forecast in recent.iter().rev().step_by(recent.len().div_ceil(FORECASTS_CHECKED).max(1)) {
            let start = forecast.made_at + days * DAY;
            let points = forecast.values.overlapping(start..start + DAY);
            for point in points.iter().step_by(points.len().div_ceil(POINTS_CHECKED).max(1)) {
                let outcome = actual.get(actual.partition_point(|actual| actual.end <= point.start));
                errors.extend(
                    outcome.filter(|actual| actual.start <= point.start).map(|actual| actual.value - point.value),
                );
            }
        }
        Band::of_errors(errors)
    }
}
