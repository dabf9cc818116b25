//! One live run, at a plant whose first unit may fail to start or report an outage, and whose link may drop.

use std::ops::Range;

use cogen_dispatch::{Options, PlanError, Planner, check, violations};
use cogen_operation::{Expectation, Market, Measurement, Notice, Readings, RouteRule, Run, Strategy};
use cogen_plant::{Kwh, Load};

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

/// The set-points of each advance.
fn run(world: &World, mishaps: &Mishaps, draw: &mut Draw, noise: f64) -> Result<Vec<Vec<Load>>, String> {
    let (operation, planner, options) = (&world.operation, &mut Planner::default(), &Options::default());
    let (mut run, mut orders) = (Run::new(operation.clone(), world.final_level), Vec::new());
    let failed = |error: PlanError| format!("a live run fails: {error}");
    for step in (0..operation.timeline.steps()).filter(|step| !mishaps.skipped.contains(step)) {
        let (is_dead, is_out) = (mishaps.dead.contains(&step), mishaps.outage.contains(&step));
        let was_start = run.state.step + 1 == step
            && !run.state.site.units[0].is_on()
            && run.state.set_points.first().is_some_and(|point| point.load > Load::ZERO);

        // The plant does what the run expects of it, but for its mishaps.
        let mut plant = run.clone();
        let (carried_out, _) =
            plant.settle_until(planner, step, &world.actuals, &Readings::default(), options).map_err(failed)?;
        // A load that is not the one ordered is known only as well as it is measured.
        let noise = if carried_out.incidents.is_empty() { noise } else { 0.0 };
        let mut readings = Readings::default();
        for (unit, &load) in plant.state.ramped_to.iter().enumerate() {
            let load = if unit == 0 && (is_dead || is_out) { Load::ZERO } else { load };
            let max_load = (unit == 0).then_some(Load(if is_out { 0.0 } else { 1.0 + noise }));
            let load = Some(load + Load(draw.between(-noise, noise)));
            readings.units.push(Measurement { load, max_load, ..Measurement::default() });
        }
        readings.store = plant.state.site.store.map(|level| if level == Kwh::ZERO { Kwh(-noise) } else { level });

        let (settled, _) = run.settle_until(planner, step, &world.actuals, &readings, options).map_err(failed)?;
        if is_dead && settled.schedule.units[0].load.last().is_some_and(|&load| load > Load::ZERO) {
            return Err(format!("a unit that reads off in step {step} is settled as running"));
        }
        for decision in operation.due(&run.state) {
            run.decide(planner, &decision, world.forecast(&decision), options).map_err(failed)?;
        }
        let now: Vec<_> = world.actuals.columns.iter().map(|column| Some(column.values[step])).collect();
        run.revise(planner, &now, options).map_err(failed)?;
        let (told, expected) = (run.instruct(), run.plan(planner));

        let has_failed = told.notices.iter().any(|notice| matches!(notice, Notice::FailedStart { unit: 0, .. }));
        let is_waiting = step < run.attempts[0].retry_step;
        if is_dead && was_start && !has_failed {
            return Err(format!("a failed start goes unnoticed in step {step}"));
        } else if (is_out || is_waiting) && expected.plan.schedule.units[0].load.iter().any(|&load| load > Load::ZERO) {
            return Err(format!("the plan of step {step} runs a unit that is out"));
        } else if let Some(fault) =
            told.route_faults.iter().find(|it| matches!(it.rule, RouteRule::Whole | RouteRule::MaxLoad))
        {
            return Err(fault.to_string());
        }
        judge_plan(world, &expected).map_err(|fault| format!("the plan of step {step} {fault}"))?;
        orders.push(told.instructions.iter().map(|told| told.set_point.load).collect());
    }
    Ok(orders)
}

fn judge_plan(world: &World, expected: &Expectation) -> Result<(), String> {
    let Expectation { conditions, plan, broken_rules, .. } = expected;
    let (problem, operation) = (&conditions.problem(), &world.operation);
    let is_named = |rule, unit| broken_rules.iter().any(|named| (named.first.rule, named.first.unit) == (rule, unit));
    let first = check(problem, &plan.schedule).err();
    if let Some(silent) =
        first.into_iter().chain(violations(problem, &plan.schedule)).find(|it| !is_named(it.rule, it.unit))
    {
        return Err(format!("does not say that {silent}"));
    } else if !plan.profit.0.is_finite() {
        return Err("has a profit that is no number".into());
    }
    // A fresh decision for the most profit may break a rule only where it must.
    let is_free = operation.strategy == Strategy::Optimal && !matches!(operation.market, Market::DayAhead { .. });
    match first.filter(|_| is_free && Planner::default().plan(problem, &Options::default()).is_ok()) {
        Some(violation) => Err(format!("has a lawful schedule, and yet {violation}")),
        None => Ok(()),
    }
}
