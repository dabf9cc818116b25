use cogen_dispatch::{Method, Optimality, Options, Plan, PlanError};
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
    /// What the fleet would earn if its sites were only charged the shadow prices, and not tied. No schedule earns more,
    /// as far as each site's programme is exact.
    pub dual_value: Money,
    /// The dual value, if every site's programme is exact.
    pub profit_bound: Option<Money>,
}

/// The most profitable schedules for a fleet, on the fast path whatever the options' method.
pub fn plan(fleet: &Fleet<'_>, options: &Options<'_>) -> Result<FleetPlan, FleetError> {
    plan_with(fleet, Effort::Full, options)
}

pub fn plan_with(fleet: &Fleet<'_>, effort: Effort, options: &Options<'_>) -> Result<FleetPlan, FleetError> {
    let alone = Options { method: Method::Fast, explain: options.explain && !fleet.portfolio.ties_sites(), ..*options };
    let plan_alone = |site| {
        options.stop_if_cancelled()?;
        with_planner(|planner| planner.plan(&fleet.problem(site), &alone))
    };
    let mut sites: Vec<_> = (0..fleet.sites.len()).into_par_iter().map(plan_alone).collect();
    stop_if_cancelled(options)?;
    let mut is_exact = sites.iter().flatten().all(|plan| plan.profit_bound.is_some());
    let mut shadow_prices = vec![PricePerMwh::ZERO; fleet.steps()];
    let mut dual_value = sites.iter().flatten().map(|plan| plan.profit).sum();

    if fleet.portfolio.ties_sites() {
        let members = sites.iter_mut().enumerate().filter_map(|(site, plan)| {
            let schedule = std::mem::take(&mut plan.as_mut().ok()?.schedule);
            Some(Member { site, choice: Choice::new(&fleet.problem(site), schedule) })
        });
        let outcome = coordinate(fleet, members.collect(), effort, options)?;
        let finished: Vec<_> = outcome.members.into_par_iter().map(|member| finish(fleet, member, options)).collect();
        dual_value = Money(outcome.dual.value);
        for (site, plan) in finished.into_iter().collect::<Result<Vec<_>, _>>()? {
            dual_value -= fleet.problem(site).value_left(&plan.schedule);
            sites[site] = Ok(plan);
        }
        shadow_prices = outcome.dual.prices.into_iter().map(PricePerMwh).collect();
        is_exact &= outcome.dual.is_complete;
    }

    let plans = || sites.iter().flatten();
    let deviation_cost = check(fleet, plans().map(|plan| &plan.schedule))?;
    let profit = plans().map(|plan| plan.profit).sum::<Money>() - deviation_cost;
    let net_export = (0..fleet.steps()).map(|step| plans().map(|plan| plan.schedule.net_export(step)).sum()).collect();
    // On a grid of store levels the search may chance on a little more than the dual's own programmes found.
    let dual_value = dual_value.max(profit);
    let profit_bound = is_exact.then_some(dual_value);
    Ok(FleetPlan { sites, profit, deviation_cost, net_export, shadow_prices, dual_value, profit_bound })
}

/// Checks a member's schedule against its own site, and prices it at the true prices.
fn finish(fleet: &Fleet<'_>, member: Member, options: &Options<'_>) -> Result<(usize, Plan), FleetError> {
    let problem = fleet.problem(member.site);
    let mut plan = Plan::checked(&problem, member.choice.schedule, Optimality::Approximate)?;
    plan.explanation = options.explain.then(|| with_planner(|planner| planner.explain(&problem, plan.profit)));
    Ok((member.site, plan))
}
