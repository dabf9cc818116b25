//! One site's answer to what the rest of the fleet makes of its export. Powers here are kW and prices are per MWh.

use cogen_dispatch::{Coupling, DispatchError, Guidance, Options};
use cogen_plant::Kw;
use cogen_site::{NetworkId, Problem, Schedule};
use cogen_verify::Ledger;

use crate::fleet::with_dispatcher;

/// A site's schedule, and its profit at the true prices.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub schedule: Schedule,
    pub profit: f64,
}

impl Candidate {
    pub fn new(problem: &Problem<'_>, schedule: Schedule) -> Self {
        Self { profit: Ledger::of(problem, &schedule).profit().0, schedule }
    }

    /// By the fast method.
    pub fn best(problem: &Problem<'_>, guidance: Guidance<'_>, options: &Options<'_>) -> Result<Self, DispatchError> {
        options.stop_if_cancelled()?;
        Ok(Self::new(problem, with_dispatcher(|dispatcher| dispatcher.schedule(problem, guidance, options))?))
    }

    /// The site's best schedule under a coupling, from this one.
    pub fn respond(&self, problem: &Problem<'_>, coupling: &dyn Coupling, options: &Options<'_>) -> Option<Self> {
        Self::best(problem, Guidance { coupling: Some(coupling), start: Some(&self.schedule) }, options).ok()
    }

    pub fn export(&self, step: usize) -> f64 {
        self.schedule.net_export(step).0
    }

    /// Less the coupling's charges.
    pub fn profit_under(&self, problem: &Problem<'_>, coupling: &impl Coupling) -> f64 {
        let charges = (0..problem.steps()).map(|step| coupling.charge(step, self.export(step)));
        self.profit - charges.sum::<f64>() * problem.step_hours().0 / 1000.0
    }

    /// Summed over the networks and the steps.
    pub fn unmet(&self) -> Kw {
        self.schedule.networks.iter().flat_map(|network| &network.unmet).copied().sum()
    }
}

/// The least and the most that a site's assets could export in a step.
pub fn export_range(problem: &Problem<'_>, step: usize) -> (f64, f64) {
    let site = problem.site;
    let electric = |(network, fed): (NetworkId, Kw)| if network == NetworkId::ELECTRICITY { fed.0 } else { 0.0 };
    let span = |(least, most): (f64, f64), fed: f64| (least.min(fed), most.max(fed));
    let units = site
        .units
        .iter()
        .map(|it| it.curve.extreme_points().map(|point| it.flows(point).map(electric).sum()).fold((0.0, 0.0), span));
    let converters =
        site.converters.iter().map(|it| span((0.0, 0.0), it.flows(step, it.max_output.at(step)).map(electric).sum()));
    let sources = site
        .sources
        .iter()
        .map(|it| (electric((it.network, it.range(step).0)), electric((it.network, it.range(step).1))));
    let stores = site.stores.iter().map(|it| {
        let whole = it.capacity / problem.step_hours() / it.charge_efficiency;
        (electric((it.network, -it.max_charge.min(whole))), electric((it.network, it.max_discharge.min(whole))))
    });
    let own_load = site.network(NetworkId::ELECTRICITY).demand_at(step).0;
    let all = units.chain(converters).chain(sources).chain(stores);
    let (least, most) = all.fold((-own_load, -own_load), |sum, range| (sum.0 + range.0, sum.1 + range.1));
    (least.max(-site.grid.max_import.at(step).0), most.min(site.grid.max_export.at(step).0))
}
