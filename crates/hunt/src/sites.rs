//! One site's plan, against the MILP.

use std::time::Duration;

use cogen_dispatch::{Method, Optimality, Options, Plan, PlanError, Planner, Problem};
use cogen_plant::Hours;

use crate::awkward::Case;
use crate::draw::Draw;
use crate::{Trial, Verdict};

pub const TRIAL: Trial = Trial { name: "sites", cases: 5000, judge, describe: |seed| format!("{:?}", case(seed)) };

/// What a plan may leave behind, as a share of the stake.
const ALLOWED_GAP: f64 = 5e-3;
/// The MILP's own rounding, as a share of the stake.
pub const ROUNDING: f64 = 1e-5;

fn case(seed: u64) -> Case {
    let draw = &mut Draw::new(seed);
    let units = if draw.chance(0.06) { 2 } else { 1 };
    let steps = draw.pick([1, 2, 3, 4, 6, 8, 12, 12, 18, 24, 24, 36, 48]).min(48 / (units * units));
    Case::draw(draw, steps, units)
}

fn judge(seed: u64) -> Result<Verdict, String> {
    let case = case(seed);
    let problem = &case.problem();
    let by_milp = Options { method: Method::Milp, time_limit: Duration::from_secs(3), ..Options::default() };
    match (Planner::default().plan(problem, &Options::default()), Planner::default().plan(problem, &by_milp)) {
        (Ok(plan), Ok(best)) => compare(problem, &plan, &best),
        (Err(PlanError::Infeasible(_)), Err(PlanError::Infeasible(_))) => Ok(Verdict::Refused),
        (Ok(_), Err(error)) => Err(format!("has a plan, but the MILP says: {error}")),
        (Err(error), _) => Err(format!("is refused, and the MILP does not prove that right: {error}")),
    }
}

fn compare(problem: &Problem<'_>, plan: &Plan, best: &Plan) -> Result<Verdict, String> {
    let gain = best.explanation.as_ref().and_then(|why| why.gain_over_units_off);
    let stake = stake(gain.map_or(f64::INFINITY, f64::from), fuel_bill(problem));
    if (best.profit - plan.profit).0 > ALLOWED_GAP * stake {
        return Err(format!("earns {:.3}, and the MILP {:.3}, with {stake:.3} at stake", plan.profit, best.profit));
    }
    for (claimant, rival) in [(plan, best), (best, plan)] {
        let rounding = ROUNDING * stake + 1e-7 * rival.profit.0.abs();
        if let Some(bound) = claimant.profit_bound.filter(|&bound| (rival.profit - bound).0 > rounding) {
            return Err(format!("a bound of {bound:.4} is beaten by {:.4}", rival.profit));
        }
    }
    let is_proven = best.optimality == Optimality::Proven
        || best.profit_bound.is_some_and(|bound| (bound - plan.profit).0 <= ALLOWED_GAP * stake);
    Ok(if is_proven { Verdict::Right } else { Verdict::Unproven })
}

/// What the units add, kept from 2 % to the whole of their fuel bill, since avoiding unmet heat would else swamp it.
pub fn stake(gain: f64, fuel_bill: f64) -> f64 {
    gain.abs().clamp(0.02 * fuel_bill, fuel_bill)
}

/// For running flat out. Fuel that is free counts at a low price, so that something is always at stake.
pub fn fuel_bill(problem: &Problem<'_>) -> f64 {
    let hours = Hours(problem.timeline.step_hours());
    let fuel: f64 = problem.site.units.iter().map(|unit| (unit.curve.highest().fuel * hours).0).sum();
    (0..problem.timeline.steps()).map(|step| fuel / 1000.0 * problem.fuel_price(step).0.abs().max(5.0)).sum()
}
