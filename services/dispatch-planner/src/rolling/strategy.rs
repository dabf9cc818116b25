use cogen_operation::Strategy;
use cogen_proto::check::{Field, Violations, quoted};
use cogen_proto::dispatch::Site;

/// No name is the default strategy.
pub fn read_strategy(bad: &mut Violations, field: Field<'_>, name: &str, site: Option<&Site>) -> Strategy {
    let Some(strategy) = Strategy::named(name).or(name.is_empty().then(Strategy::default)) else {
        let names = Strategy::ALL.map(Strategy::name).join(", ");
        bad.add(field, format_args!("must be one of {names}, got {}", quoted(name)));
        return Strategy::default();
    };
    if let Some(lacking) = site.and_then(|site| lacking_field(strategy, site)) {
        let purpose = if lacking == "units" { ", whose loads it sets" } else { " to follow" };
        bad.add(field, format_args!("needs a site with `{lacking}`{purpose}, got {}", quoted(name)));
    }
    strategy
}

/// The field of the site that a strategy would follow or steer, if the site lacks it.
pub fn lacking_field(strategy: Strategy, site: &Site) -> Option<&'static str> {
    // A unit's heat may go to a listed network, and from there to others.
    let has_other_heat = site.units.iter().any(|unit| !unit.heat_network.is_empty() && unit.heat_network != "heat")
        || site.converters.iter().any(|converter| converter.input == "heat");
    let has_other_demand = has_other_heat && site.networks.iter().any(|network| network.demand_kw.is_some());
    match strategy {
        _ if site.units.is_empty() && !strategy.is_optimising() => Some("units"),
        Strategy::HeatLed if site.heat_demand_kw.is_none() && !has_other_demand => Some("heat_demand_kw"),
        Strategy::ElectricityLed if site.electricity_demand_kw.is_none() => Some("electricity_demand_kw"),
        _ => None,
    }
}
