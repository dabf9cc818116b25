use cogen_dispatch::{
    Method, Optimality, Options, Plan, PlanError, Planner, Problem, Schedule, Site, StoreEnd, Warning,
};
use cogen_plant::{Kw, Money, PricePerMwh};
use rayon::prelude::*;

use crate::check::check;
use crate::coupling::{Effort, Member, coordinate};
use crate::error::FleetError;
use crate::fleet::{Fleet, stop_if_cancelled, with_planner};
use crate::steer::Choice;

/// Schedules that together keep a portfolio's terms.
#[derive(Clone, Debug, PartialEq)]
pub struct FleetPlan {
    /// In the fleet's order. A site with no schedule of its own counts for nothing in the portfolio.
    pub sites: Vec<Result<Plan, PlanError>>,
    /// The sites' profits less the cost of deviation.
    pub profit: Money,
    pub deviation_cost: Money,
    /// Summed over the sites, one value a step.
    pub net_export: Vec<Kw>,
    /// How much less than the market's price one more MWh of export is worth to the fleet, in each step.
    pub shadow_prices: Vec<PricePerMwh>,
    /// What the fleet could earn if its sites were only charged the shadow prices, and not tied. No schedule earns more.
    pub dual_value: Money,
    /// The dual value, or a lower bound that the MILP has proved. Absent only where a store's heat is valued at the end.
    pub profit_bound: Option<Money>,
}

/// The most profitable schedules for a fleet. Each site is on the fast path, whatever the options' method.
pub fn plan(fleet: &Fleet<'_>, options: &Options<'_>) -> Result<FleetPlan, FleetError> {
    let is_tied = fleet.portfolio.ties_sites();
    let alone = Options { method: Method::Fast, explain: options.explain && !is_tied, ..*options };
    let mut sites = each_site(fleet, options, |planner, problem| planner.plan(problem, &alone))?;
    let members = sites.iter_mut().enumerate().filter_map(|(site, plan)| {
        let schedule = std::mem::take(&mut plan.as_mut().ok()?.schedule);
        Some(Member { site, choice: Choice::new(&fleet.problem(site), schedule) })
    });
    let outcome = coordinate(fleet, members.collect(), Effort::Full, options)?;
    let finish = |member: Member| match &sites[member.site] {
        // On its own, a site keeps its status and its bound, unless the MILP has found it more.
        Ok(plan) if !is_tied && fleet.problem(member.site).worth(&member.choice.schedule) == plan.profit => {
            Ok((member.site, Plan { schedule: member.choice.schedule, ..plan.clone() }))
        }
        _ => finish(fleet, member, options),
    };
    let finished: Vec<_> = outcome.members.into_par_iter().map(finish).collect::<Result<_, _>>()?;
    let mut value_left = Money::ZERO;
    for (site, plan) in finished {
        value_left += fleet.problem(site).value_left(&plan.schedule);
        sites[site] = Ok(plan);
    }

    let plans = || sites.iter().flatten();
    let deviation_cost = check(fleet, plans().map(|plan| &plan.schedule))?;
    let profit = plans().map(|plan| plan.profit).sum::<Money>() - deviation_cost;
    let net_export = (0..fleet.steps()).map(|step| plans().map(|plan| plan.schedule.net_export(step)).sum()).collect();
    // Rounding alone can put a bound below the profit.
    let [dual_value, bound] = [outcome.dual.value, outcome.bound].map(|worth| (Money(worth) - value_left).max(profit));
    let is_valued = |site: &Site| site.heat_store.is_some_and(|store| matches!(store.end, StoreEnd::Valued(_)));
    let profit_bound = (bound.0.is_finite() && !fleet.sites.iter().any(is_valued)).then_some(bound);
    let shadow_prices = outcome.dual.prices.into_iter().map(PricePerMwh).collect();
    Ok(FleetPlan { sites, profit, deviation_cost, net_export, shadow_prices, dual_value, profit_bound })
}

/// Schedules that keep the portfolio's terms, found with the least effort and not checked: for callers that plan a fleet
/// many times over. In the fleet's order.
pub fn draft(fleet: &Fleet<'_>, options: &Options<'_>) -> Result<Vec<Result<Schedule, PlanError>>, FleetError> {
    let mut sites = each_site(fleet, options, |planner, problem| planner.schedule(problem, options))?;
    if fleet.portfolio.ties_sites() {
        let members = sites.iter_mut().enumerate().filter_map(|(site, schedule)| {
            Some(Member { site, choice: Choice::new(&fleet.problem(site), std::mem::take(schedule.as_mut().ok()?)) })
        });
        for Member { site, choice } in coordinate(fleet, members.collect(), Effort::Quick, options)?.members {
            sites[site] = Ok(choice.schedule);
        }
    }
    Ok(sites)
}

/// What the checker says of each site's schedule at the fleet's prices, found with the least effort. In the fleet's order.
pub fn site_warnings(fleet: &Fleet<'_>, options: &Options<'_>) -> Result<Vec<Vec<Warning>>, FleetError> {
    let schedules = draft_or_plan(fleet, options)?.into_par_iter().enumerate();
    let warnings = |(site, schedule): (usize, Result<Schedule, _>)| {
        schedule.map_or(Ok(Vec::new()), |schedule| cogen_dispatch::check(&fleet.problem(site), &schedule))
    };
    Ok(schedules.map(warnings).collect::<Result<_, _>>()?)
}

/// As [`draft`], but a cap is refused only after a full effort.
pub fn draft_or_plan(fleet: &Fleet<'_>, options: &Options<'_>) -> Result<Vec<Result<Schedule, PlanError>>, FleetError> {
    match draft(fleet, options) {
        Err(FleetError::CapNotKept { .. }) => {
            Ok(plan(fleet, options)?.sites.into_iter().map(|plan| Ok(plan?.schedule)).collect())
        }
        drafted => drafted,
    }
}

fn each_site<T: Send>(
    fleet: &Fleet<'_>,
    options: &Options<'_>,
    work: impl Fn(&mut Planner, &Problem<'_>) -> Result<T, PlanError> + Sync,
) -> Result<Vec<Result<T, PlanError>>, FleetError> {
    let on_site = |site| {
        options.stop_if_cancelled()?;
        with_planner(|planner| work(planner, &fleet.problem(site)))
    };
    let results = (0..fleet.sites.len()).into_par_iter().map(on_site).collect();
    stop_if_cancelled(options).map(|()| results)
}

/// Checks a member's schedule against its own site, and prices it at the true prices.
fn finish(fleet: &Fleet<'_>, member: Member, options: &Options<'_>) -> Result<(usize, Plan), FleetError> {
    let problem = fleet.problem(member.site);
    let mut plan = Plan::checked(&problem, member.choice.schedule, Optimality::Approximate)?;
    plan.explanation = options.explain.then(|| with_planner(|planner| planner.explain(&problem, plan.profit)));
    Ok((member.site, plan))
}
