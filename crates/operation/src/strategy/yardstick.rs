//! Operation that ignores prices.
//!
//! Each rule is put as made-up prices under which the most profitable schedule obeys it. So the planner keeps every
//! limit of the units and the site, and a yardstick never loses merely by being clumsy.

use cogen_dispatch::{Prices, Profile, Site, StoreEnd};
use cogen_plant::{Hours, Kw, Money, PricePerMwh};

use crate::conditions::Conditions;

/// Fuel and starts only settle ties.
const FUEL: PricePerMwh = PricePerMwh(1.0);
const START_IN_FULL_LOAD_FUEL: Hours = Hours(0.25);
/// For each MWh of what the rule is about.
const AIM: PricePerMwh = PricePerMwh(1000.0);

pub fn flat_out(conditions: &Conditions) -> Conditions {
    let mut steered = without_prices(conditions);
    steered.prices.electricity = Profile::constant(AIM);
    steered
}

pub fn heat_led(conditions: &Conditions) -> Conditions {
    let mut steered = without_prices(conditions);
    steered.site.unmet_heat_cost = AIM;
    steered.site.max_heat_dump = Kw::ZERO;
    steered
}

/// An export costs as much as an import.
pub fn electricity_led(conditions: &Conditions) -> Conditions {
    let mut steered = without_prices(conditions);
    steered.prices.electricity = Profile::constant(-AIM);
    steered.site.grid.import_fee = Profile::constant(AIM * 2.0);
    steered
}

/// The units alone, with the store and the cooler to take their heat. What they leave is for the rest of the site.
fn without_prices(conditions: &Conditions) -> Conditions {
    let mut site =
        Site { boiler: None, power_to_heat: None, unmet_heat_cost: PricePerMwh::ZERO, ..conditions.site.clone() };
    site.grid.import_fee = Profile::default();
    if let Some(store) = &mut site.heat_store {
        store.end = StoreEnd::Valued(PricePerMwh::ZERO);
    }
    for unit in &mut site.units {
        unit.rules.start_cost = unit.curve.highest().fuel * START_IN_FULL_LOAD_FUEL * FUEL;
        unit.rules.running_cost_per_hour = Money::ZERO;
    }
    let prices = Prices { fuel: Profile::constant(FUEL), ..Prices::default() };
    Conditions { timeline: conditions.timeline.clone(), prices, site }
}
