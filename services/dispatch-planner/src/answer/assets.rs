//! Each asset's columns and totals.

use cogen_plant::{Kw, Kwh, Load};
use cogen_proto::dispatch as proto;
use cogen_site::{AssetId, NetworkId, Problem, Schedule, UnitSchedule, tolerance};
use cogen_verify::Totals;

use super::{column, unless_zero};
use crate::read::Naming;

pub struct Assets<'a> {
    pub problem: &'a Problem<'a>,
    pub naming: Naming,
    pub totals: Option<&'a Totals>,
    pub kwh_per_m3: f64,
}

impl Assets<'_> {
    /// A short form's column has a field of its own, so it is listed only to hold its totals.
    pub fn add_to(&self, answer: &mut proto::Schedule, schedule: Schedule) {
        let site = self.problem.site;
        answer.units = schedule.units.into_iter().enumerate().map(|(index, run)| self.unit(index, run)).collect();
        for (index, (converter, output)) in site.converters.iter().zip(schedule.converters).enumerate() {
            let totals = self.totals(AssetId::Converter(index));
            let entry = || proto::ConverterSchedule { id: converter.id.clone(), totals, ..Default::default() };
            if self.naming.is_short_form(AssetId::Converter(index)) {
                answer.set_short_column(&converter.id, unless_zero(output));
                answer.converters.extend(totals.map(|_| proto::ConverterSchedule { short_form: true, ..entry() }));
            } else {
                let input_kw = unless_zero(output.iter().enumerate().map(|(step, &it)| converter.input_for(step, it)));
                answer.converters.push(proto::ConverterSchedule {
                    input_kw,
                    output_kw: unless_zero(output),
                    ..entry()
                });
            }
        }
        for (index, (source, output)) in site.sources.iter().zip(schedule.sources).enumerate() {
            let (id, totals) = (source.id.clone(), self.totals(AssetId::Source(index)));
            answer.sources.push(proto::SourceSchedule { id, output_kw: unless_zero(output), totals });
        }
        for (index, (store, levels)) in site.stores.iter().zip(schedule.stores).enumerate() {
            let totals = self.totals(AssetId::Store(index));
            let entry = || proto::StoreSchedule { id: store.id.clone(), totals, ..Default::default() };
            if self.naming.is_short_form(AssetId::Store(index)) {
                answer.set_short_column(&store.id, unless_zero(levels));
                answer.stores.extend(totals.map(|_| proto::StoreSchedule { short_form: true, ..entry() }));
            } else {
                let [charge_kw, discharge_kw] = [1.0, -1.0].map(|sign| self.store_flow(index, &levels, sign));
                answer.stores.push(proto::StoreSchedule {
                    level_kwh: unless_zero(levels),
                    charge_kw,
                    discharge_kw,
                    ..entry()
                });
            }
        }
    }

    fn unit(&self, index: usize, run: UnitSchedule) -> proto::UnitSchedule {
        let (unit, hours) = (&self.problem.site.units[index], self.problem.timeline.step_hours());
        let is_on = || run.load.iter().map(|&load| load > Load::ZERO);
        let was_on = [unit.initial.is_on()].into_iter().chain(is_on());
        let gas = if unit.fuel_network == NetworkId::FUEL { &run.fuel[..] } else { &[] };
        proto::UnitSchedule {
            id: unit.id.clone(),
            starts: is_on().zip(was_on).filter(|&(is_on, was_on)| is_on && !was_on).count() as i32,
            running_hours: is_on().filter(|&is_on| is_on).count() as f64 * hours,
            gas_m3: gas.iter().fold(0.0, |sum, fuel| sum + fuel.0) * hours / self.kwh_per_m3,
            load: column(run.load),
            electric_kw: column(run.electric),
            heat_kw: column(run.heat),
            fuel_kw: column(run.fuel),
            break_even_price_per_mwh: None,
            totals: self.totals(AssetId::Unit(index)),
        }
    }

    /// Charge, or with a `sign` of −1 discharge. They are differences of levels, so their rounding is left out.
    fn store_flow(&self, index: usize, levels: &[Kwh], sign: f64) -> Vec<f64> {
        let (store, hours) = (&self.problem.site.stores[index], self.problem.step_hours());
        let flows = store.charges(levels, hours).zip(levels).map(|(charge, &level)| (charge * sign, level / hours));
        unless_zero(flows.map(|(flow, size)| if flow > size.abs() * tolerance::SOLVER { flow } else { Kw::ZERO }))
    }

    fn totals(&self, asset: AssetId) -> Option<proto::AssetTotals> {
        let (_, totals) = self.totals?.assets.iter().find(|(known, _)| *known == asset)?;
        Some(proto::AssetTotals {
            input_kwh: totals.input.0,
            output_kwh: totals.output.0,
            starts: totals.starts as i32,
            running_hours: totals.running_hours,
            operating_cost: totals.operating_cost.0,
            purchase_cost: totals.purchase_cost.0,
            revenue: totals.revenue.0,
        })
    }
}
