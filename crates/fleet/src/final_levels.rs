//! Demand comes first in a fleet too: a store's final level that is only a default gives way to it, also under a cap.

use cogen_dispatch::{Guidance, Options, may_miss_final_level, with_final_levels};
use cogen_plant::{Kw, Kwh};
use cogen_site::{Problem, Schedule};
use rayon::prelude::*;

use crate::error::FleetError;
use crate::fleet::{SiteFleet, stop_if_cancelled, with_dispatcher};
use crate::plan::draft;
use crate::portfolio::Portfolio;

/// One site, by index, and each of its stores whose final level is lowered, with the new one.
pub type Lowering = (usize, Vec<(usize, Kwh)>);

pub fn final_levels_for_demand(fleet: &SiteFleet<'_>, options: &Options<'_>) -> Result<Vec<Lowering>, FleetError> {
    let on_its_own = |site| {
        let problem = &fleet.problem(site);
        let schedule = with_dispatcher(|dispatcher| dispatcher.schedule(problem, Guidance::default(), options));
        (site, if schedule.as_ref().is_ok_and(serves_demand) { Vec::new() } else { levels_for(problem, options) })
    };
    let at_risk = (0..fleet.sites.len()).into_par_iter().filter(|&site| may_miss_final_level(&fleet.problem(site)));
    let mut lowerings: Vec<_> = at_risk.map(on_its_own).collect();
    if fleet.portfolio.max_export.is_some() && !lowerings.is_empty() {
        lower_under_cap(fleet, &mut lowerings, options)?;
    }
    lowerings.retain(|(_, levels)| !levels.is_empty());
    stop_if_cancelled(options).map(|()| lowerings)
}

/// Where the cap keeps a site's units from making its heat, the levels are found within the export that it leaves that site.
fn lower_under_cap(fleet: &SiteFleet<'_>, lowerings: &mut [Lowering], options: &Options<'_>) -> Result<(), FleetError> {
    let portfolio = &Portfolio { position: None, ..fleet.portfolio.clone() };
    let drafted_with = |lowerings: &[Lowering]| {
        let mut sites = fleet.sites.to_vec();
        lowerings.iter().for_each(|(site, levels)| sites[*site] = with_final_levels(&sites[*site], levels));
        draft(&SiteFleet { sites: &sites, portfolio, ..*fleet }, options)
    };
    let emptied = |&(site, _): &Lowering| {
        let stores = fleet.sites[site].stores.iter().enumerate().filter(|(_, store)| store.min_final.may_give_way());
        (site, stores.map(|(store, _)| (store, Kwh::ZERO)).collect())
    };
    let (schedules, are_levels_kept) = match drafted_with(lowerings) {
        Err(FleetError::CapNotKept { .. }) => match drafted_with(&lowerings.iter().map(emptied).collect::<Vec<_>>()) {
            Err(FleetError::CapNotKept { .. }) => return Ok(()),
            drafted => (drafted?, false),
        },
        drafted => (drafted?, true),
    };
    let terms = portfolio.terms(fleet.steps());
    let export = |step: usize| schedules.iter().flatten().map(|schedule| schedule.net_export(step)).sum::<Kw>();
    let spare: Vec<_> =
        terms.iter().enumerate().map(|(step, terms)| (Kw(terms.cap) - export(step)).max(Kw::ZERO)).collect();
    let short =
        |site: usize| schedules[site].as_ref().ok().filter(|schedule| !are_levels_kept || !serves_demand(schedule));
    let share = (lowerings.iter().filter_map(|lowering| short(lowering.0)).count().max(1) as f64).recip();
    lowerings.par_iter_mut().for_each(|(index, levels)| {
        let Some(schedule) = short(*index) else { return };
        let mut site = fleet.sites[*index].clone();
        // Less than none would be a duty to import, and the levels are not to blame for that.
        let room = |step: usize| {
            (schedule.net_export(step) + spare[step] * share).max(Kw::ZERO).min(site.grid.max_export.at(step))
        };
        site.grid.max_export = (0..fleet.steps()).map(room).collect();
        let within_room = levels_for(&Problem { site: &site, ..fleet.problem(*index) }, options);
        if !within_room.is_empty() {
            *levels = within_room;
        }
    });
    Ok(())
}

fn serves_demand(schedule: &Schedule) -> bool {
    schedule.networks.iter().flat_map(|network| &network.unmet).all(|&unmet| unmet <= Kw::ZERO)
}

/// A site that cannot be planned keeps its levels, and gets its error from the fleet's plan.
fn levels_for(problem: &Problem<'_>, options: &Options<'_>) -> Vec<(usize, Kwh)> {
    with_dispatcher(|dispatcher| dispatcher.final_levels_for_demand(problem, options)).unwrap_or_default()
}
