use std::num::NonZeroUsize;
use std::sync::Arc;

use cogen_forecasting::{
    Availability, Control, EvaluatedStep, Evaluation, Forecaster, GreySettings, History, Lead, Model, Scores,
};
use cogen_series::Series;
use cogen_series::time::{DAY, HOUR};

use crate::synthetic::{NOON, START, driver, history, market, noise, series};

const DAY_AHEAD: Lead = Lead::DayAhead { gate: NOON };

fn steps(count: usize) -> Lead {
    Lead::Steps(NonZeroUsize::new(count).unwrap())
}

fn evaluate(
    forecaster: &Forecaster,
    target: &History,
    drivers: &[Arc<History>],
    model: Model,
    lead: Lead,
    from_day: i64,
) -> Vec<EvaluatedStep> {
    let evaluation =
        Evaluation { target, drivers, model, vendor: None, lead, period: START + from_day * DAY..i64::MAX };
    let (steps, _) = forecaster.evaluate(&evaluation, Control::default()).unwrap();
    assert_eq!(evaluation.step_starts(), Ok(steps.iter().map(|step| step.start).collect()));
    steps
}

#[test]
fn a_step_is_forecast_from_the_values_up_to_its_lead_and_a_gap_is_forecast_but_not_scored() {
    let mut points = series(HOUR, &(0..72).map(f64::from).collect::<Vec<_>>()).points().to_vec();
    points.remove(60);
    let target = history(Series::new(points).unwrap(), Availability::Ahead);
    let evaluate = |lead| evaluate(&Forecaster::default(), &target, &[], Model::Naive, lead, 2);
    let four = evaluate(steps(4));
    assert_eq!((four.len(), four[0].q50, four[12].actual, four[13].q50, four[23].q50), (24, 44.0, None, 57.0, 67.0));
    let scores = Scores::of(&evaluate(DAY_AHEAD)).unwrap();
    assert_eq!((scores.steps, scores.mae, scores.rmse, scores.bias), (23, 24.0, 24.0, -24.0));
}

#[test]
fn scores_match_a_worked_example() {
    let step =
        |actual| EvaluatedStep { start: 0, end: 1, actual: Some(actual), mean: 11.0, q10: 5.0, q50: 10.0, q90: 15.0 };
    let scores = Scores::of(&[step(10.0), step(18.0)]).unwrap();
    assert_eq!((scores.mae, scores.rmse, scores.bias, scores.coverage), (4.0, 5.0, -3.0, 0.5));
    assert!((scores.pinball - (0.5 + 0.5 + 1.3 + 4.0 + 2.7) / 6.0).abs() < 1e-12);
}

#[test]
fn a_day_ahead_forecast_sees_a_driver_to_the_end_of_its_day_and_an_outturn_to_the_gate() {
    let (prices, wind) = market(HOUR, 16);
    let target = history(series(HOUR, &prices), Availability::AtStart);
    for (availability, seen, unseen) in
        [(Availability::Ahead, 14 * 24 + 20, 15 * 24), (Availability::AtEnd, 12 * 24 + 20, 13 * 24 + 12)]
    {
        let day = |changed_from: usize| {
            let wind: Vec<f64> =
                wind.iter().enumerate().map(|(hour, wind)| wind + f64::from(hour >= changed_from)).collect();
            let drivers = driver(series(HOUR, &wind), availability);
            evaluate(&Forecaster::default(), &target, &drivers, Model::Auto, DAY_AHEAD, 14)[..24].to_vec()
        };
        assert_eq!(day(unseen), day(usize::MAX));
        assert_ne!(day(seen), day(usize::MAX));
    }
}

#[test]
fn auto_beats_both_baselines_and_every_band_holds_about_four_in_five() {
    let (prices, wind) = market(HOUR, 130);
    let (target, drivers) =
        (history(series(HOUR, &prices), Availability::AtStart), driver(series(HOUR, &wind), Availability::Ahead));
    let forecaster = Forecaster::default();
    for (lead, share) in [(DAY_AHEAD, 0.5), (steps(1), 0.8), (steps(6), 0.5)] {
        let scores = [Model::Auto, Model::Naive, Model::Grey(GreySettings::default())]
            .map(|model| Scores::of(&evaluate(&forecaster, &target, &drivers, model, lead, 70)).unwrap());
        assert!(scores[0].mae < share * scores[1].mae.min(scores[2].mae), "{lead:?} {scores:?}");
        assert!(scores.iter().all(|scores| (0.74..0.87).contains(&scores.coverage)), "{lead:?} {scores:?}");
    }
}

#[test]
fn on_a_skewed_price_the_mean_is_a_mean_and_the_median_a_median() {
    // The true median is 30 and the true mean 49.
    let prices: Vec<f64> = noise(6, 0.3, 70 * 24).iter().map(|noise| 30.0 * noise.exp()).collect();
    let (target, forecaster) = (history(series(HOUR, &prices), Availability::AtStart), Forecaster::default());
    for lead in [steps(2), steps(12), DAY_AHEAD] {
        let steps = evaluate(&forecaster, &target, &[], Model::Auto, lead, 40);
        let below = steps.iter().filter(|step| step.actual < Some(step.q50)).count() as f64 / steps.len() as f64;
        let bias = Scores::of(&steps).unwrap().bias;
        assert!((below - 0.5).abs() < 0.06 && bias.abs() < 4.0, "{lead:?}: {below} {bias}");
    }
}
