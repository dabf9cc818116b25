use cogen_forecasting::{Availability, Method, Model, Request, VendorForecast, VendorForecasts, Warning};
use cogen_series::Series;
use cogen_series::time::{DAY, HOUR};

use crate::synthetic::{START, forecast, history, noise, series, timeline};

fn made(made_at: i64, start: i64, values: &[f64]) -> VendorForecast {
    VendorForecast {
        made_at,
        values: Series::on(&timeline(start, HOUR, values.len()), values.iter().copied()).unwrap(),
    }
}

#[test]
fn known_values_come_first_then_the_latest_forecast_made_in_time_then_the_model() {
    let (target, horizon) = (history(series(HOUR, &[5.0]), Availability::AtStart), timeline(START, HOUR, 5));
    let vendor =
        VendorForecasts::new(vec![made(START + 60, START + 2 * HOUR, &[20.0]), made(START - DAY, START, &[10.0; 4])]);
    let request = Request { vendor: Some(&vendor), model: Model::Naive, ..Request::new(&target, &horizon) };
    let latest = forecast(request);
    assert_eq!(
        (latest.values, latest.method, latest.made_at),
        (vec![5.0, 10.0, 20.0, 10.0, 5.0], Some(Method::Vendor), START + 60)
    );
    assert_eq!(latest.warnings, [Warning::VendorMissing { series: "price".into(), first: START + 4 * HOUR }]);
    assert_eq!(forecast(Request { as_of: Some(START + 59), ..request }).values, [5.0, 10.0, 10.0, 10.0, 5.0]);
}

#[test]
fn a_vendor_needs_no_history_but_its_band_does() {
    let actual: Vec<f64> = noise(1, 0.0, 30 * 24).iter().map(|noise| 50.0 + 10.0 * noise).collect();
    let vendor =
        VendorForecasts::new((0..=30).map(|day| made(START + day * DAY, START + day * DAY, &[50.0; 24])).collect());
    let horizon = timeline(START + 30 * DAY, HOUR, 1);
    let ask = |actual| {
        let target = history(actual, Availability::AtStart);
        forecast(Request { vendor: Some(&vendor), quantiles: &[0.9], ..Request::new(&target, &horizon) })
    };
    let alone = ask(Series::default());
    assert_eq!((alone.values, alone.warnings), (vec![50.0], vec![Warning::Uncalibrated { series: "price".into() }]));
    assert!((ask(series(HOUR, &actual)).quantiles[0][0] - 63.0).abs() < 2.0);
}
