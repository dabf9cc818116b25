//! Sites with several units, and any site that asks for the MILP or that the fast path cannot vouch for.
//!
//! 1. `turns` plans each unit on the fast path against the others, until none gains.
//! 2. `pricing` prices heat and electricity so that the units can be planned apart. That proves a bound on any horizon,
//!    and suggests other schedules to take turns from.
//! 3. `branching` hands windows of the best schedule to the MILP, and then the whole of it.
//!
//! Each stage ends on a count of its own work, never on a share of the time, so only the time limit itself can make two
//! runs differ.

mod branching;
mod market;
mod pricing;
mod search;
mod turns;

use cogen_plant::Money;

use crate::assurance::{ACCEPTED_GAP, Assurance};
use crate::error::PlanError;
use crate::options::{Method, Options};
use crate::plan::Plan;
use crate::planner::Planner;
use crate::problem::Problem;
use crate::schedule::Schedule;
use crate::site::Site;
use search::Search;

pub fn takes(site: &Site, method: Method) -> bool {
    site.units.len() > 1 || method == Method::Milp && !site.units.is_empty()
}

pub fn plan(planner: &mut Planner, problem: &Problem<'_>, options: &Options<'_>) -> Result<Plan, PlanError> {
    let mut search = first_schedule(planner, problem, options)?;
    if options.method != Method::Fast {
        search.price()?;
        search.branch()?;
    }
    finish(search)
}

/// Goes on from a schedule of one unit that its programme cannot vouch for, until it is near enough to a bound.
pub fn settle_doubt(
    planner: &mut Planner,
    problem: &Problem<'_>,
    options: &Options<'_>,
    schedule: Schedule,
    assurance: Assurance,
) -> Result<Plan, PlanError> {
    let bound = assurance.gap.map(|gap| problem.worth(&schedule).0 + gap);
    let mut search = continued(planner, problem, options, schedule)?;
    search.accepted_gap = ACCEPTED_GAP;
    match bound {
        Some(bound) => search.tighten_bound(bound),
        None => search.price()?,
    }
    search.branch()?;
    finish(search)
}

/// The fast path's schedule.
pub fn schedule(planner: &mut Planner, problem: &Problem<'_>, options: &Options<'_>) -> Result<Schedule, PlanError> {
    Ok(first_schedule(planner, problem, options)?.best.schedule)
}

/// A schedule that keeps the site's limits, from one that does not.
pub fn schedule_from(
    planner: &mut Planner,
    problem: &Problem<'_>,
    options: &Options<'_>,
    nearest: Schedule,
) -> Result<Schedule, PlanError> {
    Ok(continued(planner, problem, options, nearest)?.best.schedule)
}

/// The Lagrangian bound on the worth of any schedule.
pub fn bound(planner: &mut Planner, problem: &Problem<'_>, options: &Options<'_>) -> Result<Money, PlanError> {
    let mut search = Search::new(planner, *problem, options)?;
    search.search_prices(false)?;
    Ok(Money(search.bound()))
}

fn first_schedule<'a>(
    planner: &'a mut Planner,
    problem: &Problem<'a>,
    options: &'a Options<'a>,
) -> Result<Search<'a>, PlanError> {
    let mut search = Search::new(planner, *problem, options)?;
    search.take_turns_with_each_leader()?;
    search.remove_breach()?;
    Ok(search)
}

fn continued<'a>(
    planner: &'a mut Planner,
    problem: &Problem<'a>,
    options: &'a Options<'a>,
    schedule: Schedule,
) -> Result<Search<'a>, PlanError> {
    let mut search = Search::new(planner, *problem, options)?;
    let candidate = search.dispatched(schedule);
    search.offer(candidate);
    search.remove_breach()?;
    Ok(search)
}

fn finish(search: Search<'_>) -> Result<Plan, PlanError> {
    let (optimality, bound) = search.ending();
    let Search { planner, problem, options, best, .. } = search;
    let mut plan = Plan::checked(&problem, best.schedule, optimality)?;
    plan.profit_bound = bound.filter(|_| !problem.values_heat_left());
    plan.explanation = options.explain.then(|| planner.explain(&problem, plan.profit));
    Ok(plan)
}
