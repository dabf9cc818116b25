//! The programmes against a search through every schedule, with the checker as the only judge of the rules.

use std::sync::Arc;

use cogen_dispatch::{Ledger, OperatingRules, PlanError, Planner, Profile, Schedule, UnitState, Warning, check};
use cogen_plant::{Curve, Kw, Load, Money, OperatingPoint, PricePerMwh, Segment};
use cogen_series::Timeline;
use cogen_series::time::HOUR;
use fastrand::Rng;

use crate::synthetic::{Case, between, chance, minutes, pick};

/// The best profit over every sequence of these points and off.
fn best_of_all(case: &Case, points: &[OperatingPoint]) -> Option<Money> {
    let (problem, steps) = (case.problem(), case.timeline.steps());
    let (mut planner, mut schedule) = (Planner::default(), Schedule::idle(1, steps));
    let choices = points.len() + 1;
    let profits = (0..choices.pow(steps as u32)).filter_map(|mut code| {
        for step in 0..steps {
            schedule.units[0].set(step, points.get(code % choices).copied().unwrap_or(OperatingPoint::OFF));
            code /= choices;
        }
        planner.dispatch_around(&problem, &mut schedule);
        check(&problem, &schedule).ok().map(|_| Ledger::of(&problem, &schedule).profit())
    });
    profits.reduce(Money::max)
}

fn points_at(curve: &Curve, loads: impl Iterator<Item = f64>) -> Vec<OperatingPoint> {
    let mut points: Vec<_> = loads.flat_map(|load| curve.points_at(Load(load))).collect();
    points.dedup();
    points
}

/// A unit whose knots, ramp, limits and initial load are all fifths, so that an optimum lies on fifths too. Its curve
/// may jump, or have a gap.
fn case_on_fifths(steps: usize, rng: &mut Rng) -> Case {
    let mut point = |load: f64| {
        let [electric, heat, fuel] = [400.0, 450.0, 1000.0].map(|full| Kw(full * load * between(rng, 0.8, 1.2)));
        OperatingPoint { load: Load(load), electric, heat, fuel }
    };
    let (low, middle, other_middle, high, top) = (point(0.4), point(0.6), point(0.6), point(0.8), point(1.0));
    let ends = match rng.u8(0..4) {
        0 => vec![(low, middle), (middle, top)],
        1 => vec![(low, middle), (other_middle, top)],
        2 => vec![(low, low), (high, top)],
        _ => vec![(middle, high)],
    };
    let curve = Curve::new(ends.into_iter().map(|(from, to)| Segment { from, to }).collect()).unwrap();
    let electricity: Vec<f64> = (0..steps).map(|_| between(rng, -80.0, 170.0)).collect();
    let mut case = Case::simple(60, &electricity, Arc::new(curve));
    // Midnight falls within the horizon.
    case.timeline = Timeline::new(rng.i64(20..24) * HOUR, HOUR, steps, case.timeline.zone().clone()).unwrap();
    case.prices.heat = Profile::constant(PricePerMwh(between(rng, 0.0, 30.0)));
    case.prices.carbon = (0..steps).map(|_| between(rng, 0.0, 90.0)).collect();
    case.site.fuel_co2_tonnes_per_mwh = 0.2;
    let unit = case.unit();
    unit.rules = OperatingRules {
        ramp_per_minute: chance(rng, 0.7).then(|| Load(pick(rng, [0.2, 0.2, 0.4, 0.6]) / 60.0)),
        min_up: minutes(pick(rng, [0, 60, 90, 180, 600])),
        min_down: minutes(pick(rng, [0, 0, 100, 180])),
        max_starts_per_day: chance(rng, 0.4).then(|| rng.u32(0..3)),
        start_cost: Money(pick(rng, [0.0, 2.0, 10.0])),
        running_cost_per_hour: Money(pick(rng, [0.0, 3.0])),
    };
    unit.max_starts = chance(rng, 0.3).then(|| rng.u32(0..3));
    let held_for = chance(rng, 0.7).then(|| minutes(pick(rng, [0, 30, 120])));
    let load = Load(pick(rng, [0.0, 0.0, 0.0, 0.2, 0.4, 0.6, 0.8, 1.0]));
    unit.initial = UnitState { load, held_for, starts_today: rng.u32(0..3) };
    if chance(rng, 0.5) {
        unit.max_load = (0..steps).map(|_| Load(pick(rng, [1.0, 1.0, 1.0, 0.8, 0.6, 0.0]))).collect();
    }
    case
}

#[test]
fn the_programme_equals_exhaustive_search_under_every_unit_rule() {
    let (mut trips, mut restarts) = (0, 0);
    for seed in 0..400 {
        let case = case_on_fifths(5, &mut Rng::with_seed(seed));
        let points = points_at(&case.site.units[0].curve, [0.4, 0.6, 0.8, 1.0].into_iter());
        let best = best_of_all(&case, &points).expect("the unit's rules always leave a schedule");
        let plan = case.plan().unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        assert!((plan.profit - best).abs() < Money(1e-7), "seed {seed}: {} against {best}", plan.profit);
        trips += usize::from(plan.warnings.iter().any(|warning| matches!(warning, Warning::Trip { .. })));
        let runs = plan.schedule.units[0].load.split(|&load| load == Load::ZERO).filter(|run| !run.is_empty());
        restarts += usize::from(runs.count() > 1);
    }
    assert!(trips > 20 && restarts > 20, "the cases must exercise the rules: {trips} trips, {restarts} restarts");
}

#[test]
fn no_schedule_on_a_grid_beats_the_programme_or_exists_where_it_finds_none() {
    let (mut compared, mut refused) = (0, 0);
    for seed in 0..300 {
        let case = Case::awkward(3, seed);
        let curve = &case.site.units[0].curve;
        let best = best_of_all(&case, &points_at(curve, (8..=20).map(|twentieths| f64::from(twentieths) / 20.0)));
        match (case.plan(), best) {
            (Ok(plan), Some(best)) => {
                let slack = if plan.profit_bound.is_some() { 1e-6 } else { 0.5 };
                assert!(plan.profit >= best - Money(slack), "seed {seed}: {} against {best}", plan.profit);
                compared += 1;
            }
            (Ok(_), None) => {}
            (Err(PlanError::Infeasible(_)), None) => refused += 1,
            (Err(error), best) => panic!("seed {seed}: {error}, where the search earns {best:?}"),
        }
    }
    assert!(compared > 150 && refused > 10, "{compared} compared, {refused} refused");
}
