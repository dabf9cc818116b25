use cogen_dispatch::{DispatchError, Dispatcher, Guidance, Method, Optimality, Options, SitePlan};
use cogen_plant::{Kw, Money, PricePerMwh};
use cogen_site::{Problem, Schedule};
use cogen_verify::Warning;
use rayon::prelude::*;

use crate::candidate::Candidate;
use crate::check::check;
use crate::coupling::{Effort, Member, coordinate};
use crate::error::FleetError;
use crate::fleet::{SiteFleet, stop_if_cancelled, with_dispatcher};

/// Schedules that together keep a portfolio's terms.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SiteFleetPlan {
    /// In the fleet's order. A site with no schedule of its own counts for nothing in the portfolio.
    pub sites: Vec<Result<SitePlan, DispatchError>>,
    /// The sites' profits less the cost of deviation.
    pub profit: Money,
    pub deviation_cost: Money,
    /// Summed over the sites, one value a step.
    pub net_export: Vec<Kw>,
    /// How much less than the market's price one more MWh of export is worth to the fleet, in each step.
    pub shadow_prices: Vec<PricePerMwh>,
    /// What the fleet could earn if its sites were only charged the shadow prices, and not tied. No schedule earns more.
    pub dual_value: Money,
    /// The dual value, or a lower bound that the MILP has proved. Absent where some site's could not be proven.
    pub profit_bound: Option<Money>,
}

pub fn plan(fleet: &SiteFleet<'_>, options: &Options<'_>) -> Result<SiteFleetPlan, FleetError> {
    let is_tied = fleet.portfolio.ties_sites();
    let alone = Options { method: Method::Fast, explain: options.explain && !is_tied, ..*options };
    let mut sites = each_site(fleet, options, |dispatcher, problem| dispatcher.plan_as_it_is(problem, &alone))?;
    let members = sites.iter_mut().enumerate().filter_map(|(site, plan)| {
        let schedule = std::mem::take(&mut plan.as_mut().ok()?.schedule);
        Some(Member { site, candidate: Candidate::new(&fleet.problem(site), schedule) })
    });
    let outcome = coordinate(fleet, members.collect(), Effort::Full, options)?;
    let finish = |member: Member| match &sites[member.site] {
        // On its own, a site keeps its status and its bound, unless the MILP has found it more.
        Ok(plan) if !is_tied && member.candidate.profit == plan.profit.0 => {
            let mut plan = plan.clone();
            plan.schedule = member.candidate.schedule;
            Ok((member.site, plan))
        }
        _ => finish(fleet, member, options),
    };
    let finished: Vec<_> = outcome.members.into_par_iter().map(finish).collect::<Result<_, _>>()?;
    for (site, plan) in finished {
        sites[site] = Ok(plan);
    }

    let plans = || sites.iter().flatten();
    let deviation_cost = check(fleet.timeline, fleet.portfolio, plans().map(|plan| &plan.schedule))?;
    let profit = plans().map(|plan| plan.profit).sum::<Money>() - deviation_cost;
    let net_export = (0..fleet.steps()).map(|step| plans().map(|plan| plan.schedule.net_export(step)).sum()).collect();
    // Rounding alone can put a bound below the profit.
    let [dual_value, bound] = [outcome.dual.value, outcome.bound].map(|bound| Money(bound).max(profit));
    let profit_bound = bound.0.is_finite().then_some(bound);
    let shadow_prices = outcome.dual.prices.into_iter().map(PricePerMwh).collect();
    Ok(SiteFleetPlan { sites, profit, deviation_cost, net_export, shadow_prices, dual_value, profit_bound })
}

/// Schedules that keep the portfolio's terms, found with the least effort and not checked: for callers that plan a fleet
/// many times over. In the fleet's order.
pub fn draft(fleet: &SiteFleet<'_>, options: &Options<'_>) -> Result<Vec<Result<Schedule, DispatchError>>, FleetError> {
    let mut sites =
        each_site(fleet, options, |dispatcher, problem| dispatcher.schedule(problem, Guidance::default(), options))?;
    if fleet.portfolio.ties_sites() {
        let members = sites.iter_mut().enumerate().filter_map(|(site, schedule)| {
            Some(Member {
                site,
                candidate: Candidate::new(&fleet.problem(site), std::mem::take(schedule.as_mut().ok()?)),
            })
        });
        for Member { site, candidate } in coordinate(fleet, members.collect(), Effort::Quick, options)?.members {
            sites[site] = Ok(candidate.schedule);
        }
    }
    Ok(sites)
}

pub fn site_warnings(fleet: &SiteFleet<'_>, options: &Options<'_>) -> Result<Vec<Vec<Warning>>, FleetError> {
    let schedules = draft_or_plan(fleet, options)?.into_par_iter().enumerate();
    let warnings = |(site, schedule): (usize, Result<Schedule, _>)| {
        schedule.map_or(Ok(Vec::new()), |schedule| {
            cogen_verify::check(&fleet.problem(site), &schedule).map(|audit| audit.warnings)
        })
    };
    Ok(schedules.map(warnings).collect::<Result<_, _>>()?)
}

/// As [`draft`], but a cap is refused only after a full effort.
pub fn draft_or_plan(
    fleet: &SiteFleet<'_>,
    options: &Options<'_>,
) -> Result<Vec<Result<Schedule, DispatchError>>, FleetError> {
    match draft(fleet, options) {
        Err(FleetError::CapNotKept { .. }) => {
            Ok(plan(fleet, options)?.sites.into_iter().map(|plan| Ok(plan?.schedule)).collect())
        }
        drafted => drafted,
    }
}

fn each_site<T: Send>(
    fleet: &SiteFleet<'_>,
    options: &Options<'_>,
    work: impl Fn(&mut Dispatcher, &Problem<'_>) -> Result<T, DispatchError> + Sync,
) -> Result<Vec<Result<T, DispatchError>>, FleetError> {
    let on_site = |site| {
        options.stop_if_cancelled()?;
        with_dispatcher(|dispatcher| work(dispatcher, &fleet.problem(site)))
    };
    let results = (0..fleet.sites.len()).into_par_iter().map(on_site).collect();
    stop_if_cancelled(options).map(|()| results)
}

/// Checks a member's schedule against its own site, and prices it at the true prices.
fn finish(fleet: &SiteFleet<'_>, member: Member, options: &Options<'_>) -> Result<(usize, SitePlan), FleetError> {
    let problem = fleet.problem(member.site);
    let mut plan = SitePlan::checked(&problem, member.candidate.schedule, Optimality::Approximate)?;
    plan.explanation =
        options.explain.then(|| with_dispatcher(|dispatcher| dispatcher.explain(&problem, &plan.schedule, options)));
    Ok((member.site, plan))
}
