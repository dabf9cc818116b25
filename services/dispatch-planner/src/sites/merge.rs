//! Lays the fields that one site sets over another.

use cogen_proto::check::{Field, Violations, quoted};
use cogen_proto::dispatch::*;

/// Every field is spelt out, so that the compiler stops anybody who adds one and forgets it here.
macro_rules! overlay {
    ($($message:ident { $($replaced:ident),* $(; $($merged:ident),*)? })*) => {$(
        impl Overlay for $message {
            fn lay(&mut self, Self { $($replaced,)* $($($merged,)*)? }: Self) {
                $(if $replaced.is_set() { self.$replaced = $replaced })*
                $($(self.$merged.lay($merged);)*)?
            }
        }
    )*};
}

// A field that is set replaces the stored one whole. Those after the semicolon are merged field by field.
overlay! {
    SiteUnit { id, spec, initial, max_load, max_starts, fuel_network, heat_network, side_flows, min_load, cost_per_mwh; premium }
    Premium { per_mwh, above_price_per_mwh, max_kwh }
    Network { id, demand_kw, price_per_mwh, unmet_cost_per_mwh, max_dump_kw; purchase }
    Purchase { price_per_mwh, max_kw, co2_tonnes_per_mwh }
    Source { id, network, max_kw, min_kw, cost_per_mwh }
    Converter {
        id, input, output, max_output_kw, efficiency, min_output_kw, start_cost, cold_starts, running_cost_per_hour,
        min_up, min_down, ramp_kw_per_minute, initial, cost_per_mwh, side_flows
    }
    Store {
        id, network, capacity_kwh, initial_kwh, min_final_kwh, max_charge_kw, max_discharge_kw, loss_per_hour, min_kwh,
        max_final_kwh, final_value_per_mwh, charge_efficiency, discharge_efficiency, cost_per_mwh,
        max_discharge_kwh_per_day, discharged_today_kwh
    }
    Budget { id, asset_ids, max_running_hours, max_starts, max_output_kwh, max_input_kwh, max_at_once }
    Grid { max_export_kw, max_import_kw, import_fee_per_mwh, import_price_per_mwh, export_price_per_mwh; peak_charge }
    PeakCharge { cost_per_kw, paid_kw }
    SitePrices { fuel, heat, carbon }
}

/// No site may list nearly so many, and matching ids takes the square of their number.
const MOST_ADDED: usize = 1000;

/// The paths of violations are relative to `given`.
pub fn overlaid(mut stored: Site, mut given: Site, bad: &mut Violations) -> Site {
    let short_forms = Site::take_short_forms_merged(&mut stored, &mut given);
    // An entry is added if it is whole. Any other with an unknown id is a misspelt change.
    let units = by_id(bad, ("units", "unit"), [stored.units, given.units], |it| &it.id, |_| false);
    let is_whole = |it: &Source| it.network.is_set();
    let sources = by_id(bad, ("sources", "source"), [stored.sources, given.sources], |it| &it.id, is_whole);
    let (lists, is_whole) = ([stored.converters, given.converters], |it: &Converter| it.input.is_set());
    let converters = by_id(bad, ("converters", "converter"), lists, |it| &it.id, is_whole);
    let is_whole = |it: &Store| it.network.is_set();
    let stores = by_id(bad, ("stores", "store"), [stored.stores, given.stores], |it| &it.id, is_whole);
    let is_whole = |it: &Budget| it.asset_ids.is_set();
    let budgets = by_id(bad, ("budgets", "budget"), [stored.budgets, given.budgets], |it| &it.id, is_whole);
    // A network needs nothing but its id, so a new one is one that an asset is joined to.
    let is_joined = |Network { id, .. }: &Network| {
        let on_side = |flows: &[SideFlow]| flows.iter().any(|flow| flow.network == *id);
        units.iter().any(|it| it.fuel_network == *id || it.heat_network == *id || on_side(&it.side_flows))
            || converters.iter().any(|it| it.input == *id || it.output == *id || on_side(&it.side_flows))
            || sources.iter().map(|it| &it.network).chain(stores.iter().map(|it| &it.network)).any(|it| it == id)
    };
    Site {
        id: stored.id,
        networks: by_id(bad, ("networks", "network"), [stored.networks, given.networks], |it| &it.id, is_joined),
        units,
        sources,
        converters,
        stores,
        budgets,
        fuel_co2_tonnes_per_mwh: given.fuel_co2_tonnes_per_mwh.or(stored.fuel_co2_tonnes_per_mwh),
        heat_demand_kw: given.heat_demand_kw.or(stored.heat_demand_kw),
        max_heat_dump_kw: given.max_heat_dump_kw.or(stored.max_heat_dump_kw),
        unmet_heat_cost_per_mwh: given.unmet_heat_cost_per_mwh.or(stored.unmet_heat_cost_per_mwh),
        electricity_demand_kw: given.electricity_demand_kw.or(stored.electricity_demand_kw),
        grid: merged(stored.grid, given.grid),
        prices: merged(stored.prices, given.prices),
        ..short_forms
    }
}

fn by_id<T: Overlay>(
    bad: &mut Violations,
    (list, kind): (&'static str, &str),
    [mut entries, given]: [Vec<T>; 2],
    id: impl Fn(&T) -> &String,
    is_new: impl Fn(&T) -> bool,
) -> Vec<T> {
    let (list, mut is_changed) = (Field::named(list), vec![false; entries.len()]);
    if given.is_empty() || !bad.length(list, given.len(), entries.len() + MOST_ADDED, None) {
        return entries;
    }
    for (index, given) in given.into_iter().enumerate() {
        match entries.iter().position(|entry| id(entry) == id(&given)) {
            Some(place) if !std::mem::replace(&mut is_changed[place], true) => entries[place].lay(given),
            None if is_new(&given) => {
                entries.push(given);
                is_changed.push(true);
            }
            _ => {
                let rule = format_args!("must name a {kind} of the registered site, and only once");
                bad.add(list.at(index).dot("id"), format_args!("{rule}, got {}", quoted(id(&given))));
            }
        }
    }
    entries
}

fn merged<T: Overlay>(mut stored: T, given: T) -> T {
    stored.lay(given);
    stored
}

trait Overlay {
    fn lay(&mut self, given: Self);
}

impl<T: Overlay> Overlay for Option<T> {
    fn lay(&mut self, given: Self) {
        match (self.as_mut(), given) {
            (Some(stored), Some(given)) => stored.lay(given),
            (None, given) => *self = given,
            (Some(_), None) => {}
        }
    }
}

/// A field that is absent, an empty text and an empty list all leave what is stored.
trait IsSet: Default + PartialEq {
    fn is_set(&self) -> bool {
        *self != Self::default()
    }
}

impl<T: Default + PartialEq> IsSet for T {}
