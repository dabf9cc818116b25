//! Words why a site has no schedule.

use cogen_dispatch::{DispatchError, LimitBreach, SiteLimit};
use cogen_proto::check::{Field, quoted};
use cogen_runtime::Error;
use cogen_site::{AssetId, NetworkId, Site};

use crate::read::Naming;

/// `field` is where the site lies in its request.
pub fn refusal(field: Field<'_>, site: &Site, naming: Naming, error: DispatchError) -> Error {
    match error {
        DispatchError::Infeasible(breach) => Error::Precondition(format!("{field}: {}", worded(site, naming, breach))),
        DispatchError::NoScheduleFound(breach) => Error::Precondition(format!(
            "{field}: the search ended before it could settle whether {}; a longer time limit or a shorter horizon \
             may do so",
            worded(site, naming, breach)
        )),
        DispatchError::TooMuchWork { field: ref culprit, .. } => {
            Error::invalid(field.join(culprit), format_args!("{error} (limits.max_programme_states)"))
        }
        DispatchError::Cancelled => Error::Cancelled,
        _ => Error::Internal(error.to_string()),
    }
}

fn worded(site: &Site, naming: Naming, breach: LimitBreach) -> String {
    let of_asset = |asset: AssetId, field: &str, trouble: &str| {
        let id = if naming.is_short_form(asset) { String::new() } else { format!(" {}", quoted(site.name_of(asset))) };
        (format!("{}.{field}", naming.path(site, asset)), format!("{trouble} the {}{id}", asset.kind()))
    };
    let (kept, trouble) = match breach.limit {
        SiteLimit::Surplus(network) => surplus(site, network),
        SiteLimit::Shortage(network) => shortage(site, network),
        SiteLimit::MinLevel(store) => of_asset(AssetId::Store(store), "min_kwh", "is missing from"),
        SiteLimit::MinFinal(store) => of_asset(AssetId::Store(store), "min_final_kwh", "is missing from"),
        SiteLimit::MaxFinal(store) => of_asset(AssetId::Store(store), "max_final_kwh", "too much is left in"),
        SiteLimit::MinLoad(unit) => of_asset(AssetId::Unit(unit), "min_load", "is missing from"),
        SiteLimit::Budget(index, measure) => {
            let id = quoted(&site.budgets[index].id);
            (
                format!("budgets[{index}].{}", measure.field()),
                format!("more than the budget {id} allows would be needed"),
            )
        }
        _ => return format!("no schedule keeps {breach}"),
    };
    let LimitBreach { limit, step, amount } = breach;
    format!("no schedule keeps {kept}: in step {step}, {amount:.3} {} {trouble}", limit.unit())
}

fn surplus(site: &Site, network: NetworkId) -> (String, String) {
    let id = &site.network(network).id;
    let (kept, name) = match (network, Naming::network_path(network)) {
        (_, Some(path)) => (format!("{path}.max_dump_kw"), quoted(id)),
        (NetworkId::ELECTRICITY, _) => ("grid.max_export_kw".into(), id.clone()),
        (NetworkId::HEAT, _) => ("max_heat_dump_kw".into(), id.clone()),
        _ => (format!("{id} in balance"), id.clone()),
    };
    (kept, format!("of {name} has nowhere to go"))
}

fn shortage(site: &Site, network: NetworkId) -> (String, String) {
    let (id, is_bought) = (&site.network(network).id, site.network(network).purchase.is_some());
    let (kept, name) = match Naming::network_path(network) {
        Some(path) if is_bought => (format!("{path}.purchase.max_kw"), quoted(id)),
        Some(path) => (format!("{path} in balance"), quoted(id)),
        None if network == NetworkId::ELECTRICITY => ("grid.max_import_kw".into(), "the site's own load".into()),
        None => (format!("{id} in balance"), id.clone()),
    };
    (kept, format!("of {name} cannot be supplied"))
}
