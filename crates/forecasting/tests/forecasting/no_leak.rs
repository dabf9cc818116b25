//! Changing what is not yet known changes nothing in a forecast: not its mean, its band, its scenarios or its warnings.

use std::sync::Arc;

use cogen_forecasting::{Availability, Forecast, GreySettings, History, Model, Request, Scenarios};
use cogen_series::time::{self, DAY, HOUR, MINUTE};
use cogen_series::{Point, Series, UnixTime};
use jiff::tz::TimeZone;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::synthetic::{NOON, START, forecast, market, series, timeline};

#[derive(Clone, Debug)]
struct Case {
    step: i64,
    as_of: UnixTime,
    zone: TimeZone,
    availabilities: [Availability; 2],
    model: Model,
    seed: u64,
}

impl Case {
    /// The rule, stated apart from the code that applies it.
    fn is_known(&self, point: &Point, availability: Availability) -> bool {
        match availability {
            Availability::AtStart => point.start <= self.as_of,
            Availability::AtEnd => point.end <= self.as_of,
            Availability::Ahead => true,
            Availability::DayBefore(published) => {
                let eve = time::local(point.start, &self.zone).date().yesterday().unwrap();
                eve.to_datetime(published) <= time::local(self.as_of, &self.zone)
            }
        }
    }

    /// With the same gaps either way. If `altered`, what is not known is changed, split or dropped.
    fn history(&self, values: &[f64], availability: Availability, altered: bool) -> Arc<History> {
        let (mut random, mut points) = (fastrand::Rng::with_seed(self.seed), Vec::new());
        for &point in series(self.step, values).points() {
            if random.u8(..40) == 0 {
                continue;
            } else if !altered || self.is_known(&point, availability) {
                points.push(point);
            } else if !self.seed.is_multiple_of(3) {
                let end = if self.seed % 3 == 1 || availability == Availability::AtEnd {
                    point.end
                } else {
                    point.start + 5 * MINUTE
                };
                points.push(Point { end, value: 2000.0 * (random.f64() - 0.5), ..point });
            }
        }
        Arc::new(History::new("series", Series::new(points).unwrap(), self.zone.clone(), availability))
    }

    fn forecast(&self, altered: bool) -> Forecast {
        let (prices, wind) = market(self.step, (self.as_of - START) / DAY + 6);
        let prices: Vec<f64> = prices.iter().map(|price| price.abs()).collect();
        let (target, drivers) = (
            self.history(&prices, self.availabilities[0], altered),
            [self.history(&wind, self.availabilities[1], altered)],
        );
        let horizon = timeline(self.as_of / HOUR * HOUR - 2 * HOUR, HOUR, 80);
        forecast(Request {
            drivers: &drivers,
            as_of: Some(self.as_of),
            model: self.model,
            quantiles: &[0.01, 0.5, 0.9],
            scenarios: Some(Scenarios { count: 2, seed: 1 }),
            ..Request::new(&target, &horizon)
        })
    }
}

fn cases(days: std::ops::Range<i64>, models: Vec<Model>) -> impl Strategy<Value = Case> {
    let targets = vec![Availability::AtStart, Availability::AtEnd, Availability::DayBefore(NOON)];
    let drivers = [targets.clone(), vec![Availability::Ahead]].concat();
    let zones = select(vec!["UTC", "Europe/Berlin", "Asia/Kolkata"]).prop_map(|name| time::zone(name).unwrap());
    let as_of =
        (days, 0..96_i64, -1..=1_i64).prop_map(|(day, quarter, off)| START + day * DAY + quarter * 15 * MINUTE + off);
    (select(vec![HOUR, 30 * MINUTE]), as_of, zones, select(targets), select(drivers), select(models), any::<u64>())
        .prop_map(|(step, as_of, zone, target, driver, model, seed)| Case {
            step,
            as_of,
            zone,
            availabilities: [target, driver],
            model,
            seed,
        })
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(5),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(seeded(32))]
    #[test]
    fn in_any_model_on_a_short_history(
        case in cases(1..14, vec![Model::Auto, Model::Auto, Model::Naive, Model::Grey(GreySettings::default())])
    ) {
        prop_assert_eq!(case.forecast(false), case.forecast(true));
    }
}

proptest! {
    #![proptest_config(seeded(2))]
    #[test]
    fn in_the_whole_ensemble(case in cases(88..94, vec![Model::Auto])) {
        let forecast = case.forecast(false);
        prop_assert_eq!(forecast.method, Some(cogen_forecasting::Method::Ensemble));
        prop_assert_eq!(forecast, case.forecast(true));
    }
}
