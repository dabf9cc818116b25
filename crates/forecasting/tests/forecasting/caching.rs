//! Fits are shared, and never change an answer.

use std::sync::atomic::{AtomicUsize, Ordering};

use cogen_forecasting::{Availability, Control, ForecastError, Forecaster, Request};
use cogen_series::time::{DAY, HOUR};

use crate::synthetic::{START, forecast, history, market, series, timeline};

#[test]
fn a_thousand_callers_cause_the_fits_of_one() {
    let (target, horizon) =
        (history(series(HOUR, &market(HOUR, 20).0), Availability::AtStart), timeline(START + 20 * DAY, HOUR, 24));
    let ask =
        |forecaster: &Forecaster| forecaster.forecast(&Request::new(&target, &horizon), Control::default()).unwrap();
    let (alone, crowded) = (Forecaster::default(), Forecaster::default());
    let expected = ask(&alone);
    std::thread::scope(|scope| {
        for _ in 0..50 {
            scope.spawn(|| (0..20).for_each(|_| assert_eq!(ask(&crowded), expected)));
        }
    });
    assert_eq!(crowded.fits(), alone.fits());
}

#[test]
fn a_replica_that_followed_the_data_agrees_with_one_that_has_just_started() {
    let prices = market(HOUR, 24).0;
    let (all, follower) =
        (history(series(HOUR, &prices), Availability::AtStart), Forecaster::with_cache_bytes(4 << 20));
    for hours in (18 * 24..prices.len()).step_by(29) {
        let horizon = timeline(START + hours as i64 * HOUR, HOUR, 60);
        let so_far = history(series(HOUR, &prices[..hours]), Availability::AtStart);
        let request =
            Request { as_of: Some(horizon.start() - HOUR), quantiles: &[0.2], ..Request::new(&all, &horizon) };
        assert_eq!(
            follower.forecast(&Request { target: &so_far, ..request }, Control::default()).unwrap(),
            forecast(request)
        );
    }
}

#[test]
fn a_new_value_needs_no_fit_and_a_correction_does() {
    let (mut prices, forecaster) = (market(HOUR, 20).0, Forecaster::default());
    let horizon = timeline(START + 20 * DAY, HOUR, 24);
    let ask = |prices: &[f64], control| {
        forecaster.forecast(&Request::new(&history(series(HOUR, prices), Availability::AtStart), &horizon), control)
    };
    let fitted_only = Control::default().without_fitting();
    ask(&prices[..470], Control::default()).unwrap();
    let before = ask(&prices[..471], fitted_only).unwrap();
    prices[400] += 50.0;
    assert_eq!(ask(&prices[..471], fitted_only), Err(ForecastError::NotFitted));
    assert_ne!(ask(&prices[..471], Control::default()).unwrap().values, before.values);
}

#[test]
fn a_cancelled_fit_stops_and_spoils_nothing() {
    let (target, horizon) =
        (history(series(HOUR, &market(HOUR, 20).0), Availability::AtStart), timeline(START + 20 * DAY, HOUR, 24));
    let (request, forecaster, checks) = (Request::new(&target, &horizon), Forecaster::default(), AtomicUsize::new(0));
    let cancelled = || checks.fetch_add(1, Ordering::Relaxed) >= 100;
    assert_eq!(forecaster.forecast(&request, Control::until(&cancelled)), Err(ForecastError::Cancelled));
    assert_eq!(checks.into_inner(), 101);
    assert_eq!(forecaster.forecast(&request, Control::default()).unwrap(), forecast(request));
}
