//! Synthetic series.

use std::f64::consts::TAU;
use std::sync::Arc;

use cogen_forecasting::{Availability, Control, Forecast, Forecaster, History, Request};
use cogen_series::time::{DAY, HOUR};
use cogen_series::{Series, Timeline, UnixTime};
use jiff::tz::TimeZone;

/// Monday, 2024-01-01T00:00:00Z.
pub const START: UnixTime = 1_704_067_200;
pub const NOON: jiff::civil::Time = jiff::civil::time(12, 0, 0, 0);

pub fn timeline(start: UnixTime, step: i64, steps: usize) -> Timeline {
    Timeline::new(start, step, steps, TimeZone::UTC).unwrap()
}

pub fn series(step: i64, values: &[f64]) -> Series {
    Series::on(&timeline(START, step, values.len()), values.iter().copied()).unwrap()
}

pub fn history(series: Series, availability: Availability) -> History {
    History::new("price", series, TimeZone::UTC, availability)
}

pub fn driver(series: Series, availability: Availability) -> [Arc<History>; 1] {
    [Arc::new(History::new("wind", series, TimeZone::UTC, availability))]
}

/// From a forecaster that has seen nothing else.
pub fn forecast(request: Request) -> Forecast {
    Forecaster::default().forecast(&request, Control::default()).unwrap()
}

/// Noise with a spread of about 1, which keeps `kept` of itself from step to step.
pub fn noise(seed: u64, kept: f64, steps: usize) -> Vec<f64> {
    let (mut random, mut value) = (fastrand::Rng::with_seed(seed), 0.0);
    let mut next = || {
        value = kept * value + (1.0 - kept * kept).sqrt() * 2.0 * (random.f64() + random.f64() + random.f64() - 1.5);
        value
    };
    (0..steps).map(|_| next()).collect()
}

/// Prices with a daily shape, cheap weekends, lingering noise and rare spikes, and the wind that lowers them.
pub fn market(step: i64, days: i64) -> (Vec<f64>, Vec<f64>) {
    let steps = (days * DAY / step) as usize;
    let hourly = |kept: f64| kept.powf(step as f64 / HOUR as f64);
    let (wind, noise) = (noise(1, hourly(0.95), steps), noise(2, hourly(0.8), steps));
    let price = |index: usize| {
        let time = index as i64 * step;
        let weekend = if time / DAY % 7 >= 5 { 15.0 } else { 0.0 };
        let spike = if index % 397 == 396 { 300.0 } else { 0.0 };
        45.0 - 20.0 * (TAU * time as f64 / DAY as f64).cos() - weekend - 15.0 * wind[index] + 5.0 * noise[index] + spike
    };
    ((0..steps).map(price).collect(), wind)
}
