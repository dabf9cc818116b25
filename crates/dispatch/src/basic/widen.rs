use cogen_site::{FinalLevel, NetworkId, Purchase, Store};

use super::form::Widened;
use crate::basic::problem::Prices;
use crate::basic::site::{HeatStore, Site, StoreEnd};
use crate::basic::unit::Unit;

/// The general form of a basic site. Its store's final level counts as stated.
///
/// Where the heat left in the store is [valued](StoreEnd::Valued), the general form's profit counts the rise in level.
pub fn widen(site: &Site, prices: &Prices) -> Widened {
    let mut wide = cogen_site::Site::new(site.id.clone());
    wide.carbon_price = (&prices.carbon).into();
    wide.network_mut(NetworkId::ELECTRICITY).demand = Some((&site.electricity_demand).into());
    let heat = wide.network_mut(NetworkId::HEAT);
    (heat.demand, heat.price) = (site.heat_demand.as_ref().map(Into::into), (&prices.heat).into());
    (heat.max_dump, heat.unmet_cost) = (site.max_heat_dump, site.unmet_heat_cost);
    let mut purchase = Purchase::at((&prices.fuel).into());
    purchase.co2_tonnes_per_mwh = site.fuel_co2_tonnes_per_mwh;
    wide.network_mut(NetworkId::FUEL).purchase = Some(purchase);
    (wide.grid.max_export, wide.grid.max_import) = ((&site.grid.max_export).into(), (&site.grid.max_import).into());
    wide.grid.import_fee = (&site.grid.import_fee).into();

    wide.units = site.units.iter().map(unit).collect();
    wide.converters = site.converters();
    wide.stores.extend(site.heat_store.as_ref().map(store));
    Widened { site: wide, market_price: (&prices.electricity).into() }
}

fn unit(unit: &Unit) -> cogen_site::Unit {
    let (mut wide, rules) = (cogen_site::Unit::new(unit.id.clone(), unit.curve.clone()), unit.rules);
    (wide.ramp_per_minute, wide.initial, wide.max_load) =
        (rules.ramp_per_minute, unit.initial.into(), (&unit.max_load).into());
    let switching = &mut wide.switching;
    (switching.min_up, switching.min_down) = (rules.min_up, rules.min_down);
    (switching.max_starts, switching.max_starts_per_day) = (unit.max_starts, rules.max_starts_per_day);
    (switching.start_cost, switching.running_cost_per_hour) = (rules.start_cost, rules.running_cost_per_hour);
    wide
}

fn store(tank: &HeatStore) -> Store {
    let mut store = Store::new("heat_store", NetworkId::HEAT, tank.capacity, tank.initial);
    (store.max_charge, store.max_discharge, store.loss_per_hour) =
        (tank.max_charge, tank.max_discharge, tank.loss_per_hour);
    store.min_final = FinalLevel::Stated(tank.min_final());
    if let StoreEnd::Valued(price) = tank.end {
        store.final_value = price;
    }
    store
}
