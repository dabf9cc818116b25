use std::ops::Range;

use cogen_plant::{Kw, Kwh, Load, OperatingPoint};
use cogen_site::NetworkId;

use crate::basic::error::Violation;
use crate::basic::problem::Problem;
use crate::basic::site::Site;
use crate::basic::unit::SiteState;

const BOILER_LIMITS: &str = "the boiler is outside its limits";
const HEATER_LIMITS: &str = "power-to-heat is outside its limits";

/// What a site does, in columns of one value a step. Every column is whole, also for equipment that the site lacks.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Schedule {
    /// In the site's order.
    pub units: Vec<UnitSchedule>,
    pub boiler_heat: Vec<Kw>,
    /// The heat made, not the electricity drawn.
    pub power_to_heat: Vec<Kw>,
    /// The level at each step's end.
    pub store: Vec<Kwh>,
    pub dumped_heat: Vec<Kw>,
    pub unmet_heat: Vec<Kw>,
    pub export: Vec<Kw>,
    pub import: Vec<Kw>,
}

/// What one unit does. A load of zero is off.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct UnitSchedule {
    pub load: Vec<Load>,
    pub electric: Vec<Kw>,
    pub heat: Vec<Kw>,
    pub fuel: Vec<Kw>,
}

impl Schedule {
    /// All zeros.
    pub fn idle(units: usize, steps: usize) -> Self {
        let zeros = || vec![Kw::ZERO; steps];
        Self {
            units: (0..units).map(|_| UnitSchedule::off(steps)).collect(),
            boiler_heat: zeros(),
            power_to_heat: zeros(),
            store: vec![Kwh::ZERO; steps],
            dumped_heat: zeros(),
            unmet_heat: zeros(),
            export: zeros(),
            import: zeros(),
        }
    }

    pub fn steps(&self) -> usize {
        self.export.len()
    }

    #[inline]
    pub fn net_export(&self, step: usize) -> Kw {
        self.export[step] - self.import[step]
    }

    /// Adds some steps of another schedule to the end of this one.
    pub fn extend_from(&mut self, from: &Self, steps: Range<usize>) {
        for (unit, from) in self.units.iter_mut().zip(&from.units) {
            unit.load.extend_from_slice(&from.load[steps.clone()]);
            unit.electric.extend_from_slice(&from.electric[steps.clone()]);
            unit.heat.extend_from_slice(&from.heat[steps.clone()]);
            unit.fuel.extend_from_slice(&from.fuel[steps.clone()]);
        }
        self.store.extend_from_slice(&from.store[steps.clone()]);
        for (column, from) in [
            (&mut self.boiler_heat, &from.boiler_heat),
            (&mut self.power_to_heat, &from.power_to_heat),
            (&mut self.dumped_heat, &from.dumped_heat),
            (&mut self.unmet_heat, &from.unmet_heat),
            (&mut self.export, &from.export),
            (&mut self.import, &from.import),
        ] {
            column.extend_from_slice(&from[steps.clone()]);
        }
    }

    /// A column of the wrong length, or a step in which equipment that the site lacks does something.
    pub(super) fn misfit(&self, problem: &Problem<'_>) -> Option<Violation> {
        let (site, powers) =
            (problem.site, [&self.boiler_heat, &self.power_to_heat, &self.dumped_heat, &self.unmet_heat]);
        if powers.map(Vec::len).into_iter().chain([self.store.len()]).any(|length| length != problem.timeline.steps()) {
            return Some(Violation { rule: "a column is missing or has the wrong length", unit: None, step: 0 });
        }
        (0..problem.timeline.steps()).find_map(|step| {
            let strays = [
                (site.boiler.is_none() && self.boiler_heat[step] != Kw::ZERO, BOILER_LIMITS),
                (site.power_to_heat.is_none() && self.power_to_heat[step] != Kw::ZERO, HEATER_LIMITS),
                (site.heat_store.is_none() && self.store[step] != Kwh::ZERO, "the store is outside its capacity"),
            ];
            strays.into_iter().find_map(|(is_stray, rule)| is_stray.then_some(Violation { rule, unit: None, step }))
        })
    }

    /// The site's state once the first `steps` steps have been carried out.
    pub fn state_after(&self, problem: &Problem<'_>, steps: usize) -> SiteState {
        let units = problem.site.units.iter().zip(&self.units);
        SiteState {
            units: units.map(|(unit, run)| unit.initial.after(problem.timeline, 0, &run.load[..steps])).collect(),
            store: problem.site.heat_store.map(|store| self.store[..steps].last().copied().unwrap_or(store.initial)),
        }
    }
}

impl UnitSchedule {
    pub fn off(steps: usize) -> Self {
        let zeros = || vec![Kw::ZERO; steps];
        Self { load: vec![Load::ZERO; steps], electric: zeros(), heat: zeros(), fuel: zeros() }
    }

    #[inline]
    pub fn point(&self, step: usize) -> OperatingPoint {
        OperatingPoint {
            load: self.load[step],
            electric: self.electric[step],
            heat: self.heat[step],
            fuel: self.fuel[step],
        }
    }

    #[inline]
    pub fn set(&mut self, step: usize, point: OperatingPoint) {
        self.load[step] = point.load;
        self.electric[step] = point.electric;
        self.heat[step] = point.heat;
        self.fuel[step] = point.fuel;
    }
}

impl FromIterator<OperatingPoint> for UnitSchedule {
    fn from_iter<I: IntoIterator<Item = OperatingPoint>>(points: I) -> Self {
        let columns = points.into_iter().map(|point| (point.load, point.electric, point.heat, point.fuel));
        let (load, electric, heat, fuel) = columns.collect();
        Self { load, electric, heat, fuel }
    }
}

/// A basic site's schedule, as that of its general form `site`.
pub fn widen_schedule(site: &cogen_site::Site, schedule: Schedule) -> cogen_site::Schedule {
    let Schedule { units, mut boiler_heat, mut power_to_heat, store, dumped_heat, unmet_heat, export, import } =
        schedule;
    let output = |converter: &cogen_site::Converter| {
        std::mem::take(if converter.input == NetworkId::FUEL { &mut boiler_heat } else { &mut power_to_heat })
    };
    let unless_zero = |column: Vec<Kw>| if column.iter().all(|&power| power == Kw::ZERO) { Vec::new() } else { column };
    let mut wide = cogen_site::Schedule::default();
    wide.units = units.into_iter().map(Into::into).collect();
    wide.converters = site.converters.iter().map(output).collect();
    wide.stores.extend((!site.stores.is_empty()).then_some(store));
    wide.networks.resize_with(site.networks.len(), Default::default);
    let heat = &mut wide.networks[NetworkId::HEAT.0];
    (heat.unmet, heat.dumped) = (unless_zero(unmet_heat), unless_zero(dumped_heat));
    (wide.export, wide.import) = (export, import);
    wide
}

/// A schedule of a general `site` that has a basic form, as that form's.
pub fn narrow_schedule(site: &cogen_site::Site, schedule: cogen_site::Schedule) -> Schedule {
    let mut narrow = Schedule::idle(0, schedule.steps());
    let heat = schedule.network(NetworkId::HEAT);
    narrow.unmet_heat[..heat.unmet.len()].copy_from_slice(&heat.unmet);
    narrow.dumped_heat[..heat.dumped.len()].copy_from_slice(&heat.dumped);
    narrow.units = schedule.units.into_iter().map(Into::into).collect();
    for (converter, output) in site.converters.iter().zip(schedule.converters) {
        *(if converter.input == NetworkId::FUEL { &mut narrow.boiler_heat } else { &mut narrow.power_to_heat }) =
            output;
    }
    let store = schedule.stores.into_iter().next().unwrap_or(narrow.store);
    Schedule { store, export: schedule.export, import: schedule.import, ..narrow }
}

/// What it is called when a converter of the site's general form is outside its limits.
pub(super) fn rule_of(site: &Site, converter: usize) -> &'static str {
    if converter == 0 && site.boiler.is_some() { BOILER_LIMITS } else { HEATER_LIMITS }
}
