use std::ops::Range;

use cogen_plant::{Kw, Kwh, Load, OperatingPoint};

use crate::asset::AssetId;
use crate::machine::Machine;
use crate::network::NetworkId;
use crate::site::Site;

/// What a site does, in columns of one value a step. Each list is in the order of the site's own.
///
/// It holds only what is decided. Inputs, charges and purchases follow from it, so they cannot contradict it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Schedule {
    pub units: Vec<UnitSchedule>,
    /// Each one's output.
    pub converters: Vec<Vec<Kw>>,
    /// Each one's output.
    pub sources: Vec<Vec<Kw>>,
    /// Each one's level at the end of each step.
    pub stores: Vec<Vec<Kwh>>,
    pub networks: Vec<NetworkSchedule>,
    pub export: Vec<Kw>,
    pub import: Vec<Kw>,
}

/// A load of zero is off.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct UnitSchedule {
    pub load: Vec<Load>,
    pub electric: Vec<Kw>,
    pub heat: Vec<Kw>,
    pub fuel: Vec<Kw>,
}

/// These columns are mostly zeros, so either may end early, or be empty.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct NetworkSchedule {
    pub unmet: Vec<Kw>,
    pub dumped: Vec<Kw>,
}

impl Schedule {
    /// All zeros.
    pub fn idle(site: &Site, steps: usize) -> Self {
        Self {
            units: vec![UnitSchedule::off(steps); site.units.len()],
            converters: vec![vec![Kw::ZERO; steps]; site.converters.len()],
            sources: vec![vec![Kw::ZERO; steps]; site.sources.len()],
            stores: vec![vec![Kwh::ZERO; steps]; site.stores.len()],
            networks: vec![NetworkSchedule::default(); site.networks.len()],
            export: vec![Kw::ZERO; steps],
            import: vec![Kw::ZERO; steps],
        }
    }

    pub fn steps(&self) -> usize {
        self.export.len()
    }

    #[inline]
    pub fn net_export(&self, step: usize) -> Kw {
        self.export[step] - self.import[step]
    }

    pub fn network(&self, id: NetworkId) -> &NetworkSchedule {
        &self.networks[id.0]
    }

    #[inline]
    pub fn level(&self, machine: Machine<'_>, step: usize) -> f64 {
        match machine {
            Machine::Unit(index, _) => self.units[index].load[step].0,
            Machine::Converter(index, _) => self.converters[index][step].0,
        }
    }

    #[inline]
    pub fn is_on(&self, machine: Machine<'_>, step: usize) -> bool {
        self.level(machine, step) > 0.0
    }

    #[inline]
    pub fn is_start(&self, machine: Machine<'_>, step: usize) -> bool {
        let before = || step.checked_sub(1).map_or(machine.initial_level(), |before| self.level(machine, before));
        self.is_on(machine, step) && before() <= 0.0
    }

    /// A unit's electricity, or a converter's or a source's output. Empty for a store.
    pub fn output(&self, asset: AssetId) -> &[Kw] {
        match asset {
            AssetId::Unit(index) => &self.units[index].electric,
            AssetId::Converter(index) => &self.converters[index],
            AssetId::Source(index) => &self.sources[index],
            AssetId::Store(_) => &[],
        }
    }

    /// Adds some steps of another schedule of the same site to the end of this one.
    pub fn extend_from(&mut self, from: &Self, steps: Range<usize>) {
        fn extend<T: Copy>(columns: &mut [Vec<T>], from: &[Vec<T>], steps: &Range<usize>) {
            columns.iter_mut().zip(from).for_each(|(column, from)| column.extend_from_slice(&from[steps.clone()]));
        }
        let first = self.steps();
        for (unit, from) in self.units.iter_mut().zip(&from.units) {
            steps.clone().for_each(|step| unit.push(from.point(step)));
        }
        extend(&mut self.converters, &from.converters, &steps);
        extend(&mut self.sources, &from.sources, &steps);
        extend(&mut self.stores, &from.stores, &steps);
        for (network, from) in self.networks.iter_mut().zip(&from.networks) {
            for (to, step) in (first..).zip(steps.clone()) {
                network.set(to, from.unmet_at(step), from.dumped_at(step));
            }
        }
        self.export.extend_from_slice(&from.export[steps.clone()]);
        self.import.extend_from_slice(&from.import[steps]);
    }

    /// Some of its steps, as a schedule of their own.
    pub fn window(&self, site: &Site, steps: Range<usize>) -> Self {
        let mut window = Self::idle(site, 0);
        window.extend_from(self, steps);
        window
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

    pub fn push(&mut self, point: OperatingPoint) {
        self.load.push(point.load);
        self.electric.push(point.electric);
        self.heat.push(point.heat);
        self.fuel.push(point.fuel);
    }
}

impl FromIterator<OperatingPoint> for UnitSchedule {
    fn from_iter<I: IntoIterator<Item = OperatingPoint>>(points: I) -> Self {
        let columns = points.into_iter().map(|point| (point.load, point.electric, point.heat, point.fuel));
        let (load, electric, heat, fuel) = columns.collect();
        Self { load, electric, heat, fuel }
    }
}

impl NetworkSchedule {
    #[inline]
    pub fn unmet_at(&self, step: usize) -> Kw {
        self.unmet.get(step).copied().unwrap_or_default()
    }

    #[inline]
    pub fn dumped_at(&self, step: usize) -> Kw {
        self.dumped.get(step).copied().unwrap_or_default()
    }

    pub fn set(&mut self, step: usize, unmet: Kw, dumped: Kw) {
        for (column, power) in [(&mut self.unmet, unmet), (&mut self.dumped, dumped)] {
            if step >= column.len() && power != Kw::ZERO {
                column.resize(step + 1, Kw::ZERO);
            }
            if let Some(place) = column.get_mut(step) {
                *place = power;
            }
        }
    }
}
