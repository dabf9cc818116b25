//! Readings are noisy. One just outside its range is clamped, and one far outside is no reading at all.

use std::ops::RangeInclusive;

use cogen_dispatch::{HeatStore, Site, Unit};
use cogen_plant::{Kw, Kwh, Load};

use crate::feed::{Feed, Input};
use crate::operation::Operation;
use crate::state::{Measurement, State};

/// A reading may lie this share of its range beyond either end.
const MARGIN: f64 = 0.1;
/// The loads and deratings that a plant may report.
pub const LOAD_READINGS: RangeInclusive<f64> = -MARGIN..=1.0 + MARGIN;
/// Two loads this close are the same to a meter.
pub const NOISE: Load = Load(0.03 + 1e-9);
/// A unit is off below this load, or below half of its lowest.
const STANDSTILL: Load = Load(0.1);
/// A demand is absurd beyond this many times what the site can supply, and the forecast's peak.
const ABSURD: f64 = 4.0;
/// What a site can supply counts up to this many times its units' output, since a boiler or a grid may have no limit.
const MOST_SUPPLY: f64 = 5.0;
/// A price this many times the forecast's largest, and the fuel's, is doubted. Real spikes are never refused.
const DOUBTFUL: f64 = 100.0;

/// What a plant reports as a step begins.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Readings {
    /// In the site's order. The list may end early.
    pub units: Vec<Measurement>,
    pub store: Option<Kwh>,
}

/// What is made of a series' actual value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Screened {
    /// The value to use, in the series' unit.
    Taken(f64),
    /// A price that is used as it is, though it is far larger than this usual one.
    Doubted { usual: f64 },
    /// Too far outside the range of a quantity that follows the series.
    OutOfRange,
    /// A demand that the site cannot have had.
    Absurd { demand: Kw, most: Kw },
}

/// The levels that a plant may report, in kWh.
pub fn store_readings(store: &HeatStore) -> RangeInclusive<f64> {
    let margin = (store.capacity.0 * MARGIN).max(1.0);
    -margin..=store.capacity.0 + margin
}

impl Readings {
    /// Each within its range, and free of noise about standstill and about the unit's curve.
    pub(crate) fn cleaned(&self, site: &Site) -> Self {
        let unit = |(index, unit): (usize, &Unit)| {
            let given = self.units.get(index).copied().unwrap_or_default();
            let max_load = given.max_load.map(|most| most.max(Load::ZERO).min(Load(1.0)));
            Measurement { load: given.load.map(|load| cleaned(unit, load)), max_load, ..given }
        };
        let store = self.store.zip(site.heat_store).map(|(level, store)| level.max(Kwh::ZERO).min(store.capacity));
        Self { units: site.units.iter().enumerate().map(unit).collect(), store }
    }
}

fn cleaned(unit: &Unit, load: Load) -> Load {
    let load = load.max(Load::ZERO).min(Load(1.0));
    if load < STANDSTILL.min(unit.curve.lowest().load / 2.0) {
        return Load::ZERO;
    }
    Some(crate::reach::holding(unit, load).load).filter(|&on_curve| (on_curve - load).abs() <= NOISE).unwrap_or(load)
}

impl Operation {
    /// Judges an actual value of the series `id`. Only with a state can it be found absurd or doubtful.
    pub fn screen(&self, state: Option<&State>, id: &str, value: f64) -> Screened {
        let feeds = || self.feeds.iter().filter(|feed| self.sources[feed.source].id == id);
        let clamped = feeds().try_fold(value, |value, feed| self.clamped(feed, value));
        let Some(value) = clamped.filter(|&value| feeds().all(|feed| excess(feed, value) == 0.0)) else {
            return Screened::OutOfRange;
        };
        let doubts = state.into_iter().flat_map(|state| feeds().filter_map(move |feed| self.doubt(state, feed, value)));
        doubts.max_by_key(|doubt| matches!(doubt, Screened::Absurd { .. })).unwrap_or(Screened::Taken(value))
    }

    fn clamped(&self, feed: &Feed, value: f64) -> Option<f64> {
        let margin = match feed.input {
            Input::MaxLoad(_) => MARGIN,
            Input::HeatDemand | Input::MaxBoilerHeat | Input::MaxPowerToHeat => MARGIN * self.full_output().1.0,
            Input::ElectricityDemand | Input::MaxExport | Input::MaxImport => MARGIN * self.full_output().0.0,
            _ => 0.0,
        };
        if excess(feed, value) == 0.0 {
            return Some(value);
        }
        // Scaling back and forth may round to just outside.
        let edge = (feed.apply(value) - feed.offset) / feed.scale;
        let within = [edge, edge.next_up(), edge.next_down()].into_iter().find(|&edge| excess(feed, edge) == 0.0);
        within.filter(|_| excess(feed, value) <= margin)
    }

    fn doubt(&self, state: &State, feed: &Feed, value: f64) -> Option<Screened> {
        let (outlook, value) = (&state.course.outlook, feed.apply(value));
        let forecast = outlook.columns[feed.source].values.iter().map(|&value| feed.apply(value).abs());
        let (peak, now) = (forecast.reduce(f64::max), self.conditions(outlook, state.step..state.step + 1));
        let ((electric, heat), site) = (self.full_output(), &now.site);
        let (output, others) = match feed.input {
            Input::HeatDemand => {
                let hours = cogen_plant::Hours(self.timeline.step_hours());
                let boiler = site.boiler.iter().map(|boiler| boiler.max_heat.at(0));
                let heater = site.power_to_heat.iter().map(|heater| heater.max_heat.at(0));
                let store = site.heat_store.iter().map(|store| store.max_discharge.min(store.capacity / hours));
                (heat, boiler.chain(heater).chain(store).sum())
            }
            Input::ElectricityDemand => (electric, site.grid.max_import.at(0)),
            input if input.role().is_price() => {
                let usual = peak?.max(now.prices.fuel.at(0).0.abs()).max(1.0);
                return (value.abs() > DOUBTFUL * usual).then_some(Screened::Doubted { usual });
            }
            _ => return None,
        };
        let supply = output + others;
        let most = peak.map(Kw).map_or(supply, |peak| supply.min(output.max(peak) * MOST_SUPPLY).max(peak)) * ABSURD;
        (Kw(value) > most).then_some(Screened::Absurd { demand: Kw(value), most })
    }

    /// The most electricity and the most heat that the units make.
    fn full_output(&self) -> (Kw, Kw) {
        let most = |of: fn(cogen_plant::OperatingPoint) -> Kw| {
            self.site.units.iter().map(|unit| unit.curve.corners().map(of).fold(Kw::ZERO, Kw::max)).sum()
        };
        (most(|point| point.electric), most(|point| point.heat))
    }
}

/// How far outside its range a value puts the quantity. NaN if it is no number.
fn excess(feed: &Feed, value: f64) -> f64 {
    (value * feed.scale + feed.offset - feed.apply(value)).abs()
}
