//! Heat comes first in a fleet too: a store's final level that is only a default gives way to demand, also under a cap.

use cogen_dispatch::{Options, Problem, Schedule, Site};
use cogen_plant::{Kw, Kwh};
use rayon::prelude::*;

use crate::error::FleetError;
use crate::fleet::{Fleet, stop_if_cancelled, with_planner};
use crate::plan::draft;
use crate::portfolio::Portfolio;

/// Of the sites in `by_default`, those whose final level must be lowered, each with its new level. Sites are by index.
pub fn final_levels_for_demand(
    fleet: &Fleet<'_>,
    by_default: &[usize],
    options: &Options<'_>,
) -> Result<Vec<(usize, Kwh)>, FleetError> {
    let at_risk: Vec<_> =
        by_default.iter().copied().filter(|&site| fleet.problem(site).may_miss_final_level()).collect();
    let on_its_own = |&site: &usize| {
        let problem = &fleet.problem(site);
        let schedule = with_planner(|planner| planner.schedule(problem, options));
        if schedule.as_ref().is_ok_and(serves_demand) { None } else { level_for(problem, options) }
    };
    let mut levels: Vec<_> = at_risk.par_iter().map(on_its_own).collect();
    if fleet.portfolio.max_export.is_some() && !at_risk.is_empty() {
        lower_under_cap(fleet, &at_risk, &mut levels, options)?;
    }
    stop_if_cancelled(options)?;
    Ok(at_risk.into_iter().zip(levels).filter_map(|(site, level)| Some((site, level?))).collect())
}

/// Where the cap keeps a site's units from making its heat, the level is found within the export that it leaves that site.
fn lower_under_cap(
    fleet: &Fleet<'_>,
    at_risk: &[usize],
    levels: &mut [Option<Kwh>],
    options: &Options<'_>,
) -> Result<(), FleetError> {
    let portfolio = &Portfolio { position: None, ..fleet.portfolio.clone() };
    let with_levels = |levels: &[Option<Kwh>]| {
        let mut sites = fleet.sites.to_vec();
        for (&site, level) in at_risk.iter().zip(levels).filter_map(|(site, level)| Some((site, (*level)?))) {
            sites[site] = sites[site].with_final_level(level);
        }
        sites
    };
    let sites = &with_levels(levels);
    let (schedules, are_levels_kept) = match draft(&Fleet { sites, portfolio, ..*fleet }, options) {
        Err(FleetError::CapNotKept { .. }) => {
            let emptied = &with_levels(&vec![Some(Kwh::ZERO); levels.len()]);
            match draft(&Fleet { sites: emptied, portfolio, ..*fleet }, options) {
                Err(FleetError::CapNotKept { .. }) => return Ok(()),
                drafted => (drafted?, false),
            }
        }
        drafted => (drafted?, true),
    };
    let terms = portfolio.terms(fleet.steps());
    let export = |step: usize| schedules.iter().flatten().map(|schedule| schedule.net_export(step)).sum::<Kw>();
    let spare: Vec<_> =
        terms.iter().enumerate().map(|(step, terms)| (Kw(terms.cap) - export(step)).max(Kw::ZERO)).collect();
    let is_short =
        |&site: &usize| schedules[site].as_ref().is_ok_and(|schedule| !are_levels_kept || !serves_demand(schedule));
    let share = (at_risk.iter().filter(|site| is_short(site)).count().max(1) as f64).recip();
    at_risk.par_iter().zip(levels).filter(|(site, _)| is_short(site)).for_each(|(&index, level)| {
        let Ok(schedule) = &schedules[index] else { return };
        let mut site: Site = sites[index].clone();
        let room = |step: usize| (schedule.net_export(step) + spare[step] * share).min(site.grid.max_export.at(step));
        site.grid.max_export = (0..fleet.steps()).map(room).collect();
        *level = level_for(&Problem { site: &site, ..fleet.problem(index) }, options).or(*level);
    });
    Ok(())
}

fn serves_demand(schedule: &Schedule) -> bool {
    schedule.unmet_heat.iter().all(|&heat| heat <= Kw::ZERO)
}

/// A site that cannot be planned keeps its level, and gets its error from the fleet's plan.
fn level_for(problem: &Problem<'_>, options: &Options<'_>) -> Option<Kwh> {
    with_planner(|planner| planner.final_level_for_demand(problem, options)).ok()?
}
