//! Deciding on forecasts and settling on what happened.

use cogen_dispatch::{Boiler, HeatStore, Prices, Profile, Site, StoreEnd, check};
use cogen_operation::{Incident, Input, Market, Strategy};
use cogen_plant::{Kw, Kwh, Load};

use crate::synthetic::{Case, MARKETS, engine, hourly, hourly_from, hours, loads, prices};

#[test]
fn every_backtest_passes_the_checker_and_none_beats_perfect_foresight() {
    let (mut clean, mut eventful) = (0, 0);
    for (seed, strategy) in (0..60).zip(Strategy::ALL[..5].iter().cycle()) {
        let case = Case::random(seed, MARKETS[usize::from(seed) / 5 % 3], *strategy);
        // It fails unless the schedule keeps every rule that no incident names.
        let outcome = case.backtest();
        let (states, schedule) = (case.live(16), &outcome.plan.schedule);
        let (live, replayed) = (&states[15].site, schedule.state_after(&case.actual().problem(), 15));
        assert_eq!(live.units, replayed.units.into_iter().map(Into::into).collect::<Vec<_>>(), "seed {seed}");
        assert_eq!(live.stores.first().copied(), replayed.store, "seed {seed}");
        if !outcome.incidents.is_empty() {
            eventful += 1;
            continue;
        }
        clean += 1;
        check(&case.actual().problem(), &outcome.plan.schedule).unwrap();
        let perfect = case.with_foresight(Strategy::PerfectForesight).unwrap().plan.profit.0;
        // With a store or several units, perfect foresight is itself only near the best.
        assert!(outcome.plan.profit.0 <= perfect + 0.005 * perfect.abs(), "seed {seed}");
    }
    assert!(clean >= 10 && eventful >= 10, "{clean} without an incident, {eventful} with");
}

/// The engine always pays. The demand has been 800 kW, and is `demand` in the second of two hours.
fn surprised_by(demand: f64, equip: impl FnOnce(&mut Site)) -> cogen_operation::Outcome {
    let mut site = Site { units: vec![engine()], ..Site::default() };
    site.units[0].rules.min_up = hours(3);
    equip(&mut site);
    let tariff = Prices { electricity: prices(&[100.0]), fuel: prices(&[20.0]), ..Prices::default() };
    let mut case = Case::new(hourly(2), tariff, site, Strategy::Optimal);
    case.feed(Input::HeatDemand, |step| if step == 1 { demand } else { 800.0 });
    case.backtest()
}

#[test]
fn the_unit_keeps_its_load_and_the_rest_of_the_site_takes_up_the_error() {
    let boiler =
        |site: &mut Site| site.boiler = Some(Boiler { max_heat: Profile::constant(Kw(100.0)), efficiency: 0.9 });
    let short = surprised_by(1000.0, boiler);
    let schedule = &short.plan.schedule;
    assert_eq!(
        (loads(&short), schedule.boiler_heat[1], schedule.unmet_heat[1]),
        (vec![1.0, 1.0], Kw(100.0), Kw(100.0))
    );

    let stored = surprised_by(500.0, |site| site.heat_store = Some(HeatStore::new(Kwh(1000.0), Kwh::ZERO)));
    assert_eq!((loads(&stored), stored.plan.schedule.store[1].0.round()), (vec![1.0, 1.0], 300.0));

    let cooled = surprised_by(750.0, |site| site.max_heat_dump = Kw(100.0));
    assert_eq!((loads(&cooled), cooled.plan.schedule.dumped_heat[1]), (vec![1.0, 1.0], Kw(50.0)));
    assert!([short, stored, cooled].iter().all(|outcome| outcome.incidents.is_empty()));
}

#[test]
fn heat_with_nowhere_to_go_turns_the_unit_down_or_off() {
    assert_eq!(loads(&surprised_by(600.0, |_| {})), [1.0, 0.75]);
    let stopped = surprised_by(100.0, |_| {});
    assert_eq!(stopped.incidents, [Incident::TurnedDown { step: 1, unit: 0, from: Load(1.0), to: Load::ZERO }]);
    assert_eq!(stopped.plan.schedule.unmet_heat[1], Kw(100.0));
}

#[test]
fn after_an_outage_that_nobody_foresaw_a_committed_day_waits_out_the_minimum_down_time() {
    let mut site = Site { units: vec![engine()], ..Site::default() };
    (site.units[0].rules.min_up, site.units[0].rules.min_down) = (hours(4), hours(3));
    let tariff = Prices { electricity: prices(&[100.0]), fuel: prices(&[20.0]), ..Prices::default() };
    let mut case = Case::new(hourly(7), tariff, site, Strategy::Optimal);
    case.operation.market = MARKETS[2];
    case.feed(Input::MaxLoad(0), |step| if step == 2 { 0.0 } else { 1.0 });
    let outcome = case.backtest();
    assert_eq!(loads(&outcome), [1.0, 1.0, 0.0, 0.0, 0.0, 1.0, 1.0]);
    assert_eq!(outcome.incidents, [Incident::Trip { step: 2, unit: 0, from: Load(1.0), to: Load::ZERO }]);
}

#[test]
fn a_days_starts_are_counted_by_the_local_day_across_both_clock_changes() {
    for (date, length) in [(jiff::civil::date(2024, 3, 31), 23), (jiff::civil::date(2024, 10, 27), 25)] {
        // The price pays in the changing day's first and last hour, and in the next day's second.
        let price = |step| if [0, length - 1, length + 1].contains(&step) { 100.0 - step as f64 } else { -100.0 };
        let electricity = prices(&(0..30).map(price).collect::<Vec<_>>());
        let mut site = Site { units: vec![engine()], ..Site::default() };
        site.units[0].rules.max_starts_per_day = Some(1);
        for strategy in [Strategy::Optimal, Strategy::Paper] {
            let tariff = Prices { electricity: electricity.clone(), fuel: prices(&[20.0]), ..Prices::default() };
            let loads = loads(&Case::new(hourly_from(date, 30), tariff, site.clone(), strategy).backtest());
            assert_eq!((0..30).filter(|&step| loads[step] > 0.0).collect::<Vec<_>>(), [0, length + 1], "{strategy:?}");
        }
    }
}

#[test]
fn the_store_is_neither_drained_nor_ratcheted_up_and_its_final_level_binds_only_at_the_end() {
    let mut site = Site { units: vec![engine()], heat_demand: Some(Profile::constant(Kw(400.0))), ..Site::default() };
    site.boiler = Some(Boiler { max_heat: Profile::constant(Kw(1000.0)), efficiency: 0.9 });
    site.heat_store =
        Some(HeatStore { end: StoreEnd::AtLeast(Kwh(5000.0)), ..HeatStore::new(Kwh(6000.0), Kwh(3000.0)) });
    let by_day = (0..240).map(|step| if (6..18).contains(&(step % 24)) { 90.0 + f64::from(step % 24) } else { 0.0 });
    let tariff =
        Prices { electricity: prices(&by_day.collect::<Vec<_>>()), fuel: prices(&[20.0]), ..Prices::default() };
    for market in [Market::RealTime, MARKETS[2]] {
        let mut case = Case::new(hourly(240), tariff.clone(), site.clone(), Strategy::Optimal);
        case.operation.market = market;
        let (plan, perfect) = (case.backtest().plan, case.with_foresight(Strategy::PerfectForesight).unwrap().plan);
        let (least, last) =
            (plan.schedule.store.iter().copied().fold(Kwh::UNLIMITED, Kwh::min), plan.schedule.store[239]);
        assert!(least < Kwh(1500.0) && last >= Kwh(4999.99), "{least} at least, {last} at the end");
        assert!(plan.profit >= perfect.profit * 0.995, "{} of {}", plan.profit, perfect.profit);
    }
}
