//! Where a schedule falls short of the site's limits and demands.

use cogen_dispatch::{LimitBreach, SiteLimit};
use cogen_plant::{Kw, Kwh, Load};
use cogen_site::{NetworkId, Problem, Schedule, tolerance};
use cogen_verify::{Flows, usage};

use crate::budget::slack_of;
use crate::reach;

/// The power that is taken for rounding: a tenth of what the checker forgives.
pub fn slack(problem: &Problem<'_>) -> Kw {
    problem.size() * (tolerance::CHECK / 10.0)
}

/// Energy with nowhere to go went somewhere all the same. Booked so, it balances, and shows as a limit broken.
pub fn book_breaches(problem: &Problem<'_>, schedule: &mut Schedule) {
    let (site, slack, unbooked) = (problem.site, slack(problem), schedule.clone());
    let flows = Flows::of(problem, &unbooked);
    for (network, step) in site.network_ids().flat_map(|id| (0..unbooked.steps()).map(move |step| (id, step))) {
        let (missing, columns) = (flows.missing(network, step), &mut schedule.networks[network.0]);
        if network != NetworkId::ELECTRICITY {
            if -missing > slack {
                columns.set(step, columns.unmet_at(step), columns.dumped_at(step) - missing);
            }
        } else if (missing + unbooked.net_export(step)).abs() > slack {
            (schedule.export[step], schedule.import[step]) = ((-missing).max(Kw::ZERO), missing.max(Kw::ZERO));
        }
    }
}

/// The demand that goes unserved in the first `steps` steps, with the own load beyond the import limit.
pub fn shortfall(problem: &Problem<'_>, schedule: &Schedule, steps: usize) -> Kwh {
    let over_import = |step| (schedule.import[step] - problem.site.grid.max_import.at(step)).max(Kw::ZERO);
    let unmet = |step| schedule.networks.iter().map(|network| network.unmet_at(step)).sum::<Kw>();
    (0..steps.min(schedule.steps())).map(|step| unmet(step) + over_import(step)).sum::<Kw>() * problem.step_hours()
}

/// Every limit that a schedule of one step breaks, which is counted as `step`.
pub fn breaches(problem: &Problem<'_>, settled: &Schedule, step: usize) -> Vec<LimitBreach> {
    let (site, flows, slack, mut found) = (problem.site, Flows::of(problem, settled), slack(problem), Vec::new());
    let mut note =
        |limit, amount: f64, slack: f64| found.extend((amount > slack).then_some(LimitBreach { limit, step, amount }));
    for id in site.network_ids() {
        let (network, dumped) = (site.network(id), settled.network(id).dumped_at(0));
        let (surplus, shortage) = match &network.demand {
            _ if id == NetworkId::ELECTRICITY => {
                (settled.export[0] - site.grid.max_export.at(0), settled.import[0] - site.grid.max_import.at(0))
            }
            Some(demand) => {
                // What cannot be bought is booked as unmet, even beyond the demand.
                let booked = (settled.network(id).unmet_at(0) - demand.at(0)).max(Kw::ZERO);
                (dumped - network.max_dump, booked.max(flows.missing(id, 0) - network.max_purchase(0)))
            }
            None => (Kw::ZERO, -flows.served(id, 0)),
        };
        note(SiteLimit::Surplus(id), surplus.0, slack.0);
        note(SiteLimit::Shortage(id), shortage.0, slack.0);
    }
    let least_energy = (slack * problem.step_hours()).0;
    for (index, (store, levels)) in site.stores.iter().zip(&settled.stores).enumerate() {
        note(SiteLimit::MinLevel(index), (store.min_level.at(0) - levels[0]).0, least_energy);
        note(SiteLimit::MinFinal(index), (store.min_final.level() - levels[0]).0, least_energy);
        note(SiteLimit::MaxFinal(index), (levels[0] - store.max_final).0, least_energy);
    }
    for (index, (unit, run)) in site.units.iter().zip(&settled.units).enumerate() {
        let highest = reach::within(&unit.curve, Load::ZERO, unit.max_load.at(0)).next_back();
        let least = highest.map_or(Load::ZERO, |highest| highest.to.load.min(unit.min_load.at(0)));
        note(SiteLimit::MinLoad(index), (least - run.load[0]).0, reach::LOAD_SLACK.0);
    }
    for (index, budget) in site.budgets.iter().enumerate() {
        for limit in &budget.limits {
            let over = usage(problem, settled, &budget.assets, limit.measure) - limit.most;
            note(SiteLimit::Budget(index, limit.measure), over, 2.0 * slack_of(problem, limit.measure));
        }
    }
    found
}
