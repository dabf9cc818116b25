//! The paper's forecast (section 3): GM(1,n) for each slot of the day, and its least-squares revision.

use crate::calendar::{Cell, Day};
use crate::learn::cholesky::{Cholesky, dot};
use crate::naive;
use crate::origin::{Known, Origin};
use crate::request::GreySettings;

/// Fewer days than this leave nothing to fit.
const MIN_DAYS: usize = 4;
/// Further ahead the forecast stays as it is: by then it feeds on little but itself.
const MAX_DAYS_AHEAD: i64 = 7;

/// Forecasts cell by cell, and notes what the user should be told.
#[derive(Clone)]
pub(crate) struct Grey {
    settings: GreySettings,
    pub fitted: bool,
    pub held: bool,
    pub short_history: bool,
    /// Bit `n` is set once driver `n` has been left out.
    pub ignored_drivers: u32,
}

impl Grey {
    pub fn new(settings: GreySettings) -> Self {
        Self { settings, fitted: false, held: false, short_history: false, ignored_drivers: 0 }
    }

    pub fn forecast(&mut self, origin: &Origin, cell: Cell) -> f64 {
        let Some(forecast) = self.unrevised(origin, cell) else {
            self.short_history = true;
            return naive::forecast(origin, cell);
        };
        if !origin.live || cell != origin.target.until || self.settings.revision_steps == 0 {
            return forecast;
        }
        let latest = cell - self.settings.revision_steps as i64..cell;
        let actual: Vec<f64> = latest.clone().map(|cell| origin.target.at(cell)).collect();
        let mut earlier = Self::new(self.settings);
        let forecasts = latest.map(|cell| earlier.unrevised(origin, cell).unwrap_or(f64::NAN)).chain([forecast]);
        Some(revise(&actual, &forecasts.collect::<Vec<_>>())).filter(|revised| revised.is_finite()).unwrap_or(forecast)
    }

    /// From the days before the cell's own, whether or not the cell is known.
    fn unrevised(&mut self, origin: &Origin, cell: Cell) -> Option<f64> {
        let (day, slot) = origin.calendar().day_and_slot(cell);
        let last = origin.target.last_day_with(slot).min(day - 1);
        let ahead = (day - last).min(MAX_DAYS_AHEAD) as usize;
        let mut prices = self.window(&origin.target, last, slot);
        let days = prices.len();
        if days < MIN_DAYS {
            return None;
        }
        let mut drivers = Vec::new();
        for (index, driver) in origin.drivers.iter().enumerate() {
            match self.driver(driver, last - days as i64 + 1, days + ahead, slot) {
                Some(values) => drivers.push(values),
                None => self.ignored_drivers |= 1 << index,
            }
        }
        for first in 0..ahead {
            let drivers: Vec<&[f64]> = drivers.iter().map(|values| &values[first..=first + days]).collect();
            let free = fit(&prices[first..], &drivers).next;
            let next = hold(free, &prices[first..]);
            self.held |= (next - free).abs() > 1e-9 * next.abs();
            prices.push(next);
        }
        self.fitted = true;
        prices.pop()
    }

    /// The slot's values on the unbroken run of days that ends with `last`.
    fn window(&self, series: &Known, last: Day, slot: usize) -> Vec<f64> {
        let backwards = (0..self.settings.window_days as i64).map(|back| series.on(last - back, slot));
        let mut values: Vec<f64> = backwards.take_while(|value| !value.is_nan()).collect();
        values.reverse();
        values
    }

    /// A driver's values on `days` days from `first`. Those not known are forecast from the ones before.
    fn driver(&self, driver: &Known, first: Day, days: usize, slot: usize) -> Option<Vec<f64>> {
        let mut values: Vec<f64> = Vec::with_capacity(days);
        for day in first..first + days as i64 {
            let mut value = driver.on(day, slot);
            if value.is_nan() {
                let window = &values[values.len().saturating_sub(self.settings.window_days)..];
                value = (window.len() >= MIN_DAYS).then(|| hold(fit(window, &[]).next, window))?;
            }
            values.push(value);
        }
        Some(values)
    }
}

struct Fit {
    /// The development coefficient `a`, then a `b` for each driver or for the constant.
    #[cfg_attr(not(test), expect(dead_code, reason = "checked against the worked examples"))]
    coefficients: Vec<f64>,
    next: f64,
}

/// Fits y(k) + a·z(k) = Σ b·X(k) and predicts from that same equation, since the textbook's exponential overflows.
/// Each driver has one value more than `prices`.
fn fit(prices: &[f64], drivers: &[&[f64]]) -> Fit {
    let size = 1 + drivers.len().max(1);
    let (mut gram, mut coefficients) = (vec![0.0; size * size], vec![0.0; size]);
    // The negated background value z, then the drivers' running sums X or the constant.
    let mut row = vec![if drivers.is_empty() { 1.0 } else { 0.0 }; size];
    let add_drivers = |row: &mut [f64], day: usize| {
        row[1..].iter_mut().zip(drivers).for_each(|(sum, driver)| *sum += driver[day]);
    };
    add_drivers(&mut row, 0);
    let mut total = prices[0];
    for (day, &price) in prices.iter().enumerate().skip(1) {
        add_drivers(&mut row, day);
        row[0] = -(total + price / 2.0);
        total += price;
        for (index, left) in row.iter().enumerate() {
            coefficients[index] += left * price;
            gram[index * size..].iter_mut().zip(&row).for_each(|(sum, right)| *sum += left * right);
        }
    }
    Cholesky::new(gram, size).solve(&mut coefficients);
    add_drivers(&mut row, prices.len());
    row[0] = -total;
    Fit { next: dot(&coefficients, &row) / (1.0 + coefficients[0] / 2.0), coefficients }
}

/// The prediction jumps when `a` is near −2, so it is held within the window's range.
fn hold(value: f64, window: &[f64]) -> f64 {
    let (low, high) = window.iter().fold((f64::MAX, f64::MIN), |(low, high), &value| (low.min(value), high.max(value)));
    if value.is_nan() { window[window.len() - 1] } else { value.clamp(low, high) }
}

/// The mean of two lines at the next step: one through the actual values, and one through the forecasts for those
/// steps and the next.
fn revise(actual: &[f64], forecasts: &[f64]) -> f64 {
    let line_at_next = |values: &[f64]| {
        let middle = (values.len() - 1) as f64 / 2.0;
        let offsets = (0..values.len()).map(|step| step as f64 - middle);
        let slope = offsets.clone().zip(values).map(|(offset, value)| offset * value).sum::<f64>()
            / offsets.map(|offset| offset * offset).sum::<f64>();
        values.iter().sum::<f64>() / values.len() as f64 + slope * (actual.len() as f64 - middle)
    };
    line_at_next(actual).midpoint(line_at_next(forecasts))
}

#[cfg(test)]
mod tests {
    use super::*;

    const PRICES: [f64; 6] = [52.0, 55.0, 61.0, 58.0, 64.0, 66.0];
    const DRIVER: [f64; 7] = [30.0, 31.0, 34.0, 32.0, 35.0, 36.0, 35.0];

    fn digits(fit: &Fit) -> String {
        format!("{:.6} {:.6} {:.4}", fit.coefficients[0], fit.coefficients[1], fit.next)
    }

    #[test]
    fn the_worked_examples_come_out_to_the_digit() {
        assert_eq!(digits(&fit(&PRICES, &[&DRIVER])), "1.704936 3.111050 63.6543");
        assert_eq!(digits(&fit(&PRICES, &[])), "-0.041166 52.607927 68.6767");
        assert_eq!(hold(68.6767, &PRICES), 66.0);
        assert!((revise(&[50.0, 54.0, 57.0, 63.0], &[48.0, 50.0, 53.0, 55.0, 56.0]) - 61.55).abs() < 1e-9);
    }

    #[test]
    fn a_collinear_or_zero_driver_changes_nothing() {
        let doubled = DRIVER.map(|value| 2.0 * value);
        assert_eq!(digits(&fit(&PRICES, &[&DRIVER, &doubled, &[0.0; 7]])), "1.704936 3.111050 63.6543");
    }

    #[test]
    fn zero_negative_and_constant_prices_are_ordinary() {
        for price in [0.0, -12.5, 40.0] {
            assert!((fit(&[price; 6], &[]).next - price).abs() < 1e-9);
        }
    }
}
