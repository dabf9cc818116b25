//! Settling on what was measured.

use std::time::Duration;

use cogen_dispatch::{DispatchError, Dispatcher, Options};
use cogen_plant::{Kw, Load, OperatingPoint, Segment};
use cogen_site::{AssetId, Unit};

use super::Run;
use crate::carry_out::Measured;
use crate::notice::Notice;
use crate::outlook::Outlook;
use crate::reach;
use crate::readings::{Measurement, NOISE, OutputReading, Readings};
use crate::settle::SettledSteps;
use crate::state::SetPoints;

impl Run {
    /// Settles every step before `end` on what `happened`, and takes in the plant's readings as that one begins.
    ///
    /// A load or an output stands for the step before it, unless it is what was expected but for noise.
    pub fn settle_until(
        &mut self,
        dispatcher: &mut Dispatcher,
        end: usize,
        happened: &Outlook,
        readings: &Readings,
        options: &Options<'_>,
    ) -> Result<SettledSteps, DispatchError> {
        let (readings, mut settled) =
            (readings.cleaned(&self.operation.site), SettledSteps::empty(&self.operation.site));
        let mut ordered = SetPoints::default();
        while self.state.step < end {
            options.stop_if_cancelled()?;
            if self.state.set_points.is_none() {
                self.without_failed_machines(|operation, state| operation.orders(dispatcher, state, false))?;
            }
            ordered = self.state.set_points.clone().unwrap_or_default();
            let measured = self.measured(&readings, &ordered, end);
            self.note(&measured, &ordered, &mut settled.notices);
            settled
                .extend(self.without_failed_machines(|it, state| it.settle(dispatcher, state, happened, &measured))?);
            if self.state.step == end {
                self.review(happened);
            }
        }
        for (unit, reading) in readings.units.into_iter().enumerate() {
            self.take_in(unit, reading, ordered.units.get(unit).map(|point| point.load));
        }
        readings.outputs.into_iter().for_each(|(asset, reading)| self.take_in_output(asset, reading, &ordered));
        readings.levels.into_iter().for_each(|(store, level)| self.state.site.stores[store] = level);
        Ok(settled)
    }

    /// For a run's end: a machine that has been failing, and of which nothing is reported, has failed again.
    pub fn last_readings(&self, mut readings: Readings) -> Readings {
        readings.units.resize(self.state.site.units.len(), Measurement::default());
        for (place, (asset, attempts)) in self.operation.site.assets().zip(&self.attempts).enumerate() {
            match asset {
                _ if self.is_on(place) || attempts.failures == 0 && attempts.steps_waited == 0 => {}
                AssetId::Unit(index) => drop(readings.units[index].load.get_or_insert(Load::ZERO)),
                _ => drop(readings.outputs.entry(asset).or_default().output.get_or_insert(Kw::ZERO)),
            }
        }
        readings
    }

    /// What readings taken as the step `end` begins tell of the state's step.
    fn measured(&self, readings: &Readings, ordered: &SetPoints, end: usize) -> Measured {
        let (site, steps_ago) = (&self.operation.site, end - self.state.step);
        let reaches_back = |place: usize, is_on: bool, held_for: Option<Duration>| match held_for {
            Some(held) if is_on != ordered.is_on(place) => {
                held.as_secs_f64() / self.operation.timeline.step_seconds() as f64 + 0.5 >= steps_ago as f64
            }
            _ => steps_ago == 1 || !is_on && self.attempts[place].failures > 0,
        };
        let point = |(unit, reading): (usize, &Measurement)| {
            let (load, ordered, exit) = (reading.load?, ordered.units[unit], self.state.ramped_to[unit]);
            let is_as_ordered = (load > Load::ZERO) == (ordered.load > Load::ZERO)
                && (ordered.load.min(exit) - NOISE..=ordered.load.max(exit) + NOISE).contains(&load);
            let point = || if is_as_ordered { ordered } else { point_at(&site.units[unit], load, ordered) };
            reaches_back(unit, load > Load::ZERO, reading.held_for).then(point)
        };
        let output = |(&asset, reading): (&AssetId, &OutputReading)| {
            let output = reading.output?;
            let tells =
                self.place_of(asset).map_or(steps_ago == 1, |it| reaches_back(it, output > Kw::ZERO, reading.held_for));
            tells.then_some((asset, output))
        };
        let units = readings.units.iter().enumerate().map(point).collect();
        Measured { units, outputs: readings.outputs.iter().filter_map(output).collect() }
    }

    /// Notes the starts that are ordered in the state's step, and the units' readings that go against their orders.
    fn note(&mut self, measured: &Measured, ordered: &SetPoints, notices: &mut Vec<Notice>) {
        for place in 0..self.attempts.len() {
            let (was_on, attempts) = (self.is_on(place), &mut self.attempts[place]);
            let is_switched = self.operation.site.machines().nth(place).is_some_and(|machine| machine.is_switched());
            if is_switched && ordered.is_on(place) {
                attempts.is_unconfirmed |= !was_on;
            } else {
                (attempts.is_unconfirmed, attempts.steps_waited) = (false, 0);
            }
        }
        for (unit, (ordered, measured)) in ordered.units.iter().zip(&measured.units).enumerate() {
            if let Some(point) = measured.filter(|point| point != ordered) {
                let (step, asset) = (self.state.step, AssetId::Unit(unit));
                notices.push(Notice::NotAsOrdered { step, asset, ordered: ordered.load.0, measured: point.load.0 });
            }
        }
    }
}

/// Below its lowest point a unit's output is taken to fall in proportion.
fn point_at(unit: &Unit, load: Load, ordered: OperatingPoint) -> OperatingPoint {
    let below = Segment { from: OperatingPoint::OFF, to: unit.curve.lowest() };
    if load < below.to.load {
        below.at(load)
    } else {
        reach::in_the_manner_of(&unit.curve, ordered, reach::holding(unit, load))
    }
}
