//! Words what a schedule has to warn of.

use std::ops::Range;

use cogen_plant::Kwh;
use cogen_proto::check::quoted;
use cogen_proto::types;
use cogen_site::{AssetId, NetworkId, Site};
use cogen_verify::Warning;

use crate::read::Naming;

/// For a store whose final level was left to its default, and gave way to demand. The site still has the default.
pub fn lowered_final_level(site: &Site, naming: Naming, store: usize, level: Kwh) -> types::Warning {
    let (asset, store) = (AssetId::Store(store), &site.stores[store]);
    let (default, field) = (store.min_final.level(), format!("{}.min_final_kwh", naming.path(site, asset)));
    let (name, demand) = match naming.is_short_form(asset) {
        true => (String::new(), "heat demand"),
        false => (format!(" {}", quoted(&store.id)), "demand"),
    };
    let origin = if default == store.initial { "at which it began" } else { "of its max_final_kwh" };
    types::Warning {
        reason: "FINAL_LEVEL_LOWERED".into(),
        message: format!(
            "the store{name} may end at {level:.1} kWh, below the {default:.1} {origin}, since {demand} comes first: \
             state {field} to hold a level"
        ),
        subject: field,
        step: None,
    }
}

pub fn warning(site: &Site, naming: Naming, warning: &Warning) -> types::Warning {
    let name = |network: &NetworkId| &site.network(*network).id[..];
    let (reason, subject, message) = match warning {
        Warning::Unmet { network: NetworkId::HEAT, steps, energy } => {
            ("UNMET_HEAT", "", format!("{energy:.1} kWh of heat demand is unmet in {}", span(steps)))
        }
        Warning::Dumped { network: NetworkId::HEAT, steps, energy } => {
            ("DUMPED_HEAT", "", format!("{energy:.1} kWh of heat is dumped in {}", span(steps)))
        }
        Warning::Unmet { network, steps, energy } => {
            let (id, steps) = (quoted(name(network)), span(steps));
            ("UNMET_DEMAND", name(network), format!("{energy:.1} kWh of the demand for {id} is unmet in {steps}"))
        }
        Warning::Dumped { network, steps, energy } => {
            let (id, steps) = (quoted(name(network)), span(steps));
            ("DUMPED_ENERGY", name(network), format!("{energy:.1} kWh of {id} is dumped in {steps}"))
        }
        Warning::Trip { asset, step, from, to } => {
            let (change, limits) = match asset {
                AssetId::Unit(_) => (format!("load {from:.3} to {to:.3}"), "on its curve and under max_load"),
                _ => (format!("{from:.1} to {to:.1} kW"), "between its least and its greatest output"),
            };
            let message = format!(
                "{} trips from {change} in step {step}: its initial state leaves no way to stay {limits} within its \
                 ramp and minimum up time",
                naming.path(site, *asset)
            );
            ("TRIP", site.name_of(*asset), message)
        }
        other => ("SCHEDULE_WARNING", "", format!("{other:?}")),
    };
    types::Warning { reason: reason.into(), message, subject: subject.into(), step: Some(warning.step() as i32) }
}

fn span(steps: &Range<usize>) -> String {
    match steps.len() {
        1 => format!("step {}", steps.start),
        _ => format!("steps {} to {}", steps.start, steps.end - 1),
    }
}
