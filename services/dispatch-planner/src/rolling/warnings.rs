//! Words what routes, runs and backtests have to warn of.

use cogen_operation::{BrokenRule, Notice, RouteFault, RouteRule, SiteIncident};
use cogen_proto::types::Warning;
use cogen_site::{AssetId, Owner, Site};
use cogen_verify::Violation;

use super::answer::{abridge, warning};

/// `site` is the operation's own.
pub fn incidents<'a>(site: &'a Site, incidents: &'a [SiteIncident]) -> impl Iterator<Item = Warning> + 'a {
    incidents.iter().map(|it| about(site, it.reason(), it.forced(), Some(it.step()), it.describe(site)))
}

pub fn notices<'a>(site: &'a Site, notices: &'a [Notice]) -> impl Iterator<Item = Warning> + 'a {
    notices.iter().map(|notice| about(site, notice.reason(), notice.asset(), notice.step(), notice.describe(site)))
}

pub fn route_faults(site: &Site, faults: &[RouteFault]) -> Vec<Warning> {
    let worded = |fault: &RouteFault| {
        let reason = if fault.rule == RouteRule::SetPoint { "ROUTE_MISSES_SET_POINT" } else { "ROUTE_BREAKS_LIMIT" };
        about(site, reason, Some(AssetId::Unit(fault.unit)), Some(fault.step), fault.describe(site))
    };
    let mut warnings = faults.iter().map(worded).collect();
    abridge(&mut warnings);
    warnings
}

/// Of a plan whose first step is counted as `first`.
pub fn broken_rules<'a>(site: &'a Site, rules: &'a [BrokenRule], first: usize) -> impl Iterator<Item = Warning> + 'a {
    rules.iter().map(move |rule| {
        let violation = Violation { step: first + rule.first.step, ..rule.first };
        let broken = match violation.owner {
            // A short form has no place in the request's lists.
            Owner::Asset(asset @ (AssetId::Converter(_) | AssetId::Store(_))) => {
                let (kind, id, breach) = (asset.kind(), site.name_of(asset), violation.rule.breach());
                format!("the {kind} `{id}` {breach} in step {}", violation.step)
            }
            _ => violation.to_string(),
        };
        let later = if rule.steps > 1 { format!(", and in {} more", rule.steps - 1) } else { String::new() };
        let message = format_args!("the plan breaks a rule: {broken}{later}");
        about(site, "PLAN_BREAKS_RULE", violation.asset(), Some(violation.step), message)
    })
}

fn about(site: &Site, reason: &str, asset: Option<AssetId>, step: Option<usize>, message: impl ToString) -> Warning {
    let subject = asset.map_or("", |asset| site.name_of(asset));
    Warning { step: step.map(|step| step as i32), ..warning(reason, subject, message) }
}
