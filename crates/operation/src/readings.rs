//! What a plant reports of its assets. Readings are noisy: one just outside its range is clamped.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::time::Duration;

use cogen_plant::{Kw, Kwh, Load};
use cogen_site::{AssetId, Problem, Profile, Site, Store, Unit, UnitState};

use crate::reach;

/// A reading may lie this share of its range beyond either end.
pub const MARGIN: f64 = 0.1;
/// The loads and deratings that a plant may report.
pub const LOAD_READINGS: RangeInclusive<f64> = -MARGIN..=1.0 + MARGIN;
/// Two loads this close are the same to a meter.
pub const NOISE: Load = Load(0.03 + 1e-9);
/// A unit is off below this load, or below half of its lowest.
const STANDSTILL: Load = Load(0.1);

/// What a plant reports as a step begins.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Readings {
    /// In the site's order. The list may end early.
    pub units: Vec<Measurement>,
    /// Of converters and sources.
    pub outputs: BTreeMap<AssetId, OutputReading>,
    /// By the store's index.
    pub levels: BTreeMap<usize, Kwh>,
}

/// What a plant reports of one unit. Whatever it leaves out follows from the state so far.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Measurement {
    pub load: Option<Load>,
    pub held_for: Option<Duration>,
    pub starts_today: Option<u32>,
    /// It holds until another is reported.
    pub max_load: Option<Load>,
}

/// The same of a converter or a source.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct OutputReading {
    pub output: Option<Kw>,
    /// Of a converter that starts and stops.
    pub held_for: Option<Duration>,
    /// It holds until another is reported. `UNLIMITED` ends it.
    pub max_output: Option<Kw>,
}

/// The levels that a plant may report, in kWh.
pub fn store_readings(store: &Store) -> RangeInclusive<f64> {
    let margin = (store.capacity.0 * MARGIN).max(1.0);
    -margin..=store.capacity.0 + margin
}

impl Readings {
    /// Each within its range, and free of noise about standstill and about the least at which a machine runs.
    pub(crate) fn cleaned(&self, site: &Site) -> Self {
        let unit = |(index, unit): (usize, &Unit)| {
            let given = self.units.get(index).copied().unwrap_or_default();
            let max_load = given.max_load.map(|most| most.max(Load::ZERO).min(Load(1.0)));
            Measurement { load: given.load.map(|load| cleaned(unit, load)), max_load, ..given }
        };
        let output = |(&asset, given): (&AssetId, &OutputReading)| {
            let least = site.machine(asset).map_or(Kw::ZERO, |machine| Kw(machine.lowest_level()));
            let output = given.output.map(|output| match output {
                low if low < least / 2.0 => Kw::ZERO,
                near if near >= least * (1.0 - MARGIN) => near.max(least),
                other => other,
            });
            (asset, OutputReading { output, max_output: given.max_output.map(|most| most.max(Kw::ZERO)), ..*given })
        };
        let level = |(&index, level): (&usize, &Kwh)| (index, level.max(Kwh::ZERO).min(site.stores[index].capacity));
        Self {
            units: site.units.iter().enumerate().map(unit).collect(),
            outputs: self.outputs.iter().map(output).collect(),
            levels: self.levels.iter().map(level).collect(),
        }
    }
}

impl Measurement {
    /// Overrides a unit's state. One that is found to have started or stopped unasked counts as having just done so.
    pub(crate) fn apply(self, state: &mut UnitState, ramped_to: &mut Load, max_load: &mut Load) {
        if let Some(load) = self.load {
            let measured = UnitState { load, ..*state };
            if measured.is_on() != state.is_on() {
                state.held_for = Some(Duration::ZERO);
                state.starts_today = state.starts_today.saturating_add(measured.is_on().into());
            }
            (state.load, *ramped_to) = (load, load);
        }
        state.held_for = self.held_for.or(state.held_for);
        state.starts_today = self.starts_today.unwrap_or(state.starts_today);
        *max_load = self.max_load.unwrap_or(*max_load);
    }
}

/// `None` for a unit or a store.
pub fn max_output(site: &Site, asset: AssetId) -> Option<&Profile<Kw>> {
    match asset {
        AssetId::Converter(index) => Some(&site.converters[index].max_output),
        AssetId::Source(index) => Some(&site.sources[index].max_output),
        AssetId::Unit(_) | AssetId::Store(_) => None,
    }
}

/// Whether a converter's or a source's reading is its `own` output but for noise.
pub fn agrees(problem: &Problem<'_>, asset: AssetId, own: Kw, reading: Kw) -> bool {
    let peak = max_output(problem.site, asset).map_or(Kw::ZERO, |most| most.iter(problem.steps()).fold(own, Kw::max));
    // A maximum may be a huge number that stands for none.
    let full = peak.min(problem.size().max(own));
    let is_switched = problem.site.machine(asset).is_some_and(|machine| machine.is_switched());
    (own - reading).abs() <= full * NOISE.0 && (!is_switched || (own > Kw::ZERO) == (reading > Kw::ZERO))
}

fn cleaned(unit: &Unit, load: Load) -> Load {
    let load = load.max(Load::ZERO).min(Load(1.0));
    if load < STANDSTILL.min(unit.curve.lowest().load / 2.0) {
        return Load::ZERO;
    }
    Some(reach::holding(unit, load).load).filter(|&on_curve| (on_curve - load).abs() <= NOISE).unwrap_or(load)
}
