//! One live run, at a plant whose first unit may fail to start or report an outage, and whose link may drop.

use std::ops::Range;

use cogen_dispatch::{DispatchError, Dispatcher, Options, SitePlan};
use cogen_operation::{Expectation, Market, Measurement, Notice, Readings, RouteRule, Run, Strategy};
use cogen_plant::{Kwh, Load, Money};
use cogen_site::AssetId;
use cogen_verify::audit;

use super::world::World;
use crate::draw::Draw;

struct Mishaps {
    /// The first unit reads off in these steps, whatever it is told...
    dead: Range<usize>,
    /// ...and is reported out in these.
    outage: Range<usize>,
    skipped: Range<usize>,
}

/// Noise must change no order, so the same run is made with it and without.
pub fn judge(world: &World, seed: u64) -> Result<(), String> {
    if world.operation.site.units.is_empty() {
        return Ok(());
    }
    let (draw, steps) = (&mut Draw::new(!seed), world.operation.timeline.steps());
    let mut spell = |chance, longest| {
        let first = draw.count(0, steps);
        first..first + if draw.chance(chance) { draw.count(1, longest) } else { 0 }
    };
    let mishaps = Mishaps { dead: spell(0.4, 20), outage: spell(0.3, 6), skipped: spell(0.2, 5) };
    let (exact, noisy) = (run(world, &mishaps, draw, 0.0)?, run(world, &mishaps, draw, 0.02)?);
    match exact.iter().zip(&noisy).position(|(exact, noisy)| exact != noisy) {
        Some(at) => Err(format!("noise turns the orders {:?} into {:?} at advance {at}", exact[at], noisy[at])),
        None => Ok(()),
    }
}

/// With no mishap, the steps that a live run settles are its backtest's, and their profits add up to its ledger.
pub fn equals(world: &World, backtest: &SitePlan) -> Result<(), String> {
    let (operation, options, steps) = (&world.operation, &Options::default(), world.operation.timeline.steps());
    let (mut run, mut profit) = (Run::new(operation.clone()), Money::ZERO);
    for step in 0..steps {
        // As in the service, nothing but the run is kept from one step to the next.
        let (dispatcher, conditions) =
            (&mut Dispatcher::default(), operation.conditions_from(&run.state, &world.actuals, step + 1));
        let now: Vec<_> = world.actuals.columns.iter().map(|column| Some(column.values[step])).collect();
        let mut through_step = || {
            for decision in operation.due(&run.state) {
                run.decide(dispatcher, &decision, world.forecast(&decision), options)?;
            }
            run.revise(dispatcher, &now, options)?;
            run.instruct(dispatcher)?;
            run.settle_until(dispatcher, step + 1, &world.actuals, &Readings::default(), options)
        };
        let settled = through_step().map_err(|error| format!("a live run fails: {error}"))?.schedule;
        if settled != backtest.schedule.window(&operation.site, step..step + 1) {
            return Err(format!("a live run and its backtest part in step {step}"));
        }
        profit += conditions.priced(settled).profit;
    }
    let turnover: Money = backtest.ledger.by_step.iter().map(|profit| profit.abs()).sum();
    match (profit - backtest.profit).abs() <= turnover * 1e-9 + Money(1e-9) {
        true => Ok(()),
        false => Err(format!("a live run settles {profit} where the ledger has {}", backtest.profit)),
    }
}

/// The set-points of each advance.
fn run(world: &World, mishaps: &Mishaps, draw: &mut Draw, noise: f64) -> Result<Vec<Vec<Load>>, String> {
    let (operation, dispatcher, options) = (&world.operation, &mut Dispatcher::default(), &Options::default());
    let (mut run, mut orders) = (Run::new(operation.clone()), Vec::new());
    let failed = |error: DispatchError| format!("a live run fails: {error}");
    for step in (0..operation.timeline.steps()).filter(|step| !mishaps.skipped.contains(step)) {
        let (is_dead, is_out) = (mishaps.dead.contains(&step), mishaps.outage.contains(&step));
        let was_start = run.state.step + 1 == step
            && !run.state.site.units[0].is_on()
            && run.state.set_points.as_ref().is_some_and(|told| told.units[0].load > Load::ZERO);

        // The plant does what the run expects of it, but for its mishaps.
        let mut plant = run.clone();
        let carried_out =
            plant.settle_until(dispatcher, step, &world.actuals, &Readings::default(), options).map_err(failed)?;
        // A load that is not the one ordered is known only as well as it is measured.
        let noise = if carried_out.incidents.is_empty() { noise } else { 0.0 };
        let mut readings = Readings::default();
        for (unit, &load) in plant.state.ramped_to.iter().enumerate() {
            let load = if unit == 0 && (is_dead || is_out) { Load::ZERO } else { load };
            let max_load = (unit == 0).then_some(Load(if is_out { 0.0 } else { 1.0 + noise }));
            let load = Some(load + Load(draw.between(-noise, noise)));
            readings.units.push(Measurement { load, max_load, ..Measurement::default() });
        }
        let levels = plant.state.site.stores.iter().map(|&level| if level == Kwh::ZERO { Kwh(-noise) } else { level });
        readings.levels = levels.enumerate().collect();

        let settled = run.settle_until(dispatcher, step, &world.actuals, &readings, options).map_err(failed)?;
        if is_dead && settled.schedule.units[0].load.last().is_some_and(|&load| load > Load::ZERO) {
            return Err(format!("a unit that reads off in step {step} is settled as running"));
        }
        for decision in operation.due(&run.state) {
            run.decide(dispatcher, &decision, world.forecast(&decision), options).map_err(failed)?;
        }
        let now: Vec<_> = world.actuals.columns.iter().map(|column| Some(column.values[step])).collect();
        run.revise(dispatcher, &now, options).map_err(failed)?;
        let (told, expected) = (run.instruct(dispatcher).map_err(failed)?, run.plan(dispatcher).map_err(failed)?);

        let has_failed =
            told.notices.iter().any(|notice| matches!(notice, Notice::FailedStart { asset: AssetId::Unit(0), .. }));
        let is_waiting = step < run.attempts[0].retry_step;
        if is_dead && was_start && !has_failed {
            return Err(format!("a failed start goes unnoticed in step {step}"));
        } else if (is_out || is_waiting) && expected.plan.schedule.units[0].load.iter().any(|&load| load > Load::ZERO) {
            return Err(format!("the plan of step {step} runs a unit that is out"));
        } else if let Some(fault) =
            told.route_faults.iter().find(|it| matches!(it.rule, RouteRule::Whole | RouteRule::MaxLoad))
        {
            return Err(fault.describe(&operation.site));
        }
        judge_plan(world, &expected).map_err(|fault| format!("the plan of step {step} {fault}"))?;
        orders.push(told.instructions.iter().map(|told| told.set_point.load).collect());
    }
    Ok(orders)
}

fn judge_plan(world: &World, expected: &Expectation) -> Result<(), String> {
    let Expectation { conditions, plan, broken_rules, .. } = expected;
    let (problem, operation) = (&conditions.problem(), &world.operation);
    let is_named =
        |rule, owner| broken_rules.iter().any(|named| (named.first.rule, named.first.owner) == (rule, owner));
    let violations = audit(problem, &plan.schedule).violations;
    let first = violations.first();
    if let Some(silent) = violations.iter().find(|it| !is_named(it.rule, it.owner)) {
        return Err(format!("does not say that {silent}"));
    } else if !plan.profit.0.is_finite() {
        return Err("has a profit that is no number".into());
    }
    // A fresh decision for the most profit may break a rule only where it must.
    let is_free = operation.strategy == Strategy::Optimal && !matches!(operation.market, Market::DayAhead { .. });
    match first.filter(|_| is_free && Dispatcher::default().plan(problem, &Options::default()).is_ok()) {
        Some(violation) => Err(format!("has a lawful schedule, and yet {violation}")),
        None => Ok(()),
    }
}
