//! A file for each family of rules.

mod budget;
mod network;
mod output;
mod region;
mod store;
mod switching;
mod unit;

use cogen_plant::Kw;
use cogen_site::{Owner, Problem, Schedule, tolerance};

use crate::flows::Flows;
use crate::violation::{Rule, Violation};
use crate::warning::Warning;

#[derive(Default)]
pub struct Findings {
    pub violations: Vec<Violation>,
    pub warnings: Vec<Warning>,
}

/// A schedule under examination.
#[derive(Clone, Copy)]
struct Case<'a> {
    problem: &'a Problem<'a>,
    schedule: &'a Schedule,
    /// The power that is taken for rounding.
    slack: Kw,
}

pub fn findings(problem: &Problem<'_>, schedule: &Schedule, flows: &Flows<'_>) -> Findings {
    let case = Case { problem, schedule, slack: problem.size() * tolerance::CHECK };
    let mut findings = Findings::default();
    unit::check(case, &mut findings);
    output::check(case, &mut findings);
    switching::check(case, &mut findings);
    store::check(case, &mut findings);
    network::check(case, flows, &mut findings);
    budget::check(case, &mut findings);
    findings
}

pub fn has_shape(problem: &Problem<'_>, schedule: &Schedule) -> bool {
    let (site, steps) = (problem.site, problem.steps());
    let Schedule { units, converters, sources, stores, networks, export, import, .. } = schedule;
    let of_units = units.iter().flat_map(|run| [run.load.len(), run.electric.len(), run.heat.len(), run.fuel.len()]);
    let powers = converters.iter().chain(sources).chain([export, import]).map(Vec::len);
    [units.len(), converters.len(), sources.len(), stores.len(), networks.len()]
        == [site.units.len(), site.converters.len(), site.sources.len(), site.stores.len(), site.networks.len()]
        && of_units.chain(powers).chain(stores.iter().map(Vec::len)).all(|length| length == steps)
        && networks.iter().all(|network| network.unmet.len().max(network.dumped.len()) <= steps)
}

impl Findings {
    #[inline]
    fn require(&mut self, holds: bool, rule: Rule, owner: Owner, step: usize) {
        if !holds {
            self.violations.push(Violation { rule, owner, step });
        }
    }
}

impl Case<'_> {
    #[inline]
    fn is_within(&self, power: Kw, least: Kw, most: Kw) -> bool {
        (least - self.slack <= power) & (power <= most + self.slack)
    }
}
