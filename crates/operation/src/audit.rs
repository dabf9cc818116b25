//! Puts what was carried out through the checker. A rule is waived only where an incident says that it was broken.

use std::collections::HashMap;

use cogen_dispatch::{Optimality, SiteLimit, SitePlan};
use cogen_site::{AssetId, NetworkId, Owner, Schedule};
use cogen_verify::{Rule, Violation, Warning};

use crate::conditions::SiteConditions;
use crate::incident::SiteIncident;

pub fn audit(actual: &SiteConditions, schedule: Schedule, incidents: &[SiteIncident]) -> Result<SitePlan, Violation> {
    let mut by_step: HashMap<usize, Vec<&SiteIncident>> = HashMap::new();
    incidents.iter().for_each(|incident| by_step.entry(incident.step()).or_default().push(incident));
    let in_step = |step| by_step.get(&step).into_iter().flatten();
    let mut audit = cogen_verify::audit(&actual.problem(), &schedule);
    if let Some(&violation) =
        audit.violations.iter().find(|it| !in_step(it.step).any(|incident| explains(incident, it)))
    {
        return Err(violation);
    }
    // The incident says it already.
    audit.warnings.retain(|warning| match *warning {
        Warning::Trip { asset, step, .. } => in_step(step).all(|incident| incident.forced() != Some(asset)),
        _ => true,
    });
    Ok(SitePlan::audited(audit, schedule, Optimality::Approximate))
}

fn explains(incident: &SiteIncident, violation: &Violation) -> bool {
    let Violation { rule, owner, .. } = *violation;
    let of_store = |store| Owner::Asset(AssetId::Store(store));
    let SiteIncident::Breach(breach) = incident else {
        let is_cut_short = matches!(incident, SiteIncident::BudgetSpent { asset: AssetId::Source(_), .. });
        let is_waived = is_cut_short || matches!(rule, Rule::Ramp | Rule::StartLimit | Rule::StopLimit | Rule::MinUp);
        return is_waived && violation.asset() == incident.forced();
    };
    match breach.limit {
        SiteLimit::Surplus(NetworkId::ELECTRICITY) => rule == Rule::MaxExport,
        SiteLimit::Shortage(NetworkId::ELECTRICITY) => rule == Rule::MaxImport,
        SiteLimit::Surplus(network) => (rule, owner) == (Rule::Dump, Owner::Network(network)),
        SiteLimit::Shortage(network) => matches!(rule, Rule::Balance | Rule::Unmet) && owner == Owner::Network(network),
        SiteLimit::MinLevel(store) => (rule, owner) == (Rule::StoreLevel, of_store(store)),
        SiteLimit::MinFinal(store) => (rule, owner) == (Rule::MinFinal, of_store(store)),
        SiteLimit::MaxFinal(store) => (rule, owner) == (Rule::MaxFinal, of_store(store)),
        SiteLimit::MinLoad(unit) => (rule, owner) == (Rule::MinLoad, Owner::Asset(AssetId::Unit(unit))),
        _ => false,
    }
}
