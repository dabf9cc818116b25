//! Each network balances within its limits, and electricity within the grid's.

use std::ops::Range;

use cogen_plant::{Kw, Kwh};
use cogen_site::{NetworkId, Owner};

use super::{Case, Findings};
use crate::flows::Flows;
use crate::violation::Rule;
use crate::warning::Warning;

pub fn check(case: Case<'_>, flows: &Flows<'_>, findings: &mut Findings) {
    check_grid(case, findings);
    for id in case.problem.site.network_ids() {
        let (network, columns) = (case.problem.site.network(id), case.schedule.network(id));
        let mut require = |holds, rule, step| findings.require(holds, rule, Owner::Network(id), step);
        let may_be_unmet = |step| if id == NetworkId::ELECTRICITY { Kw::ZERO } else { network.demand_at(step) };
        for (step, &unmet) in columns.unmet.iter().enumerate() {
            require(case.is_within(unmet, Kw::ZERO, may_be_unmet(step)), Rule::Unmet, step);
        }
        for (step, &dumped) in columns.dumped.iter().enumerate() {
            require(case.is_within(dumped, Kw::ZERO, network.max_dump), Rule::Dump, step);
        }
        for step in 0..case.problem.steps() {
            let balances = if id == NetworkId::ELECTRICITY {
                case.is_within(flows.missing(id, step) + case.schedule.net_export(step), Kw::ZERO, Kw::ZERO)
            } else if network.demand.is_some() {
                case.is_within(flows.missing(id, step), Kw::ZERO, network.max_purchase(step))
            } else {
                flows.served(id, step) >= -case.slack
            };
            require(balances, Rule::Balance, step);
        }
        let unmet = spells(case, &columns.unmet).map(|(steps, energy)| Warning::Unmet { network: id, steps, energy });
        let dumped =
            spells(case, &columns.dumped).map(|(steps, energy)| Warning::Dumped { network: id, steps, energy });
        findings.warnings.extend(unmet.chain(dumped));
    }
}

fn check_grid(case: Case<'_>, findings: &mut Findings) {
    let grid = &case.problem.site.grid;
    for (step, (&export, &import)) in case.schedule.export.iter().zip(&case.schedule.import).enumerate() {
        let mut require = |holds, rule| findings.require(holds, rule, Owner::Site, step);
        require(case.is_within(export, Kw::ZERO, grid.max_export.at(step)), Rule::MaxExport);
        require(case.is_within(import, Kw::ZERO, grid.max_import.at(step)), Rule::MaxImport);
        require(export <= case.slack || import <= case.slack, Rule::OneWayTrade);
    }
}

/// Each stretch of steps in which `powers` are more than rounding, and its energy.
fn spells<'a>(case: Case<'a>, powers: &'a [Kw]) -> impl Iterator<Item = (Range<usize>, Kwh)> + 'a {
    let mut next = 0;
    std::iter::from_fn(move || {
        let first = next + powers[next..].iter().position(|&power| power > case.slack)?;
        next = first + powers[first..].iter().take_while(|&&power| power > case.slack).count();
        Some((first..next, powers[first..next].iter().copied().sum::<Kw>() * case.problem.step_hours()))
    })
}
