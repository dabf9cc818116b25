//! Demand comes first: a final level that nobody asked for gives way to it.

use cogen_plant::{Kw, Kwh, Money, PricePerMwh};
use cogen_site::{Converter, FinalLevel, NetworkId, Problem, Profile, ProfileField, Schedule, Site, Store, Switching};

/// A kWh of demand outweighs this many in a store, so a level never wins against it.
const DEMAND_OVER_LEVEL: f64 = 1e4;
/// As a share of the capacity. The highest level is reached by one schedule alone, which rounding could rule out.
const LEVEL_MARGIN: f64 = 1e-7;

/// The same site, with these stores' final levels, by index, as if they were stated.
pub fn with_final_levels(site: &Site, levels: &[(usize, Kwh)]) -> Site {
    let mut site = site.clone();
    levels.iter().for_each(|&(store, level)| site.stores[store].min_final = FinalLevel::Stated(level));
    site
}

/// False where no default final level can stand in demand's way, as at most sites: a plain converter on a bought fuel
/// can serve the demand of each such store's network, and hold the store at its level.
pub fn may_miss_final_level(problem: &Problem<'_>) -> bool {
    let (site, hours) = (problem.site, problem.step_hours());
    let is_sure = |converter: &&Converter| {
        let is_plain =
            !converter.is_switched() && converter.ramp_per_minute.is_none() && converter.side_flows.is_empty();
        is_plain
            && site
                .network(converter.input)
                .purchase
                .as_ref()
                .is_some_and(|it| it.max.as_constant() == Some(Kw::UNLIMITED))
    };
    let is_held = |store: &Store| {
        let loss = store.initial * (1.0 - store.retention(hours)) / hours / store.charge_efficiency;
        let sure = || site.converters.iter().filter(|converter| converter.output == store.network).filter(is_sure);
        let spare =
            |step| sure().map(|it| it.max_output.at(step)).sum::<Kw>() - site.network(store.network).demand_at(step);
        store.min_final.level() <= store.initial
            && (0..problem.steps()).all(|step| spare(step).min(store.max_charge) >= loss)
    };
    // With more networks, stores or budgets, one network's surplus may be what another one's demand needs.
    let is_simple =
        site.networks.len() == NetworkId::BUILT_IN.len() && site.stores.len() == 1 && site.budgets.is_empty();
    site.stores.iter().any(|store| store.min_final.may_give_way() && !(is_simple && is_held(store)))
}

/// At a market price of zero, this site's best schedule serves all the demand that it can, and then fills its one store.
pub fn with_demand_as_only_cost(site: &Site) -> Site {
    let mut site = site.clone();
    site.for_each_profile(|key, profile| {
        use ProfileField::{CarbonPrice, Cost, ExportPrice, ImportFee, ImportPrice, Price, PurchasePrice};
        if matches!(key.field, CarbonPrice | Cost | ExportPrice | ImportFee | ImportPrice | Price | PurchasePrice) {
            profile.set_values(&[0.0]);
        }
    });
    site.networks.iter_mut().for_each(|network| network.unmet_cost = PricePerMwh(DEMAND_OVER_LEVEL));
    for Switching { start_cost, running_cost_per_hour, .. } in site.units.iter_mut().map(|unit| &mut unit.switching) {
        (*start_cost, *running_cost_per_hour) = (Money::ZERO, Money::ZERO);
    }
    site.stores
        .iter_mut()
        .for_each(|it| (it.min_final, it.final_value) = (FinalLevel::Stated(Kwh::ZERO), PricePerMwh(1.0)));
    site
}

pub const NO_PRICE: Profile<PricePerMwh> = Profile::constant(PricePerMwh::ZERO);

/// The stores that a schedule leaves below their default final levels, each with a level that it surely reaches.
pub fn reached_by(site: &Site, schedule: &Schedule) -> Vec<(usize, Kwh)> {
    let stores =
        site.stores.iter().zip(&schedule.stores).enumerate().filter(|(_, (store, _))| store.min_final.may_give_way());
    let lowered = stores.filter_map(|(index, (store, levels))| {
        let (reached, margin) = (*levels.last()?, store.capacity * LEVEL_MARGIN);
        (reached + margin * 1e-2 < store.min_final.level()).then(|| (index, (reached - margin).max(Kwh::ZERO)))
    });
    lowered.collect()
}
