use cogen_dispatch::basic::{narrow, narrow_schedule, widen, widen_schedule};
use cogen_dispatch::{Ledger, Optimality, Plan, Prices, Problem, Schedule, Site, StoreEnd, Warning};
use cogen_plant::Load;
use cogen_series::Timeline;
use cogen_site::AssetId;

use crate::conditions::SiteConditions;
use crate::route::{Route, site_routes};
use crate::strategy::Strategy;

/// A site and its prices over some steps, with every series filled in.
#[derive(Clone, Debug)]
pub struct Conditions {
    pub timeline: Timeline,
    pub prices: Prices,
    pub site: Site,
}

impl Conditions {
    pub fn problem(&self) -> Problem<'_> {
        Problem { timeline: &self.timeline, prices: &self.prices, site: &self.site }
    }

    /// A schedule as a plan that is no promise: it is priced, and warns of heat, even if it breaks a rule.
    pub fn priced(&self, schedule: Schedule) -> Plan {
        let wide = widen(&self.site, &self.prices);
        let schedule = widen_schedule(&wide.site, schedule);
        let warnings = cogen_verify::audit(&wide.problem(&self.timeline), &schedule).warnings;
        self.plan(narrow_schedule(&wide.site, schedule), &warnings)
    }

    /// `end` is that of the store, since the general form cannot tell a value of zero from none.
    pub(super) fn narrow(general: &SiteConditions, end: Option<StoreEnd>) -> Self {
        let mut basic = narrow(&general.problem()).expect("a basic site keeps its form");
        basic.site.heat_store.iter_mut().zip(end).for_each(|(store, end)| store.end = end);
        Self { timeline: general.timeline.clone(), prices: basic.prices, site: basic.site }
    }

    pub(super) fn plan(&self, schedule: Schedule, warnings: &[cogen_verify::Warning]) -> Plan {
        let warning = |warning: &cogen_verify::Warning| match warning.clone() {
            cogen_verify::Warning::Unmet { steps, energy, .. } => Some(Warning::UnmetHeat { steps, energy }),
            cogen_verify::Warning::Dumped { steps, energy, .. } => Some(Warning::DumpedHeat { steps, energy }),
            cogen_verify::Warning::Trip { asset: AssetId::Unit(unit), step, from, to } => {
                Some(Warning::Trip { unit, step, from: Load(from), to: Load(to) })
            }
            _ => None,
        };
        let ledger = Ledger::of(&self.problem(), &schedule);
        Plan {
            profit: ledger.profit(),
            profit_bound: None,
            optimality: Optimality::Approximate,
            ledger,
            warnings: warnings.iter().filter_map(warning).collect(),
            end_state: schedule.state_after(&self.problem(), schedule.steps()),
            explanation: None,
            schedule,
        }
    }
}

/// As [`site_routes`].
pub fn routes_of(problem: &Problem<'_>, schedule: &Schedule, strategy: Strategy) -> Vec<Vec<Route>> {
    let wide = widen(problem.site, problem.prices);
    site_routes(&wide.problem(problem.timeline), &widen_schedule(&wide.site, schedule.clone()), strategy)
}
