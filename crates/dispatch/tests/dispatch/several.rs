//! Sites with several units, and the MILP.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use cogen_dispatch::{
    Infeasible, Limit, Method, Optimality, Options, Plan, PlanError, Planner, Profile, Schedule, Unit, UnitState,
    Warning,
};
use cogen_plant::{Kw, Load, Money, OperatingPoint, PricePerMwh};

use crate::synthetic::{Case, Kind, datasheet, gas_engine, minutes};

/// With no time limit, so that a busy machine changes nothing.
fn plan(case: &Case, method: Method) -> Result<Plan, PlanError> {
    Planner::default().plan(&case.problem(), &Options { method, time_limit: Duration::MAX, ..Options::default() })
}

/// The first case's site with the units of all.
fn joined(cases: impl IntoIterator<Item = Case>) -> Case {
    let mut cases = cases.into_iter();
    let mut case = cases.next().unwrap();
    case.site.units.extend(cases.flat_map(|other| other.site.units));
    case
}

fn typical(units: u64, steps: usize, seed: u64) -> Case {
    joined((0..units).map(|unit| Case::typical(Kind::Store, steps, seed + 100 * unit)))
}

/// What the units could earn or burn, to which the search's tolerance is relative.
fn stake(plan: &Plan) -> Money {
    let causes = &plan.ledger.by_cause;
    causes.electricity_sold.abs()
        + causes.unit_fuel.abs()
        + causes.heat_sold
        + causes.electricity_bought.abs()
        + Money(50.0)
}

#[test]
fn the_fast_path_never_beats_the_bound_and_the_milp_never_beats_an_exact_plan() {
    let (mut planned, mut tripped) = (0, 0);
    for seed in 0..400 {
        let case = Case::awkward(8, seed);
        match (plan(&case, Method::Fast), plan(&case, Method::Milp)) {
            (Ok(fast), Ok(proven)) => {
                assert_eq!(proven.optimality, Optimality::Proven, "seed {seed}");
                assert!(fast.profit <= proven.profit_bound.unwrap() + Money(1e-6), "seed {seed}");
                assert!(fast.profit_bound.is_none_or(|exact| proven.profit <= exact + Money(1e-4)), "seed {seed}");
                planned += 1;
                tripped += proven.warnings.iter().filter(|warning| matches!(warning, Warning::Trip { .. })).count();
            }
            (Err(PlanError::Infeasible(_)), Err(PlanError::Infeasible(_))) => {}
            (fast, proven) => {
                panic!("seed {seed}: {:?} and {:?}", fast.map(|plan| plan.profit), proven.map(|plan| plan.profit))
            }
        }
    }
    assert!(planned > 200 && tripped > 10, "{planned} plans with {tripped} trips");
}

#[test]
fn awkward_units_together_are_proven_or_refused_by_both_methods() {
    let mut planned = 0;
    for seed in 0..150 {
        let case = joined((0..2 + seed % 2).map(|unit| Case::awkward(6, seed + 1000 * unit)));
        match (plan(&case, Method::Fast), plan(&case, Method::Auto)) {
            (Ok(fast), Ok(proven)) => {
                assert_eq!(proven.optimality, Optimality::Proven, "seed {seed}");
                assert!(Some(proven.profit - Money(1e-4)) <= fast.profit_bound, "seed {seed}");
                assert!(
                    fast.profit <= proven.profit + Money(1e-6) && Some(proven.profit) <= proven.profit_bound,
                    "seed {seed}"
                );
                planned += 1;
            }
            (Err(PlanError::Infeasible(_)), Err(PlanError::Infeasible(_))) => {}
            (fast, proven) => {
                panic!("seed {seed}: {:?} and {:?}", fast.map(|plan| plan.profit), proven.map(|plan| plan.profit))
            }
        }
    }
    assert!(planned > 50, "{planned} plans");
}

/// Tries every way to switch units that are either off or flat out.
fn best_by_trying_all(case: &Case) -> Option<Money> {
    let (steps, units, mut planner) = (case.timeline.steps(), &case.site.units, Planner::default());
    let profits = (0..1u32 << (steps * units.len())).filter_map(|switches| {
        let point = |unit: usize, step| match switches >> (unit * steps + step) & 1 {
            1 => units[unit].curve.highest(),
            _ => OperatingPoint::OFF,
        };
        let mut schedule = Schedule::idle(0, steps);
        schedule.units = (0..units.len()).map(|unit| (0..steps).map(|step| point(unit, step)).collect()).collect();
        planner.dispatch_around(&case.problem(), &mut schedule);
        Plan::checked(&case.problem(), schedule, Optimality::Exact).ok().map(|plan| plan.profit)
    });
    profits.reduce(Money::max)
}

#[test]
fn two_on_off_units_match_a_search_of_every_schedule() {
    let mut planned = 0;
    for seed in 0..150 {
        let mut case = joined([Case::awkward(5, seed), Case::awkward(5, seed + 1000)]);
        for (unit, size) in case.site.units.iter_mut().zip([220.0, 350.0]) {
            unit.curve = datasheet(&[(size, size, 2.4 * size)]);
            unit.initial.load = Load(unit.initial.load.0.round());
        }
        match (best_by_trying_all(&case), plan(&case, Method::Auto)) {
            (Some(best), Ok(found)) => {
                assert!(best <= found.profit_bound.unwrap() + Money(1e-6), "seed {seed}");
                assert!(best - found.profit <= stake(&found) * 1e-3, "seed {seed}: {} of {best}", found.profit);
                planned += 1;
            }
            (None, Err(PlanError::Infeasible(_))) => {}
            (best, found) => panic!("seed {seed}: {best:?} and {:?}", found.map(|plan| plan.profit)),
        }
    }
    assert!(planned > 80, "{planned} plans");
}

/// On/off units of these sizes, each making as much heat as electricity from 2.5 times the fuel.
fn on_off_units(sizes: &[f64], electricity: &[f64]) -> Case {
    let unit = |&size: &f64| Unit::new(size.to_string(), datasheet(&[(size, size, 2.5 * size)]));
    let mut case = Case::simple(60, electricity, gas_engine(1.0));
    case.site.units = sizes.iter().map(unit).collect();
    case
}

#[test]
fn a_schedule_is_found_where_only_one_set_of_units_meets_the_load() {
    // Nearly off the grid, only 500, 150 and 130 together meet the load.
    let mut case = on_off_units(&[700.0, 500.0, 400.0, 150.0, 130.0, 110.0, 37.0], &[100.0]);
    case.site.grid.max_export = Profile::constant(Kw::ZERO);
    case.site.grid.max_import = Profile::constant(Kw(1.0));
    case.site.electricity_demand = Profile::constant(Kw(780.0));
    for method in [Method::Fast, Method::Auto] {
        let made: Kw = plan(&case, method).unwrap().schedule.units.iter().map(|run| run.electric[0]).sum();
        assert_eq!(made, Kw(780.0));
    }
}

#[test]
fn units_that_must_run_together_name_the_limit_the_step_and_the_amount() {
    let mut case = on_off_units(&[300.0, 400.0], &[100.0; 3]);
    for unit in &mut case.site.units {
        unit.rules.min_up = minutes(120);
        unit.initial = UnitState { load: Load(1.0), held_for: Some(Duration::ZERO), starts_today: 0 };
    }
    case.site.heat_demand = Some([700.0, 450.0, 0.0].map(Kw).into_iter().collect());
    let expected = Infeasible { limit: Limit::HeatDump, step: 1, amount: 250.0 };
    assert_eq!(plan(&case, Method::Auto), Err(expected.into()));
}

#[test]
fn a_day_is_proven_alike_in_every_run_and_at_any_size_of_money() {
    let case = typical(3, 48, 1);
    let first = plan(&case, Method::Auto).unwrap();
    assert_eq!(first.optimality, Optimality::Proven);
    assert_eq!(plan(&case, Method::Auto).unwrap(), first);
    for factor in [1e-3, 1e3] {
        let mut scaled = case.clone();
        let (prices, site) = (&mut scaled.prices, &mut scaled.site);
        for profile in [&mut prices.electricity, &mut prices.fuel, &mut prices.heat, &mut site.grid.import_fee] {
            *profile = profile.iter(48).map(|price: PricePerMwh| price * factor).collect();
        }
        prices.carbon = Profile::constant(prices.carbon.at(0) * factor);
        site.unmet_heat_cost = site.unmet_heat_cost * factor;
        for rules in site.units.iter_mut().map(|unit| &mut unit.rules) {
            (rules.start_cost, rules.running_cost_per_hour) =
                (rules.start_cost * factor, rules.running_cost_per_hour * factor);
        }
        let profit = plan(&scaled, Method::Auto).unwrap().profit / factor;
        assert!((profit - first.profit).abs() <= stake(&first) * 5e-4, "{profit} and {}", first.profit);
    }
}

#[test]
fn the_shortest_time_limit_still_gives_a_schedule_and_a_true_bound() {
    let case = typical(3, 48, 1);
    let hurried = Planner::default()
        .plan(&case.problem(), &Options { time_limit: Duration::ZERO, ..Options::default() })
        .unwrap();
    assert_eq!(hurried.optimality, Optimality::TimeLimit);
    assert!(hurried.explanation.unwrap().gain_over_units_off.unwrap() > Money::ZERO);
    assert!(hurried.profit_bound.unwrap() >= plan(&case, Method::Auto).unwrap().profit);
}

#[test]
fn a_horizon_too_long_for_a_proof_ends_by_itself_with_a_bound() {
    let mut case = joined([1, 2].map(|seed| Case::typical(Kind::Site, 1008, seed)));
    case.site.max_heat_dump = Kw::UNLIMITED;
    let long = plan(&case, Method::Auto).unwrap();
    assert_ne!(long.optimality, Optimality::TimeLimit);
    assert!(long.explanation.as_ref().unwrap().gain_over_units_off > Some(Money::ZERO));
    assert!(
        long.profit_bound.unwrap() - long.profit <= stake(&long) * 0.03,
        "{:?} over {}",
        long.profit_bound,
        long.profit
    );
}

#[test]
fn cancelling_stops_every_stage() {
    let (case, polls) = (typical(3, 48, 1), AtomicUsize::new(0));
    let plan_until = |last_poll| {
        polls.store(0, Ordering::Relaxed);
        let is_cancelled = || polls.fetch_add(1, Ordering::Relaxed) >= last_poll;
        let options = Options { is_cancelled: &is_cancelled, time_limit: Duration::MAX, ..Options::default() };
        Planner::default().plan(&case.problem(), &options)
    };
    plan_until(usize::MAX).unwrap();
    let all = polls.load(Ordering::Relaxed);
    for last_poll in [0, all / 2, all - 1] {
        assert_eq!(plan_until(last_poll), Err(PlanError::Cancelled));
    }
}

#[test]
fn a_horizon_too_long_for_the_memory_is_planned_in_parts_and_claims_no_bound() {
    let case = typical(2, 900, 3);
    let within = |max_states| {
        let options = Options { max_states, method: Method::Fast, time_limit: Duration::MAX, ..Options::default() };
        Planner::default().plan(&case.problem(), &options)
    };
    let (whole, in_parts) = (within(u64::MAX).unwrap(), within(1_200_000).unwrap());
    assert_eq!((whole.profit_bound.is_some(), in_parts.profit_bound), (true, None));
    assert!(whole.profit - in_parts.profit <= stake(&whole) * 1e-3, "{} of {}", in_parts.profit, whole.profit);
    assert!(matches!(within(100_000), Err(PlanError::TooMuchWork { .. })));
}
