use cogen_plant::{Kw, PricePerMwh};
use cogen_site::{NetworkId, Store};

use super::form::Narrowed;
use crate::basic::problem::Prices;
use crate::basic::profile::Profile;
use crate::basic::site::{Grid, HeatStore, Site, StoreEnd};
use crate::basic::unit::{OperatingRules, Unit};

/// The basic form of a site, if it has one. Both forms have the same schedules, and earn the same by them.
pub fn narrow(problem: &cogen_site::Problem<'_>) -> Option<Narrowed> {
    let site = problem.site;
    let [electricity, heat, fuel] = &site.networks[..] else { return None };
    let purchase = fuel.purchase.as_ref()?;
    let has_heat_equipment = !site.converters.is_empty() || !site.stores.is_empty() || heat.max_dump > Kw::ZERO;
    require(site.sources.is_empty() && site.budgets.is_empty() && site.grid.peak_charge.cost_per_kw == 0.0)?;
    require(heat.purchase.is_none() && (heat.demand.is_some() || !has_heat_equipment))?;
    require(
        purchase.max.as_constant() == Some(Kw::UNLIMITED)
            && is_zero(fuel.demand.as_ref()?)
            && fuel.max_dump == Kw::ZERO,
    )?;

    let (market_price, import_fee) = tariff(problem)?;
    let mut narrow = Site {
        id: site.id.clone(),
        units: site.units.iter().map(unit).collect::<Option<_>>()?,
        fuel_co2_tonnes_per_mwh: purchase.co2_tonnes_per_mwh,
        heat_demand: heat.demand.as_ref().map(Into::into),
        heat_store: match &site.stores[..] {
            [] => None,
            [only] => Some(heat_store(only)?),
            _ => return None,
        },
        max_heat_dump: heat.max_dump,
        unmet_heat_cost: heat.unmet_cost,
        electricity_demand: electricity.demand.as_ref()?.into(),
        grid: Grid {
            max_export: (&site.grid.max_export).into(),
            max_import: (&site.grid.max_import).into(),
            import_fee,
        },
        ..Site::default()
    };
    site.converters.iter().try_for_each(|converter| require(narrow.add_converter(converter)))?;
    let (fuel, heat, carbon) = ((&purchase.price).into(), (&heat.price).into(), (&site.carbon_price).into());
    Some(Narrowed { site: narrow, prices: Prices { electricity: market_price, fuel, heat, carbon } })
}

/// A site's own tariffs as a price and a fee, unless export ever pays more than import costs.
fn tariff(problem: &cogen_site::Problem<'_>) -> Option<(Profile<PricePerMwh>, Profile<PricePerMwh>)> {
    let grid = &problem.site.grid;
    let price = grid.export_price.as_ref().unwrap_or(problem.market_price).into();
    if grid.export_price.is_none() && grid.import_price.is_none() {
        return Some((price, (&grid.import_fee).into()));
    }
    let fees = (0..problem.steps()).map(|step| problem.import_price(step) - problem.export_price(step));
    Some((price, fees.map(|fee| (fee >= PricePerMwh::ZERO).then_some(fee)).collect::<Option<_>>()?))
}

fn unit(unit: &cogen_site::Unit) -> Option<Unit> {
    let switching = &unit.switching;
    require(
        (unit.fuel_network, unit.heat_network) == (NetworkId::FUEL, NetworkId::HEAT) && unit.side_flows.is_empty(),
    )?;
    require(unit.curve.region().is_empty() && switching.cold_starts.is_empty() && unit.premium.is_none())?;
    require(is_zero(&unit.min_load) && is_zero(&unit.cost))?;
    Some(Unit {
        id: unit.id.clone(),
        curve: unit.curve.clone(),
        rules: OperatingRules {
            ramp_per_minute: unit.ramp_per_minute,
            min_up: switching.min_up,
            min_down: switching.min_down,
            max_starts_per_day: switching.max_starts_per_day,
            start_cost: switching.start_cost,
            running_cost_per_hour: switching.running_cost_per_hour,
        },
        initial: unit.initial.into(),
        max_load: (&unit.max_load).into(),
        max_starts: switching.max_starts,
    })
}

fn heat_store(store: &Store) -> Option<HeatStore> {
    let Store { capacity, initial, max_charge, max_discharge, loss_per_hour, final_value, .. } = *store;
    // It is compared with a plain tank, so that a field which stores gain later can never be dropped in silence.
    let mut plain = Store::new(store.id.as_str(), NetworkId::HEAT, capacity, initial);
    (plain.max_charge, plain.max_discharge, plain.loss_per_hour) = (max_charge, max_discharge, loss_per_hour);
    (plain.min_final, plain.final_value, plain.max_final) =
        (store.min_final, final_value, store.max_final.max(capacity));
    require(plain == *store)?;
    let end = match store.min_final.level() {
        level if final_value == PricePerMwh::ZERO => StoreEnd::AtLeast(level),
        level => require(level.0 == 0.0).map(|()| StoreEnd::Valued(final_value))?,
    };
    Some(HeatStore { capacity, initial, end, max_charge, max_discharge, loss_per_hour })
}

fn is_zero<T: Copy + Default + PartialEq>(profile: &cogen_site::Profile<T>) -> bool {
    profile.as_constant() == Some(T::default())
}

fn require(holds: bool) -> Option<()> {
    holds.then_some(())
}
