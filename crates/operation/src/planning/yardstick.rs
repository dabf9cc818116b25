//! Operation that ignores prices.
//!
//! Each rule is put as made-up prices under which the most profitable schedule obeys it. So the planner keeps every
//! limit of the units and the site, and a yardstick never loses merely by being clumsy.

use cogen_plant::{Hours, Kw, Kwh, PricePerMwh};
use cogen_site::{AssetId, Converter, FinalLevel, NetworkId, Profile, Site};

use crate::conditions::SiteConditions;

/// Fuel and starts only settle ties.
const FUEL: PricePerMwh = PricePerMwh(1.0);
const START_IN_FULL_LOAD_FUEL: Hours = Hours(0.25);
/// For each MWh of what the rule is about.
const AIM: PricePerMwh = PricePerMwh(1000.0);

pub fn flat_out(conditions: &SiteConditions) -> SiteConditions {
    let mut steered = units_alone(conditions);
    steered.market_price = Profile::constant(AIM);
    steered
}

/// The heat is that of the units' own heat networks, and of those that lie downstream.
pub fn heat_led(conditions: &SiteConditions) -> SiteConditions {
    let mut steered = units_alone(conditions);
    let site = &mut steered.site;
    let mut served: Vec<_> = site.units.iter().map(|unit| unit.heat_network).collect();
    served.iter().for_each(|&id| site.network_mut(id).max_dump = Kw::ZERO);
    while let Some(next) = site.converters.iter().find(|it| served.contains(&it.input) && !served.contains(&it.output))
    {
        served.push(next.output);
    }
    for id in served.into_iter().filter(|&id| id != NetworkId::ELECTRICITY) {
        let network = site.network_mut(id);
        network.unmet_cost = AIM;
        network.purchase.iter_mut().for_each(|purchase| purchase.price = Profile::constant(AIM));
    }
    steered
}

/// An export costs as much as an import.
pub fn electricity_led(conditions: &SiteConditions) -> SiteConditions {
    let mut steered = units_alone(conditions);
    steered.market_price = Profile::constant(-AIM);
    steered.site.grid.import_fee = Profile::constant(AIM * 2.0);
    steered
}

/// The units, with whatever supplies them or takes their output. What they leave is for the rest of the site.
fn units_alone(conditions: &SiteConditions) -> SiteConditions {
    let mut steered = conditions.without_prices();
    let site = &mut steered.site;
    site.networks
        .iter_mut()
        .flat_map(|network| &mut network.purchase)
        .for_each(|it| it.price = Profile::constant(FUEL));
    for store in &mut site.stores {
        (store.min_final, store.max_final) = (FinalLevel::Stated(Kwh::ZERO), Kwh::UNLIMITED);
    }
    for unit in &mut site.units {
        unit.switching.start_cost = unit.curve.highest().fuel * START_IN_FULL_LOAD_FUEL * FUEL;
    }
    let kept: Vec<_> =
        (0..site.converters.len()).filter(|&index| serves_units(site, &site.converters[index])).collect();
    site.converters = kept.iter().map(|&index| site.converters[index].clone()).collect();
    for budget in &mut site.budgets {
        let renumbered = budget.assets.iter().filter_map(|&asset| match asset {
            AssetId::Converter(index) => kept.binary_search(&index).ok().map(AssetId::Converter),
            other => Some(other),
        });
        budget.assets = renumbered.collect();
    }
    site.budgets.retain(|budget| !budget.assets.is_empty());
    steered
}

/// False for one that makes from something bought what the units could have made.
fn serves_units(site: &Site, converter: &Converter) -> bool {
    let is_bought = converter.input == NetworkId::ELECTRICITY || site.network(converter.input).purchase.is_some();
    let mut flows = site.units.iter().flat_map(|unit| unit.flows(unit.curve.highest()));
    let takes_heat = site.units.iter().any(|unit| unit.heat_network == converter.input);
    !is_bought || takes_heat || flows.any(|(network, fed)| network == converter.output && fed < Kw::ZERO)
}
