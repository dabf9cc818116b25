//! The default model, on every kind of series.

use std::f64::consts::TAU;

use cogen_forecasting::{Availability, Forecast, History, Method, Request, Scenarios, Warning};
use cogen_series::time::{self, DAY, HOUR, MINUTE};
use cogen_series::{Point, Series};

use crate::synthetic::{START, driver, forecast, history, market, noise, series, timeline};

const LEVELS: [f64; 5] = [0.01, 0.1, 0.5, 0.9, 0.99];

/// The `steps` hours after the series' end, checked to be finite and in order.
fn next_hours(series: Series, steps: usize) -> Forecast {
    let horizon = timeline(series.span().unwrap().end, HOUR, steps);
    let (target, scenarios) = (history(series, Availability::AtStart), Some(Scenarios { count: 2, seed: 0 }));
    let forecast = forecast(Request { quantiles: &LEVELS, scenarios, ..Request::new(&target, &horizon) });
    let columns = forecast.quantiles.iter().chain(&forecast.scenarios).chain([&forecast.values]);
    assert!(columns.flatten().all(|value| value.is_finite()));
    assert!((0..steps).all(|step| forecast.quantiles.iter().map(|column| column[step]).is_sorted()));
    forecast
}

fn mean_error(forecast: &[f64], actual: &[f64]) -> f64 {
    forecast.iter().zip(actual).map(|(forecast, actual)| (forecast - actual).abs()).sum::<f64>() / forecast.len() as f64
}

#[test]
fn less_history_means_a_simpler_model_and_a_warning() {
    let (prices, _) = market(HOUR, 100);
    for (hours, used) in
        [(1, Method::Naive), (30, Method::Profile), (480, Method::Regression), (2400, Method::Ensemble)]
    {
        let forecast = next_hours(series(HOUR, &prices[..hours]), 400);
        assert_eq!(forecast.method, Some(used));
        let warned = forecast.warnings.contains(&Warning::ShortHistory { series: "price".into(), used });
        assert_eq!(warned, used != Method::Ensemble);
        assert!(forecast.quantiles[3][5] > forecast.quantiles[1][5]);
    }
}

#[test]
fn a_constant_is_forecast_as_itself() {
    for value in [0.0, -5.0, 80.0] {
        let forecast = next_hours(series(HOUR, &[value; 500]), 48);
        assert!(forecast.quantiles.iter().flatten().chain(&forecast.values).all(|&forecast| forecast == value));
    }
}

#[test]
fn a_daily_price_holds_for_its_day_and_spreads_after_it() {
    let daily: Vec<f64> = noise(3, 0.98, 90).iter().map(|noise| 40.0 + 8.0 * noise).collect();
    let half_hours: Vec<f64> = daily.iter().flat_map(|&price| [price; 48]).take(89 * 48 + 2).collect();
    let forecast = next_hours(series(30 * MINUTE, &half_hours), 120);
    assert_eq!((forecast.method, &forecast.warnings), (Some(Method::Persistence), &vec![]));
    assert!(forecast.values.iter().all(|&value| value == daily[89]));
    let width = |hour: usize| forecast.quantiles[3][hour] - forecast.quantiles[1][hour];
    assert!(width(22) == 0.0 && width(23) > 0.0 && width(119) > width(23));
    assert!(forecast.scenarios[0][23..47].iter().all(|&value| value == forecast.scenarios[0][23]));
    assert_eq!(next_hours(series(DAY, &daily), 2).values, [daily[89]; 2]);
}

#[test]
fn heat_demand_follows_a_forecast_of_temperature_and_is_never_negative() {
    let hours = 41 * 24;
    let swings = noise(4, 0.99, hours);
    let temperature: Vec<f64> =
        (0..hours).map(|hour| 8.0 + 5.0 * swings[hour] - 4.0 * (TAU * hour as f64 / 24.0).cos()).collect();
    let heat: Vec<f64> = temperature.iter().map(|celsius| 60.0 * (15.0 - celsius).max(0.0)).collect();
    let (target, horizon) =
        (history(series(HOUR, &heat[..hours - 24]), Availability::AtEnd), timeline(START + 40 * DAY, HOUR, 24));
    let request = Request { quantiles: &[0.01], ..Request::new(&target, &horizon) };
    let drivers = driver(series(HOUR, &temperature), Availability::Ahead);
    let (blind, driven) = (forecast(request), forecast(Request { drivers: &drivers, ..request }));
    assert!(mean_error(&driven.values, &heat[hours - 24..]) < 0.6 * mean_error(&blind.values, &heat[hours - 24..]));
    assert!(blind.quantiles[0].iter().all(|&value| value >= 0.0));
}

#[test]
fn a_driver_that_ended_long_ago_is_left_out_and_named() {
    let (prices, wind) = market(HOUR, 10);
    let (target, horizon) =
        (history(series(HOUR, &prices), Availability::AtStart), timeline(START + 10 * DAY, HOUR, 24));
    let drivers = driver(series(HOUR, &wind[..48]), Availability::Ahead);
    let driven = forecast(Request { drivers: &drivers, ..Request::new(&target, &horizon) });
    assert!(driven.warnings.contains(&Warning::DriverIgnored { series: "wind".into() }));
    assert_eq!(driven.values, forecast(Request::new(&target, &horizon)).values);
}

#[test]
fn gaps_a_change_of_step_and_a_change_of_the_clocks_are_ordinary() {
    let (step, berlin) = (15 * MINUTE, time::zone("Europe/Berlin").unwrap());
    let shape = |time| {
        50.0 + f64::from(time::local(time, &berlin).hour()) + f64::from(time::local(time, &berlin).minute()) / 3.0
    };
    // Hourly from 1 March with five days missing, then quarter-hourly to 30 March: the clocks change on the 31st.
    let hours =
        (60 * 24..79 * 24).filter(|hour| !(65..70).contains(&(hour / 24))).map(|hour| (START + hour * HOUR, HOUR));
    let quarters = (79 * 96..89 * 96).map(|quarter| (START + quarter * step, step));
    let points = hours.chain(quarters).map(|(start, length)| Point {
        start,
        end: start + length,
        value: shape(start) + if length == HOUR { 7.5 } else { 0.0 },
    });
    let target = History::new("price", Series::new(points.collect()).unwrap(), berlin.clone(), Availability::AtStart);
    let horizon = timeline(START + 89 * DAY, step, 3 * 96);
    let expected: Vec<f64> = (0..horizon.steps()).map(|step| shape(horizon.start_of(step))).collect();
    let values = forecast(Request::new(&target, &horizon)).values;
    assert!(mean_error(&values, &expected) < 1.5, "{values:.0?}");
}

#[test]
fn absurd_values_and_a_return_after_a_long_silence_still_give_finite_forecasts() {
    let mut prices = market(HOUR, 12).0;
    (prices[100], prices[250], prices[287]) = (f64::MAX, f64::MIN, 1e300);
    next_hours(series(HOUR, &prices), 60);
    let mut points = series(HOUR, &market(HOUR, 90).0).points().to_vec();
    points.drain(10 * 24..88 * 24);
    assert_eq!(next_hours(Series::new(points).unwrap(), 60).method, Some(Method::Regression));
}

#[test]
fn the_next_steps_start_from_the_latest_value_and_join_the_day_ahead_path_without_a_jump() {
    let mut values: Vec<f64> = noise(5, 0.9, 40 * 24 + 10).iter().map(|noise| 100.0 + 5.0 * noise).collect();
    values[40 * 24 + 4..].fill(115.0);
    let path = next_hours(series(HOUR, &values), 72).values;
    assert!(path[0] > 110.0 && (path[71] - 100.0).abs() < 5.0, "{path:?}");
    assert!(path.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 3.0), "{path:?}");
}

#[test]
fn a_leap_that_lasts_is_a_new_level_and_a_single_one_is_a_spike() {
    let mut values: Vec<f64> = noise(5, 0.9, 20 * 24 + 10).iter().map(|noise| 100.0 + 2.0 * noise).collect();
    values[20 * 24 + 9] = 400.0;
    assert!(next_hours(series(HOUR, &values), 1).values[0] < 130.0);
    values[20 * 24 + 5..].fill(400.0);
    assert!(next_hours(series(HOUR, &values), 1).values[0] > 320.0);
}

#[test]
fn scenarios_are_seeded_and_keep_the_quantiles_and_the_correlation() {
    let target = history(series(HOUR, &market(HOUR, 30).0), Availability::AtStart);
    let horizon = timeline(START + 30 * DAY - HOUR, HOUR, 40);
    let draw = |count, seed| {
        forecast(Request {
            quantiles: &LEVELS,
            scenarios: Some(Scenarios { count, seed }),
            ..Request::new(&target, &horizon)
        })
    };
    let many = draw(2000, 7);
    assert_eq!(draw(3, 7).scenarios, many.scenarios[..3]);
    assert_ne!(draw(3, 8).scenarios, many.scenarios[..3]);
    assert!(many.scenarios.iter().all(|path| path[0] == many.values[0]));
    let share =
        |holds: &dyn Fn(&[f64]) -> bool| many.scenarios.iter().filter(|path| holds(path)).count() as f64 / 2000.0;
    assert!((share(&|path| path[10] < many.quantiles[1][10]) - 0.1).abs() < 0.025);
    let same_side = |first: usize, second: usize| {
        share(&|path| (path[first] > many.quantiles[2][first]) == (path[second] > many.quantiles[2][second]))
    };
    assert!(same_side(10, 11) > 0.8 && same_side(10, 39) < 0.7);
}
