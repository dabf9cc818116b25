//! Changing what was not yet known changes no earlier decision.

use cogen_operation::{Market, Role, Strategy};
use proptest::prelude::RngExt;

use crate::synthetic::{Case, MARKETS, seeded};

/// The first step of each kind of series that is unknown as the step `now` begins, written out from the markets' rules.
fn first_unknown(market: Market, role: Role, now: usize) -> usize {
    match (role, market) {
        (Role::Demand, _) => now,
        (Role::Limit, _) | (_, Market::RealTime | Market::AsPublished) => now + 1,
        (_, Market::RealTimeDelayed) => now,
        // `now` is noon, and no price of the next day is known.
        (_, Market::DayAhead { .. }) => now + 12,
    }
}

#[test]
fn no_decision_depends_on_a_price_demand_limit_or_driver_that_was_not_yet_known() {
    for (market, strategy) in MARKETS.into_iter().flat_map(|market| Strategy::ALL.map(|strategy| (market, strategy))) {
        for seed in [0, 1, 2, 3, 4, 7].into_iter().filter(|_| strategy != Strategy::PerfectForesight) {
            let (case, random) = (Case::random(seed, market, strategy), &mut seeded(100 + seed));
            // The second day has 25 hours, so its noon is step 37.
            let gate = if seed == 4 { 37 } else { 12 };
            let now = if matches!(market, Market::DayAhead { .. }) { gate } else { random.random_range(0..20) };
            let (mut other, history) = (case.clone(), case.history());
            for (values, source) in other.series.iter_mut().zip(&case.operation.sources) {
                let unknown = &mut values[history + first_unknown(market, source.role, now)..];
                unknown.iter_mut().for_each(|value| *value *= random.random_range(0.0..0.9));
            }
            other.driver[history + now..].iter_mut().for_each(|value| *value *= random.random_range(1.5..3.0));

            let (states, other_states) = (case.live(now + 1), other.live(now + 1));
            assert!(states == other_states, "{market:?}, {strategy:?}, seed {seed}, step {now}");
            // The change does reach the decisions that come a day later.
            assert!(seed > 0 || case.live(now + 26).last() != other.live(now + 26).last());
        }
    }
}

#[test]
fn perfect_foresight_does_look_ahead() {
    let case = Case::random(0, Market::RealTime, Strategy::PerfectForesight);
    let (mut dear, mut cheap, history) = (case.clone(), case.clone(), case.history());
    for (case, later) in [(&mut dear, 500.0), (&mut cheap, -500.0)] {
        case.operation.site.units[0].initial = Default::default();
        case.operation.site.units[0].rules.min_up = crate::synthetic::hours(3);
        case.operation.site.grid = Default::default();
        case.operation.feeds.truncate(2);
        case.series[0][history] = 100.0;
        case.series[0][history + 1..].fill(later);
    }
    let runs_at_once =
        |case: &Case| case.with_foresight(Strategy::PerfectForesight).unwrap().plan.schedule.units[0].load[0].0 > 0.0;
    assert_eq!([&dear, &cheap].map(runs_at_once), [true, false]);
}
