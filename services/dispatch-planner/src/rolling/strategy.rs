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
    if let Some(demand) = site.and_then(|site| lacking_field(strategy, site)) {
        bad.add(field, format_args!("needs a site with `{demand}` to follow, got {}", quoted(name)));
    }
    strategy
}

/// The field of the site that a strategy would follow, if the site lacks it.
pub fn lacking_field(strategy: Strategy, site: &Site) -> Option<&'static str> {
    match strategy {
        Strategy::HeatLed if site.heat_demand_kw.is_none() => Some("heat_demand_kw"),
        Strategy::ElectricityLed if site.electricity_demand_kw.is_none() => Some("electricity_demand_kw"),
        _ => None,
    }
}
