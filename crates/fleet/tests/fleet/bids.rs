use cogen_dispatch::Options;
use cogen_fleet::{BidFormat, Bids, Scenario, bid};
use cogen_plant::{Kw, Money, PricePerMwh};
use fastrand::Rng;

use crate::support::{Owned, assert_near, prices};
use crate::synthetic::{between, minutes};

fn bids(fleet: &Owned, scenarios: &[Scenario], max_blocks: usize) -> Bids {
    bid(&fleet.fleet(), scenarios, BidFormat { max_points: 6, max_blocks }, &Options::default()).unwrap()
}

/// Flat prices from 30 to 90.
fn levels() -> Vec<Scenario> {
    (30..=90).map(|price| Scenario { electricity: prices(&[f64::from(price) + 0.5]), weight: 1.0 }).collect()
}

#[test]
fn an_engine_bids_its_running_cost_plus_its_start_spread_over_the_run() {
    let mut fleet = Owned::engines(1, &[60.0; 4]);
    for (start_cost, threshold) in [(0.0, 50.0), (40.0, 60.0)] {
        fleet.sites[0].units[0].rules.start_cost = Money(start_cost);
        for curve in bids(&fleet, &levels(), 0).curves {
            assert_near([curve.at_any_price], &[0.0], 0.0);
            assert_near(
                curve.points.iter().flat_map(|point| [point.price.0, point.export.0]),
                &[threshold, 1000.0],
                0.5,
            );
        }
    }
}

#[test]
fn a_run_that_only_pays_as_a_whole_is_a_block_and_leaves_the_curves() {
    let mut fleet = Owned::engines(1, &[0.0, 70.0, 90.0, 65.0, 0.0]);
    let rules = &mut fleet.sites[0].units[0].rules;
    (rules.min_up, rules.start_cost) = (minutes(180), Money(30.0));
    let bids = bids(&fleet, &[], 5);
    let [block] = &bids.blocks[..] else { panic!("{:?}", bids.blocks) };
    assert_eq!((block.steps.clone(), &block.export[..]), (1..4, &[Kw(1000.0); 3][..]));
    assert_near([block.price], &[60.0], 1e-9);
    assert_near(bids.clear(&prices(&[0.0, 20.0, 150.0, 20.0, 0.0])), &[0.0, 1000.0, 1000.0, 1000.0, 0.0], 1e-9);
    assert_near(bids.clear(&prices(&[0.0, 10.0, 150.0, 10.0, 0.0])), &[0.0; 5], 1e-9);
}

#[test]
fn bids_keep_the_cap_and_are_net_of_the_position() {
    let fleet = Owned::engines(2, &[60.0; 2]).capped(&[1500.0, 5000.0]).sold([Kw(200.0)], 80.0);
    let bids = bids(&fleet, &levels(), 0);
    assert_near(bids.clear(&prices(&[3000.0])), &[1300.0, 1800.0], 1e-6);
    assert_near(bids.clear(&prices(&[-500.0])), &[-200.0, -200.0], 1e-6);
}

#[test]
fn curves_rise_and_what_they_clear_is_delivered_for_more_than_the_forecasts_schedule_earns() {
    let (fleet, rng) = (Owned::mixed(9, 48), &mut Rng::with_seed(1));
    let mut draw = || {
        let level = between(rng, -45.0, 45.0);
        let path = fleet.prices.electricity.iter(48).map(|price| price + PricePerMwh(level + between(rng, -8.0, 8.0)));
        Scenario { electricity: path.collect(), weight: 1.0 }
    };
    let scenarios: Vec<_> = (0..30).map(|_| draw()).collect();
    let bids = bids(&fleet, &scenarios, 3);
    for curve in &bids.curves {
        assert!(curve.points.len() <= 6 && curve.points.first().is_none_or(|first| first.export > curve.at_any_price));
        assert!(curve.points.is_sorted_by(|low, high| low.price < high.price && low.export < high.export));
    }
    let committed = fleet.plan().unwrap().net_export;
    let (mut with_bids, mut with_forecast) = (Money::ZERO, Money::ZERO);
    for _ in 0..4 {
        let mut day = fleet.clone();
        day.prices.electricity = draw().electricity;
        with_bids += day.clone().sold(bids.clear(&day.prices.electricity), 50.0).plan().unwrap().profit;
        with_forecast += day.sold(committed.clone(), 50.0).plan().unwrap().profit;
    }
    assert!(with_bids > with_forecast, "{with_bids} and {with_forecast}");
}
