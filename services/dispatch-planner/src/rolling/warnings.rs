//! Words what routes, runs and backtests have to warn of.

use cogen_dispatch::{Site, Violation};
use cogen_operation::{BrokenRule, FinalLevel, Incident, Notice, RouteFault, RouteRule};
use cogen_proto::types::Warning;

use super::Setup;
use super::answer::{abridge, incidents, warning};

/// As [`incidents`], but a final level that the request did not state is called what it is.
pub fn incidents_of<'a>(setup: &'a Setup, happened: &'a [Incident]) -> impl Iterator<Item = Warning> + 'a {
    incidents(&setup.operation.site, happened).zip(happened).map(|(worded, incident)| match incident {
        Incident::StoreShort { missing, .. } if setup.final_level() == FinalLevel::Default => {
            let why = "heat_store.min_final_kwh is not stated, so the final level gives way to demand";
            Warning { message: format!("the store ends {missing:.1} kWh lower than it began: {why}"), ..worded }
        }
        _ => worded,
    })
}

pub fn notices<'a>(site: &'a Site, notices: &'a [Notice]) -> impl Iterator<Item = Warning> + 'a {
    notices.iter().map(|notice| about(site, notice.reason(), notice.unit(), notice.step(), notice))
}

pub fn route_faults(site: &Site, faults: &[RouteFault]) -> Vec<Warning> {
    let worded = |fault: &RouteFault| {
        let reason = if fault.rule == RouteRule::SetPoint { "ROUTE_MISSES_SET_POINT" } else { "ROUTE_BREAKS_LIMIT" };
        about(site, reason, Some(fault.unit), Some(fault.step), fault)
    };
    let mut warnings = faults.iter().map(worded).collect();
    abridge(&mut warnings);
    warnings
}

/// Of a plan whose first step is counted as `first`.
pub fn broken_rules<'a>(site: &'a Site, rules: &'a [BrokenRule], first: usize) -> impl Iterator<Item = Warning> + 'a {
    rules.iter().map(move |rule| {
        let violation = Violation { step: first + rule.first.step, ..rule.first };
        let later = if rule.steps > 1 { format!(", and in {} more", rule.steps - 1) } else { String::new() };
        let message = format_args!("the plan breaks a rule: {violation}{later}");
        about(site, "PLAN_BREAKS_RULE", violation.unit, Some(violation.step), message)
    })
}

fn about(site: &Site, reason: &str, unit: Option<usize>, step: Option<usize>, message: impl ToString) -> Warning {
    let subject = unit.map_or("", |unit| &site.units[unit].id);
    Warning { step: step.map(|step| step as i32), ..warning(reason, subject, message) }
}
