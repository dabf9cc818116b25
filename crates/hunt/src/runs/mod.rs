//! Live runs and backtests in every market, on forecasts that are wrong and at a plant that does not obey.

mod live;
mod world;

use std::sync::Arc;

use cogen_dispatch::{DispatchError, Options};
use cogen_operation::{Notice, Replayed, RouteRule, Shares, SiteBacktest, Strategy};
use cogen_site::FinalLevel;
use cogen_verify::{Rule, audit, check};

use self::world::World;
use crate::{Trial, Verdict};

pub const TRIAL: Trial = Trial { name: "runs", cases: 500, judge, describe: |seed| format!("{:?}", World::draw(seed)) };

fn judge(seed: u64) -> Result<Verdict, String> {
    let world = World::draw(seed);
    live::judge(&world, seed)?;
    backtests(&world)
}

/// Each passes the checker but for its incidents, or it would not conclude. None may beat perfect foresight.
fn backtests(world: &World) -> Result<Verdict, String> {
    let options = &Options::default();
    let backtest =
        |strategy| SiteBacktest::new(Arc::new(world.operation.with_strategy(strategy)), world.actuals.clone());
    let mut actual = world.operation.conditions(&world.actuals, 0..world.operation.timeline.steps());
    let roll = |strategy| -> Result<Replayed, DispatchError> {
        let mut backtest = backtest(strategy);
        for decision in world.operation.decisions() {
            backtest.decide(&decision, world.forecast(&decision), options)?;
        }
        backtest.conclude(options)
    };
    let suits = |it| it == Strategy::Optimal || it != Strategy::PerfectForesight && !actual.site.units.is_empty();
    let mut rolled = Vec::new();
    for strategy in Strategy::ALL.into_iter().filter(|&strategy| suits(strategy)) {
        let replayed = roll(strategy).map_err(|error| format!("the backtest of {} fails: {error}", strategy.name()))?;
        if strategy == world.operation.strategy {
            live::equals(world, &replayed.plan)?;
        }
        let is_drawn_wrong = |rule| matches!(rule, RouteRule::Whole | RouteRule::MaxLoad);
        if let Some(fault) = replayed.route_faults.iter().find(|fault| is_drawn_wrong(fault.rule)) {
            return Err(format!("under {}, {}", strategy.name(), fault.describe(&actual.site)));
        }
        let violations = audit(&actual.problem(), &replayed.plan.schedule).violations;
        if let Some(overdraft) = violations.iter().find(|violation| matches!(violation.rule, Rule::Budget(..))) {
            return Err(format!("under {}, {overdraft}", strategy.name()));
        }
        rolled.push((strategy, replayed));
    }
    let own = match backtest(Strategy::PerfectForesight).foresee(options) {
        Err(DispatchError::Infeasible(_)) => return Ok(Verdict::Refused),
        found => found.map_err(|error| format!("perfect foresight fails: {error}"))?,
    };
    let rivals: Vec<_> = rolled.iter().map(|(strategy, outcome)| (*strategy, outcome)).collect();
    let best =
        backtest(Strategy::PerfectForesight).no_worse_than(own, &rivals, options).map_err(|it| it.to_string())?;
    let (plan, idle_profit) = (&best.plan, backtest(Strategy::PerfectForesight).idle_profit(options));
    for (strategy, outcome) in rivals {
        let Shares { of_profit, of_gain, .. } = Shares::of(outcome.plan.profit, plan, idle_profit);
        let is_share = |share: &f64| (-1e9..=1.0).contains(share);
        if outcome.plan.profit > plan.profit || !of_profit.iter().chain(&of_gain).all(is_share) {
            let (name, profit) = (strategy.name(), outcome.plan.profit);
            return Err(format!(
                "{name} earns {profit:.3} of {:.3}: shares of {of_profit:?}, {of_gain:?}",
                plan.profit
            ));
        }
    }
    for store in actual.site.stores.iter_mut().filter(|store| store.min_final.may_give_way()) {
        store.min_final = FinalLevel::Stated(Default::default());
    }
    let says_so = best.notices.iter().any(|notice| matches!(notice, Notice::ForesightBendsRule { .. }));
    match check(&actual.problem(), &plan.schedule) {
        Err(violation) if !says_so => Err(format!("perfect foresight does not say that {violation}")),
        _ => Ok(Verdict::Right),
    }
}
