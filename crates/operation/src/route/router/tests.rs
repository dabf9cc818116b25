use std::sync::Arc;

use cogen_dispatch::{OperatingRules, Prices, Profile, Site, Unit};
use cogen_plant::{Curves, Form, OutputLimits, PricePerMwh, UnitShape};
use cogen_series::Timeline;
use jiff::tz::TimeZone;

use super::*;

/// Electricity and heat prices, and the best load at them.
const NIGHT: (f64, f64, f64) = (0.0, 60.0, 0.8);
const DAY: (f64, f64, f64) = (90.0, 18.0, 1.0);

/// Calls `test` with a router over a night step and `second`, and the best point of each.
fn over_an_hour<T>(second: (f64, f64, f64), test: impl FnOnce(&Router<'_>, [OperatingPoint; 2]) -> T) -> T {
    let shape = UnitShape { form: Form::Curves(Curves::paper_unit()), limits: OutputLimits::default() };
    let rules = OperatingRules { ramp_per_minute: Some(Load(0.015)), ..OperatingRules::default() };
    let unit = Unit { rules, ..Unit::new("paper", Arc::new(shape.build().unwrap().curve)) };
    let prices = Prices {
        electricity: [NIGHT.0, second.0].map(PricePerMwh).into_iter().collect(),
        heat: [NIGHT.1, second.1].map(PricePerMwh).into_iter().collect(),
        fuel: Profile::constant(PricePerMwh(20.0)),
        ..Prices::default()
    };
    let points = [NIGHT.2, second.2].map(|load| unit.curve.points_at(Load(load)).next().unwrap());
    let site = Site { units: vec![unit], ..Site::default() };
    let timeline = Timeline::new(0, 1800, 2, TimeZone::UTC).unwrap();
    let (wide, run) = (cogen_dispatch::basic::widen(&site, &prices), points.into_iter().collect());
    test(&Router::new(&wide.problem(&timeline), &wide.site.units[0], &run), points)
}

fn profit(second: (f64, f64, f64), exit: f64) -> String {
    over_an_hour(second, |router, [first, second]| {
        let before = router.route(0, first.load, &first, Load(exit));
        format!("{:.3}", before.profit + router.route(1, before.exit(), &second, second.load).profit)
    })
}

#[test]
fn the_worked_examples_come_out_to_the_digit() {
    assert_eq!([0.8, 0.9, 1.0].map(|exit| profit(DAY, exit)), ["23.153", "24.219", "23.205"]);
    assert_eq!([0.8, 1.0].map(|exit| profit(NIGHT, exit)), ["14.577", "11.190"]);
}

#[test]
fn the_paper_takes_the_better_of_its_two_routes_and_optimal_beats_both() {
    let exit = |strategy| over_an_hour(DAY, |router, [first, second]| router.exit(strategy, 0, &first, &second).0);
    assert_eq!([Strategy::FlatOut, Strategy::Paper, Strategy::Optimal].map(exit), [0.8, 1.0, 0.9]);
    let best: f64 = profit(DAY, 0.9).parse().unwrap();
    assert!((80..=100).all(|exit| profit(DAY, f64::from(exit) / 100.0).parse::<f64>().unwrap() <= best));
}

#[test]
fn waypoints_give_the_minute_at_which_each_ramp_begins_and_ends() {
    let minutes = |entry, stops: bool, exit| {
        let route = over_an_hour(DAY, |router, [first, _]| {
            router.route(0, Load(entry), if stops { &OperatingPoint::OFF } else { &first }, Load(exit))
        });
        let shown = route.waypoints.iter().map(|point| format!("{:.1} {:.2}", point.time.0 * 60.0, point.load));
        shown.collect::<Vec<_>>().join(", ")
    };
    assert_eq!(minutes(0.8, false, 0.8), "0.0 0.80, 30.0 0.80");
    assert_eq!(minutes(0.65, false, 0.95), "0.0 0.65, 10.0 0.80, 20.0 0.80, 30.0 0.95");
    assert_eq!(minutes(0.0, false, 1.0), "0.0 0.00, 0.0 0.40, 26.7 0.80, 30.0 0.85");
    assert_eq!(minutes(0.45, true, 0.0), "0.0 0.45, 0.0 0.00, 30.0 0.00");
    assert_eq!(minutes(0.6, true, 0.0), "0.0 0.60, 10.0 0.45, 10.0 0.00, 30.0 0.00");
}
