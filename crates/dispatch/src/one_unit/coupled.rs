//! Folds a coupling term into the prices that the programmes see. Powers here are kW, and prices are per MWh.

use cogen_plant::{Kw, PricePerMwh};

use super::around::Breach;
use super::assurance::{Assurance, Rigour};
use super::programmes::Programmes;
use crate::basic::error::PlanError;
use crate::basic::problem::{Prices, Problem};
use crate::basic::schedule::Schedule;
use crate::basic::site::Site;
use crate::guidance::Coupling;
use crate::options::Options;

/// The least and the most that a site's equipment could export in a step.
fn export_range(site: &Site, step: usize) -> (f64, f64) {
    let own_load = site.electricity_demand.at(step).0;
    let drawn = site.power_to_heat.as_ref().map_or(0.0, |heater| heater.max_heat.at(step).0 / heater.cop.at(step));
    let ends = site.units.iter().map(|unit| unit.curve.corners());
    let made: f64 = ends.map(|ends| ends.map(|end| end.electric.0).fold(0.0, f64::max)).sum();
    ((-own_load - drawn).max(-site.grid.max_import.at(step).0), (made - own_load).min(site.grid.max_export.at(step).0))
}

impl Programmes {
    /// As [`Self::plan`], under a coupling term.
    ///
    /// A site's revenue may bend once in a step, where it turns from importing to exporting. Adding to its own load moves
    /// that bend to the coupling's. Each side is then a chord, which is exact for a charge with one bend at a site with no
    /// import fee, and for a linear charge at any site.
    pub fn plan_coupled(
        &mut self,
        problem: &Problem<'_>,
        coupling: &dyn Coupling,
        rigour: Rigour,
        options: &Options<'_>,
    ) -> Result<(Schedule, Option<Breach>, Assurance), PlanError> {
        let Problem { timeline, prices, site } = *problem;
        let steps = timeline.steps();
        let tariffs: Vec<_> = (0..steps).map(|step| Tariff::new(site, coupling, step)).collect();
        let by_step = || tariffs.iter().enumerate();
        let electricity =
            by_step().map(|(step, tariff)| prices.electricity.at(step) - PricePerMwh(tariff.above)).collect();
        let mut shifted = site.clone();
        shifted.electricity_demand =
            by_step().map(|(step, tariff)| site.electricity_demand.at(step) + Kw(tariff.bend)).collect();
        shifted.grid.max_import =
            by_step().map(|(step, tariff)| site.grid.max_import.at(step) + Kw(tariff.bend)).collect();
        shifted.grid.max_export = tariffs.iter().map(|tariff| Kw(tariff.max_export - tariff.bend)).collect();
        shifted.grid.import_fee =
            tariffs.iter().map(|tariff| PricePerMwh((tariff.above - tariff.below).max(0.0))).collect();
        let steered = Problem { timeline, prices: &Prices { electricity, ..prices.clone() }, site: &shifted };
        let (mut schedule, breach, assurance) = self.plan(&steered, rigour, options)?;
        for (step, tariff) in by_step().filter(|(_, tariff)| tariff.bend != 0.0) {
            let export = schedule.net_export(step).0 + tariff.bend;
            // Taking the shift back leaves dust, which must not show as trade.
            let export = if export.abs() > 1e-12 * tariff.bend.abs() { export } else { 0.0 };
            (schedule.export[step], schedule.import[step]) = (Kw(export.max(0.0)), Kw((-export).max(0.0)));
        }
        Ok((schedule, breach, assurance))
    }
}

/// The coupling's charge and the import fee of a step, as one price below a bend and one above it.
struct Tariff {
    bend: f64,
    below: f64,
    above: f64,
    max_export: f64,
}

impl Tariff {
    fn new(site: &Site, coupling: &dyn Coupling, step: usize) -> Self {
        let max_export = site.grid.max_export.at(step).0.min(coupling.max_export(step));
        let (least, most) = export_range(site, step);
        let most = most.min(max_export);
        let narrow = 1e-6 * (least.abs() + most.abs()) + 1e-9;
        let is_inside = |export: &f64| least + narrow < *export && *export < most - narrow;
        let fee = site.grid.import_fee.at(step).0;
        let charge = |export: f64| coupling.charge(step, export) - fee * export.min(0.0);
        let slope = |from: f64, to: f64| (charge(to) - charge(from)) / (to - from);
        match coupling.bend(step).filter(is_inside).or(Some(0.0).filter(is_inside)) {
            Some(bend) => Self { bend, below: slope(least, bend), above: slope(bend, most), max_export },
            None => {
                let price = slope(least, most.max(least + narrow));
                Self { bend: 0.0, below: price, above: price, max_export }
            }
        }
    }
}
