//! A general site's plans against the MILP's, and what is asked about it against plans.

use std::time::Duration;

use cogen_dispatch::{
    DispatchError, Dispatcher, Guidance, Hold, Method, Optimality, Options, SitePlan, fuel_bill, stake,
    with_final_levels,
};
use cogen_site::Problem;
use cogen_verify::{Rule, audit, check};

use crate::draw::Draw;
use crate::plants::Plant;
use crate::sites::ROUNDING;
use crate::{Trial, Verdict};

pub const TRIAL: Trial = Trial { name: "networks", cases: 2500, judge, describe: |seed| format!("{:?}", case(seed)) };

/// What a plan by the default method may leave behind, as a share of the stake.
const ALLOWED_GAP: f64 = 5e-3;

fn case(seed: u64) -> Plant {
    Plant::draw(seed, Draw::new(seed).pick([1, 2, 3, 4, 6, 8, 12, 18, 24]))
}

fn judge(seed: u64) -> Result<Verdict, String> {
    let (case, dispatcher) = (case(seed), &mut Dispatcher::default());
    let [fast, default, milp] = [Method::Fast, Method::Auto, Method::Milp].map(|method| Options {
        method,
        time_limit: Duration::from_secs(3),
        ..Options::default()
    });
    let plan = dispatcher.plan(&case.problem(), &fast);
    // Both must answer the same question, so the MILP takes the final levels that the fast method came to.
    let site = &with_final_levels(&case.site, plan.as_ref().map_or(&[], |plan| &plan.lowered_final_levels));
    let problem = &Problem { site, ..case.problem() };
    match (plan, dispatcher.plan_as_it_is(problem, &milp)) {
        (Ok(plan), Ok(best)) => {
            let by_default = dispatcher.plan_as_it_is(problem, &default).map_err(|error| error.to_string())?;
            judge_around(dispatcher, problem, &plan)?;
            compare(problem, [&plan, &by_default, &best])
        }
        (Err(DispatchError::Infeasible(_)), Err(DispatchError::Infeasible(_))) => {
            judge_best_effort(dispatcher, problem)
        }
        (Ok(_), Err(error)) => Err(format!("has a plan, but the MILP says: {error}")),
        (Err(error), _) => Err(format!("is refused, and the MILP does not prove that right: {error}")),
    }
}

fn compare(problem: &Problem<'_>, plans @ [_, plan, best]: [&SitePlan; 3]) -> Result<Verdict, String> {
    // Converters and stores have their own stake, so here it is never less than a tenth of the fuel bill.
    let gain = best.explanation.as_ref().and_then(|why| why.gain_over_units_off).map_or(f64::INFINITY, f64::from);
    let stake = stake(gain, fuel_bill(problem)).max(0.1 * fuel_bill(problem)).max(0.02 * best.profit.0.abs());
    if (best.profit - plan.profit).0 > ALLOWED_GAP * stake {
        return Err(format!("earns {:.3}, and the MILP {:.3}, with {stake:.3} at stake", plan.profit, best.profit));
    }
    for (claimant, rival) in plans.into_iter().flat_map(|claimant| plans.map(|rival| (claimant, rival))) {
        if let Some(bound) = claimant.profit_bound.filter(|&bound| (rival.profit - bound).0 > ROUNDING * stake) {
            return Err(format!("a bound of {bound:.4} is beaten by {:.4}", rival.profit));
        }
    }
    Ok(if matches!(best.optimality, Optimality::Proven | Optimality::Exact) {
        Verdict::Right
    } else {
        Verdict::Unproven
    })
}

/// However a plan's assets are held, the rest of the site can still do at least as well as planned.
fn judge_around(dispatcher: &mut Dispatcher, problem: &Problem<'_>, plan: &SitePlan) -> Result<(), String> {
    let costs = &plan.explanation.as_ref().ok_or("has no explanation")?.marginal_costs;
    if costs.len() != problem.site.networks.len() || !costs.iter().flatten().all(|cost| cost.0.is_finite()) {
        return Err("lacks a marginal cost".into());
    }
    for hold in [Hold::Balancing, Hold::Commanded, Hold::Fixed] {
        let mut schedule = plan.schedule.clone();
        let held = |asset, _| if problem.site.machine(asset).is_some() { hold } else { Hold::Balancing };
        dispatcher
            .dispatch_around(problem, &mut schedule, &held)
            .map_err(|error| format!("around {hold:?}: {error}"))?;
        let profit =
            check(problem, &schedule).map_err(|violation| format!("around {hold:?}, {violation}"))?.ledger.profit();
        if (plan.profit - profit).0 > 1e-3 * (fuel_bill(problem) + plan.profit.0.abs()) {
            return Err(format!("earns {profit:.3} around {hold:?}, and {:.3} as planned", plan.profit));
        }
    }
    Ok(())
}

/// With no schedule, the nearest one says what it breaks, and breaks no rule of a machine's own.
fn judge_best_effort(dispatcher: &mut Dispatcher, problem: &Problem<'_>) -> Result<Verdict, String> {
    let (schedule, breaches) = dispatcher
        .best_effort(problem, Guidance::default(), &Options::default())
        .map_err(|error| format!("has no best effort: {error}"))?;
    let is_machines = |rule| {
        matches!(rule, Rule::Curve | Rule::MaxLoad | Rule::OutputLimits | Rule::Ramp | Rule::MinUp | Rule::MinDown)
    };
    match audit(problem, &schedule).violations.iter().find(|violation| is_machines(violation.rule)) {
        Some(violation) => Err(format!("in its best effort, {violation}")),
        None if breaches.is_empty() => Err("is refused, and yet its best effort breaks nothing".into()),
        None => Ok(Verdict::Refused),
    }
}
