use cogen_dispatch::{Boiler, Options, Profile};
use cogen_fleet::{Flexibility, FlexibilityQuery, flexibility};
use cogen_plant::{Kw, Load, Money};

use crate::support::{Owned, assert_near};
use crate::synthetic::minutes;

fn assess(fleet: &Owned, notice_steps: usize) -> Vec<Flexibility> {
    let query = FlexibilityQuery {
        steps: 0..fleet.timeline.steps(),
        notice_steps,
        max_cost: FlexibilityQuery::DEFAULT_MAX_COST,
    };
    flexibility(&fleet.fleet(), &fleet.plan().unwrap(), &query, &Options::default()).unwrap()
}

/// kW up, its cost, kW down and its cost.
#[track_caller]
fn assert_moves(found: Flexibility, expected: [f64; 4]) {
    assert_near([found.up.power.0, found.up.cost.0, found.down.power.0, found.down.cost.0], &expected, 1e-6);
}

#[test]
fn a_move_costs_the_margin_that_it_gives_up() {
    let moves = assess(&Owned::engines(2, &[40.0, 80.0]), 0);
    assert_moves(moves[0], [2000.0, 20.0, 0.0, 0.0]);
    assert_moves(moves[1], [0.0, 0.0, 2000.0, 60.0]);
}

#[test]
fn a_start_and_the_rest_of_its_minimum_run_are_in_the_cost() {
    let mut fleet = Owned::engines(1, &[40.0; 4]);
    let rules = &mut fleet.sites[0].units[0].rules;
    (rules.min_up, rules.start_cost) = (minutes(180), Money(7.0));
    assert_moves(assess(&fleet, 0)[0], [1000.0, 7.0 + 10.0 + 2.0 * 5.0, 0.0, 0.0]);
}

#[test]
fn a_start_that_the_plan_has_spent_is_not_offered_again() {
    let mut fleet = Owned::engines(1, &[80.0, 10.0, 40.0]);
    fleet.sites[0].units[0].max_starts = Some(1);
    assert_moves(assess(&fleet, 0)[2], [0.0; 4]);
}

#[test]
fn a_slow_unit_moves_further_with_notice() {
    let mut fleet = Owned::engines(1, &[40.0; 3]);
    fleet.sites[0].units[0].rules.ramp_per_minute = Some(Load(0.25 / 60.0));
    assert_near([0, 1, 2].map(|notice| assess(&fleet, notice)[2].up.power), &[500.0, 750.0, 1000.0], 1e-6);
}

#[test]
fn no_move_leaves_heat_unmet() {
    let mut fleet = Owned::engines(1, &[80.0]);
    fleet.sites[0].heat_demand = Some(Profile::constant(Kw(800.0)));
    fleet.sites[0].boiler = Some(Boiler { max_heat: Profile::constant(Kw(200.0)), efficiency: 1.0 });
    assert_moves(assess(&fleet, 0)[0], [0.0, 0.0, 250.0, 7.5 + 4.0]);
}

#[test]
fn a_move_keeps_the_cap_in_its_own_step_and_in_later_ones() {
    let mut fleet = Owned::engines(3, &[40.0; 3]).capped(&[5000.0, 1200.0, 2000.0]);
    fleet.sites.iter_mut().for_each(|site| site.units[0].rules.min_up = minutes(120));
    assert_near(assess(&fleet, 0).iter().map(|step| step.up.power), &[2000.0, 1000.0, 2000.0], 1e-6);
}

#[test]
fn deviation_in_other_steps_is_in_the_cost() {
    let mut fleet = Owned::engines(1, &[40.0; 2]).sold([Kw::ZERO], 100.0);
    fleet.sites[0].units[0].rules.min_up = minutes(120);
    assert_moves(assess(&fleet, 0)[0], [1000.0, 10.0 + 5.0 + 50.0, 0.0, 0.0]);
}
