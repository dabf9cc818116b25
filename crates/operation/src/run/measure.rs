//! Settling on what was measured.

use std::time::Duration;

use cogen_dispatch::{Options, PlanError, Planner, Unit};
use cogen_plant::{Kw, Kwh, Load, OperatingPoint, Segment};

use super::{Run, StartAttempts};
use crate::notice::Notice;
use crate::outlook::Outlook;
use crate::reach;
use crate::room::Room;
use crate::settle::Settled;
use crate::state::Measurement;
use crate::telemetry::{NOISE, Readings};

impl Run {
    /// Settles every step before `end` on what `happened`, and takes in the plant's readings as that one begins.
    ///
    /// A unit's load stands for the step before it, unless it is the load that was ordered but for noise.
    pub fn settle_until(
        &mut self,
        planner: &mut Planner,
        end: usize,
        happened: &Outlook,
        readings: &Readings,
        options: &Options<'_>,
    ) -> Result<(Settled, Vec<Notice>), PlanError> {
        let (readings, final_level) = (readings.cleaned(&self.operation.site), self.final_level);
        let (mut settled, mut notices) = (Settled::empty(readings.units.len()), Vec::new());
        let mut ordered = Vec::new();
        while self.state.step < end {
            options.stop_if_cancelled()?;
            if self.state.set_points.is_empty() {
                self.without_failed_units(|operation, state| operation.instruct(state));
            }
            ordered.clone_from(&self.state.set_points);
            let by_unit = readings.units.iter().enumerate();
            let measured: Vec<_> = by_unit.map(|(unit, reading)| self.ran_at(unit, reading, end)).collect();
            self.note(&measured, happened, &mut notices);
            settled.extend(self.without_failed_units(|operation, state| {
                operation.settle_with(planner, state, happened, &measured, final_level)
            }));
            if self.state.step == end {
                self.review(happened);
            }
        }
        for (unit, reading) in readings.units.into_iter().enumerate() {
            self.take_in(unit, reading, ordered.get(unit).map(|point| point.load));
        }
        self.state.site.store = readings.store.or(self.state.site.store);
        Ok((settled, notices))
    }

    /// For a run's end: a unit that has been failing, and of which nothing is reported, has failed again.
    pub fn last_readings(&self, mut readings: Readings) -> Readings {
        readings.units.resize(self.attempts.len(), Measurement::default());
        for ((reading, attempts), state) in readings.units.iter_mut().zip(&self.attempts).zip(&self.state.site.units) {
            let is_failing = !state.is_on() && (attempts.failures > 0 || attempts.steps_waited > 0);
            reading.load = reading.load.or(is_failing.then_some(Load::ZERO));
        }
        readings
    }

    /// The point at which a unit ran in the state's step, if a reading taken as the step `end` begins tells.
    fn ran_at(&self, unit: usize, reading: &Measurement, end: usize) -> Option<OperatingPoint> {
        let (load, ordered, exit) = (reading.load?, self.state.set_points[unit], self.state.ramped_to[unit]);
        let (is_on, steps_ago) = (load > Load::ZERO, end - self.state.step);
        let is_switched = is_on != (ordered.load > Load::ZERO);
        let reaches_back = match reading.held_for.filter(|_| is_switched) {
            Some(held) => held.as_secs_f64() / self.operation.timeline.step_seconds() as f64 + 0.5 >= steps_ago as f64,
            None => steps_ago == 1 || !is_on && self.attempts[unit].failures > 0,
        };
        let is_as_ordered =
            !is_switched && ordered.load.min(exit) - NOISE <= load && load <= ordered.load.max(exit) + NOISE;
        reaches_back.then(|| if is_as_ordered { ordered } else { point_at(&self.operation.site.units[unit], load) })
    }

    /// Notes the starts that are ordered in the state's step, and what its readings say against orders and limits.
    fn note(&mut self, measured: &[Option<OperatingPoint>], happened: &Outlook, notices: &mut Vec<Notice>) {
        let (state, step) = (&self.state, self.state.step);
        for (unit, (ordered, attempts)) in state.set_points.iter().zip(&mut self.attempts).enumerate() {
            if ordered.load > Load::ZERO {
                attempts.is_unconfirmed |= !state.site.units[unit].is_on();
            } else {
                (attempts.is_unconfirmed, attempts.steps_waited) = (false, 0);
            }
            if let Some(point) = measured[unit].filter(|point| point != ordered) {
                notices.push(Notice::NotAsOrdered { step, unit, ordered: ordered.load, measured: point.load });
            }
        }
        if measured.iter().any(Option::is_some) {
            let actual = self.operation.conditions(happened, step..step + 1);
            let room = Room::of(&actual.problem(), 0, state.site.store.unwrap_or(Kwh::ZERO));
            let excess = room.less(measured.iter().flatten()).excess(&OperatingPoint::OFF);
            let rounding = measured.iter().flatten().map(|point| point.fuel).sum::<Kw>() * 1e-6;
            notices.extend((excess > rounding + Kw(1e-6)).then_some(Notice::BeyondLimits { step, excess }));
        }
    }

    /// `ordered` is the set-point of the step that has just been settled, if one has.
    fn take_in(&mut self, unit: usize, mut reading: Measurement, ordered: Option<Load>) {
        let (state, attempts) = (&mut self.state, &mut self.attempts[unit]);
        if reading.max_load.is_some_and(|reported| reported > state.max_loads[unit] + NOISE) {
            // The end of an outage is news of a repair.
            *attempts = StartAttempts { is_unconfirmed: attempts.is_unconfirmed, ..StartAttempts::default() };
        }
        if let Some(load) = reading.load {
            let is_on = load > Load::ZERO;
            let mut has_just_switched = ordered.is_some_and(|ordered| is_on != (ordered > Load::ZERO));
            if is_on {
                *attempts = StartAttempts::default();
            } else if has_just_switched && attempts.is_unconfirmed {
                has_just_switched = attempts.fail(state.step, self.operation.timeline.step_seconds());
            }
            // Whatever was settled, minimum times count from the latest moment at which it can have happened.
            reading.held_for = reading.held_for.or(has_just_switched.then_some(Duration::ZERO));
            let agrees = |own: Load| is_on == (own > Load::ZERO) && (own - load).abs() <= NOISE;
            let own = state.site.units[unit].load;
            reading.load = (!agrees(state.ramped_to[unit])).then(|| if agrees(own) { own } else { load });
        }
        state.measure(unit, reading);
    }
}

/// Below its lowest point a unit's output is taken to fall in proportion.
fn point_at(unit: &Unit, load: Load) -> OperatingPoint {
    let below = Segment { from: OperatingPoint::OFF, to: unit.curve.lowest() };
    if load < below.to.load { below.at(load) } else { reach::holding(unit, load) }
}
