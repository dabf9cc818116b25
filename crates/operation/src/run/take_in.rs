//! What the plant's readings make of the state in which a step begins.

use std::time::Duration;

use cogen_plant::{Kw, Load};
use cogen_site::AssetId;

use super::Run;
use crate::readings::{Measurement, NOISE, OutputReading, max_output};
use crate::state::SetPoints;

impl Run {
    /// The place among the machines of a converter that starts and stops.
    pub(super) fn place_of(&self, asset: AssetId) -> Option<usize> {
        let site = &self.operation.site;
        site.machine(asset).filter(|machine| machine.is_switched()).map(|_| site.units.len() + asset.index())
    }

    pub(super) fn is_on(&self, place: usize) -> bool {
        let state = &self.state.site;
        state
            .units
            .get(place)
            .map_or_else(|| state.converters[place - state.units.len()].output > Kw::ZERO, |it| it.is_on())
    }

    pub(super) fn take_in_output(&mut self, asset: AssetId, reading: OutputReading, ordered: &SetPoints) {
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
                let is_unasked = is_settled && is_on != ordered.is_on(place);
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
    pub(super) fn take_in(&mut self, unit: usize, mut reading: Measurement, ordered: Option<Load>) {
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
