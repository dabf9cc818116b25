//! Dead meters and stray dates are kept from the models, and lawful flat stretches are not.

use std::f64::consts::TAU;
use std::sync::Arc;

use cogen_forecasting::{Availability, Control, Doubt, Forecast, Forecaster, History, Model, Nature, Request};
use cogen_series::time::{DAY, HOUR};
use cogen_series::{Point, Series};
use jiff::tz::TimeZone;

use crate::synthetic::{START, history, noise, series, timeline};

/// Hourly values near 600, from a Monday.
fn meter(days: usize) -> Vec<f64> {
    let value = |(hour, noise): (usize, f64)| (600.0 + 80.0 * (TAU * hour as f64 / 24.0).sin() + 15.0 * noise).round();
    noise(3, 0.5, days * 24).into_iter().enumerate().map(value).collect()
}

fn changed(values: Vec<f64>, value: f64, when: impl Fn(usize) -> bool) -> Vec<f64> {
    values.into_iter().enumerate().map(|(hour, own)| if when(hour) { value } else { own }).collect()
}

fn measured(values: &[f64]) -> History {
    history(series(HOUR, values), Availability::AtEnd)
}

fn ask(nature: Nature, request: Request) -> (Forecast, Vec<Doubt>) {
    Forecaster::default().forecast_as(nature, &request, Control::default()).unwrap()
}

fn next_day(values: &[f64], nature: Nature, model: Model) -> (Vec<f64>, Vec<Doubt>) {
    let (history, horizon) = (measured(values), timeline(START + values.len() as i64 * HOUR, HOUR, 24));
    let (forecast, doubts) = ask(nature, Request { model, ..Request::new(&history, &horizon) });
    (forecast.values, doubts)
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

#[test]
fn a_dead_or_frozen_meter_is_left_out_by_every_model() {
    for model in [Model::Auto, Model::Naive, Model::Grey(Default::default())] {
        for (days, value, hours) in
            [(14, 0.0, 3), (14, 0.0, 39), (20, 0.0, 160), (3, 0.0, 20), (14, 212.0, 6), (14, 212.0, 70)]
        {
            let first = days * 24 - hours;
            let (forecast, doubts) =
                next_day(&changed(meter(days), value, |hour| hour >= first), Nature::Measured, model);
            assert!((mean(&forecast) - 600.0).abs() < 60.0, "{model:?}, {hours} hours of {value}: {forecast:?}");
            let (start, end) = (START + first as i64 * HOUR, START + days as i64 * DAY);
            assert_eq!(doubts, [Doubt::Stalled { series: "price".into(), value, start, end, is_left_out: true }]);
        }
    }
}

#[test]
fn a_meter_that_has_come_back_is_forecast_as_if_it_had_left_a_gap() {
    let (values, dead) = (meter(30), 24 * 24..29 * 24);
    let (forecast, doubts) =
        next_day(&changed(values.clone(), 0.0, |hour| dead.contains(&hour)), Nature::Measured, Model::Auto);
    let with_gap = history(series(HOUR, &values).without(&[dead]), Availability::AtEnd);
    assert_eq!(
        forecast,
        ask(Nature::Measured, Request::new(&with_gap, &timeline(START + 30 * DAY, HOUR, 24))).0.values
    );
    assert!((mean(&forecast) - 600.0).abs() < 30.0 && doubts.len() == 1, "{forecast:?}, {doubts:?}");
}

#[test]
fn neither_nights_and_weekends_nor_an_earlier_failure_hide_a_dead_meter() {
    let shifts = changed(meter(24), 0.0, |hour| hour % 24 < 6 || hour / 24 % 7 >= 5 || hour >= 22 * 24);
    let (forecast, doubts) = next_day(&shifts, Nature::Measured, Model::Naive);
    assert!(mean(&forecast[6..]) > 500.0 && doubts.len() == 1, "{forecast:?}");

    let twice = changed(meter(24), 0.0, |hour| (9 * 24..11 * 24).contains(&hour) || hour >= 21 * 24);
    assert!(mean(&next_day(&twice, Nature::Measured, Model::Auto).0) > 550.0);
}

#[test]
fn what_has_stood_still_before_is_believed() {
    let mut random = fastrand::Rng::with_seed(1);
    let batches: Vec<bool> = (0..200).flat_map(|batch| vec![batch % 2 == 0; random.usize(4..20)]).collect();
    for (name, values) in [
        ("nights", changed(meter(10), 0.0, |hour| !(7..18).contains(&(hour % 24)))),
        ("the second weekend", changed(meter(13), 0.0, |hour| hour / 24 % 7 >= 5)),
        ("after the first weekend", changed(meter(12), 0.0, |hour| hour / 24 % 7 >= 5)),
        (
            "the second summer",
            changed(meter(365 + 145), 0.0, |hour| (150..240).contains(&(hour / 24)) || hour / 24 > 365 + 140),
        ),
        ("batches", changed(meter(60), 0.0, |hour| batches[hour])),
        ("a constant", vec![42.0; 500]),
        ("nothing at all", vec![0.0; 500]),
        ("a new tariff", changed(vec![42.0; 500], 50.0, |hour| hour > 450)),
        ("a daily price", (0..500).map(|hour| f64::from(30 + hour / 24 % 5)).collect()),
    ] {
        let (forecast, doubts) = next_day(&values, Nature::Measured, Model::Naive);
        assert_eq!((doubts, &forecast[6..]), (Vec::new(), &values[values.len() - 18..]), "{name}");
    }
}

#[test]
fn a_stall_that_lasts_over_a_week_is_taken_as_real_and_still_warned_of() {
    let (forecast, doubts) = next_day(&changed(meter(30), 0.0, |hour| hour >= 20 * 24), Nature::Measured, Model::Auto);
    assert!(mean(&forecast) < 30.0, "{forecast:?}");
    assert!(matches!(doubts[..], [Doubt::Stalled { is_left_out: false, .. }]), "{doubts:?}");
}

#[test]
fn prices_of_zero_are_real() {
    for (hours, doubted) in [(12, 0), (30, 1)] {
        let (forecast, doubts) =
            next_day(&changed(meter(14), 0.0, |hour| hour >= 14 * 24 - hours), Nature::Price, Model::Naive);
        assert_eq!((forecast[23], doubts.len()), (0.0, doubted));
    }
}

#[test]
fn a_stall_is_judged_only_on_what_is_known_by_then() {
    let values = changed(meter(30), 0.0, |hour| [10, 11, 17, 18].contains(&(hour / 24)));
    let whole = measured(&values);
    for known in (9 * 24..21 * 24).step_by(5) {
        let (now, so_far) = (START + known as i64 * HOUR, measured(&values[..known]));
        let horizon = timeline(now, HOUR, 24);
        let answer = |target| {
            ask(Nature::Measured, Request { model: Model::Naive, as_of: Some(now), ..Request::new(target, &horizon) })
        };
        assert_eq!(answer(&whole), answer(&so_far), "after {known} hours");
    }
}

#[test]
fn a_dead_driver_is_named() {
    let (target, horizon) = (measured(&meter(20)), timeline(START + 20 * DAY, HOUR, 24));
    let dead = series(HOUR, &changed(meter(20), 0.0, |hour| hour >= 17 * 24));
    let drivers =
        [Arc::new(History::new("wind", dead, TimeZone::UTC, Availability::AtEnd).with_nature(Nature::Measured))];
    let (forecast, doubts) = ask(Nature::Measured, Request { drivers: &drivers, ..Request::new(&target, &horizon) });
    assert_eq!(doubts.iter().map(Doubt::series).collect::<Vec<_>>(), ["wind"]);
    assert!((mean(&forecast.values) - 600.0).abs() < 30.0, "{:?}", forecast.values);
}

#[test]
fn stray_dates_change_nothing_in_the_forecast() {
    let (clean, horizon) = (series(HOUR, &meter(21)), timeline(START + 21 * DAY, HOUR, 24));
    let answer = |values: Series| {
        let history = history(values, Availability::AtStart);
        ask(Nature::Measured, Request { quantiles: &[0.1, 0.9], ..Request::new(&history, &horizon) })
    };
    let right = answer(clean.clone()).0;
    for days in [&[9862][..], &[-7300], &[-365, 60, 386, 9862], &[-40]] {
        let stray = |day: &i64| Point { start: START + day * DAY, end: START + day * DAY + HOUR, value: -5.0 };
        let (forecast, doubts) = answer(clean.overlaid_with(&Series::new(days.iter().map(stray).collect()).unwrap()));
        assert_eq!(forecast, right, "{days:?}");
        assert_eq!(doubts, [Doubt::Strays { series: "price".into(), count: days.len(), first: stray(&days[0]).start }]);
    }
    let near = Point { start: START + 30 * DAY, end: START + 30 * DAY + HOUR, value: 1.0 };
    assert_eq!(answer(clean.overlaid_with(&Series::new(vec![near]).unwrap())).0.values, right.values);
}

#[test]
fn a_meter_that_is_back_after_months_is_forecast_from_its_new_values() {
    let back = Point { start: START + 200 * DAY, end: START + 200 * DAY + HOUR, value: 100.0 };
    let history =
        history(series(HOUR, &meter(21)).overlaid_with(&Series::new(vec![back]).unwrap()), Availability::AtEnd);
    let (forecast, doubts) = ask(Nature::Measured, Request::new(&history, &timeline(back.end, HOUR, 2)));
    assert_eq!((forecast.values, doubts), (vec![100.0; 2], Vec::new()));
}

#[test]
fn a_limit_holds_its_last_value_and_never_repeats_an_earlier_day() {
    let outages = changed(vec![1.0; 20 * 24], 0.0, |hour| (8..16).contains(&(hour % 24)));
    assert_eq!(next_day(&outages, Nature::Limit, Model::Auto), (vec![1.0; 24], Vec::new()));
}
