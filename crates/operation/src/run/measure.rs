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
use crate::readings::{Measurement, NOISE, OutputReading, Readings, max_output};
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
            Some(held) if is_on != is_ordered_on(ordered, place) => {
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
            if is_switched && is_ordered_on(ordered, place) {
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

    /// The place among the machines of a converter that starts and stops.
    fn place_of(&self, asset: AssetId) -> Option<usize> {
        let site = &self.operation.site;
        site.machine(asset).filter(|machine| machine.is_switched()).map(|_| site.units.len() + asset.index())
    }

    fn is_on(&self, place: usize) -> bool {
        let state = &self.state.site;
        state
            .units
            .get(place)
            .map_or_else(|| state.converters[place - state.units.len()].output > Kw::ZERO, |it| it.is_on())
    }

    fn take_in_output(&mut self, asset: AssetId, reading: OutputReading, ordered: &SetPoints) {
        let (place, is_settled) = (self.place_of(asset), !ordered.converters.is_empty());
        if let Some(most) = reading.max_output {
            // The rating itself, as a meter gives it, is no derating. A series has no rating.
            let rated =
                max_output(&self.operation.site, asset).and_then(|it| it.as_constant()).filter(|&it| it > Kw::ZERO);
            let most = if rated.is_some_and(|rated| most >= rated * (1.0 - NOISE.0)) { Kw::UNLIMITED } else { most };
            let before = self.state.max_outputs.remove(&asset).unwrap_or(Kw::UNLIMITED);
            self.state.max_outputs.extend((most < Kw::UNLIMITED).then_some((asset, most)));
            place
                .filter(|_| most > before * (1.0 + NOISE.0))
                .into_iter()
                .for_each(|place| self.attempts[place].repair());
        }
        let AssetId::Converter(index) = asset else { return };
        let state = &mut self.state.site.converters[index];
        if let Some(output) = reading.output {
            let is_on = output > Kw::ZERO;
            let mut has_just_switched = is_on != (state.output > Kw::ZERO);
            if let Some(place) = place {
                let is_unasked = is_settled && is_on != is_ordered_on(ordered, place);
                has_just_switched |=
                    self.attempts[place].read(is_on, is_unasked, self.state.step, &self.operation.timeline);
            }
            // Settlement has taken the output in already, unless no step has ended.
            if !is_settled {
                state.output = output;
            }
            state.held_for = if has_just_switched && place.is_some() { Some(Duration::ZERO) } else { state.held_for };
        }
        state.held_for = reading.held_for.or(state.held_for);
    }

    /// `ordered` is the set-point of the step that has just been settled, if one has.
    fn take_in(&mut self, unit: usize, mut reading: Measurement, ordered: Option<Load>) {
        let (state, attempts) = (&mut self.state, &mut self.attempts[unit]);
        if reading.max_load.is_some_and(|reported| reported > state.max_loads[unit] + NOISE) {
            attempts.repair();
        }
        if let Some(load) = reading.load {
            let is_on = load > Load::ZERO;
            let is_unasked = ordered.is_some_and(|ordered| is_on != (ordered > Load::ZERO));
            let has_just_switched = attempts.read(is_on, is_unasked, state.step, &self.operation.timeline);
            // Whatever was settled, minimum times count from the latest moment at which it can have happened.
            reading.held_for = reading.held_for.or(has_just_switched.then_some(Duration::ZERO));
            let agrees = |own: Load| is_on == (own > Load::ZERO) && (own - load).abs() <= NOISE;
            let own = state.site.units[unit].load;
            reading.load = (!agrees(state.ramped_to[unit])).then(|| if agrees(own) { own } else { load });
        }
        reading.apply(&mut state.site.units[unit], &mut state.ramped_to[unit], &mut state.max_loads[unit]);
    }
}

/// Of the machine at this place among them.
fn is_ordered_on(ordered: &SetPoints, place: usize) -> bool {
    let of_converter = || ordered.converters.get(place - ordered.units.len()).is_some_and(|&output| output > Kw::ZERO);
    ordered.units.get(place).map_or_else(of_converter, |point| point.load > Load::ZERO)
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
