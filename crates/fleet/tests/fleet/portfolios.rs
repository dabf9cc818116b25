use std::time::Duration;

use cogen_dispatch::{Options, PlanError, Planner, Profile, Site, UnitState};
use cogen_fleet::{FleetError, check};
use cogen_plant::{Kw, Load, Money};

use crate::support::{Owned, assert_near};
use crate::synthetic::{Case, minutes};

fn must_run(site: &mut Site) {
    site.units[0].rules.min_up = minutes(120);
    site.units[0].initial = UnitState { load: Load(1.0), held_for: Some(Duration::ZERO), starts_today: 0 };
}

#[test]
fn a_cap_is_filled_and_priced_at_the_margin_that_it_forgoes() {
    let plan = Owned::engines(3, &[40.0, 80.0, 100.0]).capped(&[1000.0, 1700.0, 5000.0]).plan().unwrap();
    assert_near(plan.net_export, &[0.0, 1700.0, 3000.0], 1e-6);
    assert_near([plan.profit], &[1.7 * 30.0 + 3.0 * 50.0], 1e-6);
    assert_near(plan.shadow_prices, &[0.0, 30.0, 0.0], 0.5);
    assert_near(plan.profit_bound, &[201.0], 0.5);
}

#[test]
fn a_position_is_left_only_where_that_pays_for_the_deviation() {
    let plan = Owned::engines(2, &[40.0, 60.0, 100.0, 10.0]).sold([Kw(1300.0)], 20.0).plan().unwrap();
    assert_near(plan.net_export, &[1300.0, 1300.0, 2000.0, 0.0], 1e-6);
    assert_near([plan.deviation_cost, plan.profit], &[40.0, 60.0], 1e-6);
    assert_near(plan.shadow_prices, &[-10.0, 10.0, 20.0, -20.0], 0.5);
}

#[test]
fn a_cap_below_the_position_wins() {
    let plan = Owned::engines(2, &[100.0]).sold([Kw(1800.0)], 500.0).capped(&[1200.0]).plan().unwrap();
    assert_near([plan.net_export[0].0, plan.profit.0], &[1200.0, 60.0 - 300.0], 1e-6);
    assert_near(plan.profit_bound, &[-240.0], 1.0);
}

#[test]
fn identical_sites_do_not_swing_together() {
    let mut fleet = Owned::engines(200, &[80.0, 90.0, 70.0, 85.0]).capped(&[70_000.0, 120_000.0, 30_000.0, 120_000.0]);
    fleet.sites.iter_mut().for_each(|site| site.units[0].rules.start_cost = Money(5.0));
    let plan = fleet.plan().unwrap();
    assert_near(plan.net_export, &[70_000.0, 120_000.0, 30_000.0, 120_000.0], 500.0);
    assert!(plan.profit >= plan.profit_bound.unwrap() * 0.99, "{} of {:?}", plan.profit, plan.profit_bound);
}

#[test]
fn a_mixed_fleet_comes_near_its_dual_value_alike_on_any_number_of_threads() {
    for fleet in [Owned::mixed(90, 32).capped(&[15_000.0]), Owned::mixed(90, 32).sold([Kw(25_000.0)], 80.0)] {
        let on = |threads| {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| fleet.plan().unwrap())
        };
        let plan = on(1);
        assert_eq!(plan, on(3));
        assert!(
            plan.dual_value - plan.profit <= plan.dual_value.abs() * 0.01,
            "{} of {}",
            plan.profit,
            plan.dual_value
        );
        assert_eq!(plan.profit_bound, Some(plan.dual_value));
    }
}

#[test]
fn a_cap_that_a_known_schedule_keeps_is_kept_and_its_profit_is_within_the_bound() {
    for seed in 0..60 {
        let mut fleet = Owned::of((0..4).map(|site| Case::awkward(6, 4 * seed + site)));
        if seed % 2 == 0 {
            fleet.sites.iter_mut().for_each(|site| site.heat_store = None);
        }
        // A plan at other prices keeps a cap at its own export.
        let mut other = fleet.clone();
        other.prices.electricity = Case::awkward(6, 9000 + seed).prices.electricity;
        let known = other.plan().unwrap();
        let cap: Vec<_> = known.net_export.iter().map(|export| export.0 + 30.0).collect();
        let fleet = fleet.capped(&cap);
        let plan = fleet.plan().unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let known_plans = known.sites.iter().enumerate().filter_map(|(site, plan)| Some((site, plan.as_ref().ok()?)));
        let ledgers =
            known_plans.map(|(site, plan)| cogen_dispatch::Ledger::of(&fleet.fleet().problem(site), &plan.schedule));
        let known_profit: Money = ledgers.map(|ledger| ledger.profit()).sum();
        assert!(plan.profit_bound.is_none_or(|bound| known_profit <= bound + Money(1e-6)), "seed {seed}");
    }
}

#[test]
fn a_cap_below_what_must_run_names_the_step_and_the_amount() {
    let mut fleet = Owned::engines(2, &[80.0; 3]).capped(&[2000.0, 600.0, 0.0]);
    fleet.sites.iter_mut().for_each(must_run);
    let Err(FleetError::CapNotKept { step, excess }) = fleet.plan() else {
        panic!("both engines must run for two hours")
    };
    assert_near([step as f64, excess.0], &[1.0, 400.0], 1e-6);
}

#[test]
fn a_site_with_no_schedule_leaves_its_room_to_the_others() {
    let mut fleet = Owned::engines(2, &[80.0]).capped(&[900.0]);
    must_run(&mut fleet.sites[0]);
    fleet.sites[0].grid.max_export = Profile::constant(Kw(100.0));
    let plan = fleet.plan().unwrap();
    assert!(matches!(plan.sites[..], [Err(PlanError::Infeasible(_)), Ok(_)]));
    assert_near(plan.net_export, &[900.0], 1e-6);
}

#[test]
fn a_cap_that_never_binds_changes_nothing() {
    let fleet = Owned::mixed(9, 24).capped(&[1e6]);
    let plan = fleet.plan().unwrap();
    for (site, planned) in plan.sites.iter().enumerate() {
        let alone = Planner::default().plan(&fleet.fleet().problem(site), &Options::default()).unwrap();
        assert_eq!(planned.as_ref().unwrap().schedule, alone.schedule);
    }
    assert_near(plan.shadow_prices, &[0.0; 24], 0.0);
}

#[test]
fn the_checker_refuses_a_fleet_above_its_cap() {
    let free = Owned::engines(2, &[40.0, 80.0]);
    let plan = free.plan().unwrap();
    let schedules = || plan.sites.iter().flatten().map(|plan| &plan.schedule);
    assert_eq!(check(&free.clone().capped(&[1999.9]).fleet(), schedules()).unwrap_err().step, 1);
    assert_eq!(check(&free.sold([Kw(500.0)], 10.0).fleet(), schedules()), Ok(Money(20.0)));
}

#[test]
fn a_cancelled_fleet_has_no_plan() {
    let options = Options { is_cancelled: &|| true, ..Options::default() };
    assert_eq!(
        cogen_fleet::plan(&Owned::engines(2, &[80.0]).capped(&[900.0]).fleet(), &options),
        Err(FleetError::Cancelled)
    );
}
