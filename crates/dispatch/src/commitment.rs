//! A machine's rules in whole steps, with its trips settled beforehand.

use std::time::Duration;

use cogen_series::Timeline;
use cogen_site::Machine;

use crate::basic::unit::Unit;
use crate::number::{LOAD_EPSILON, clamped};

/// Rules 2 to 4 of the plant model, eased just enough that some path of loads always keeps them.
#[derive(Clone, Debug)]
pub struct Commitment {
    /// The most that its level moves in a step. At most one for a unit; infinite for a converter with no ramp.
    pub ramp: f64,
    /// The most that the unit starts at or stops from.
    pub start_limit: f64,
    /// At least one step.
    pub min_up: usize,
    /// At least one step.
    pub min_down: usize,
    /// For this many steps the unit stays on, or off, as it began. At most the horizon.
    pub held_steps: usize,
    /// In order of step.
    pub trips: Vec<Trip>,
}

/// A step into which the unit must move further than its ramp allows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Trip {
    pub step: usize,
    pub from: f64,
    /// Zero for a stop.
    pub to: f64,
}

/// What a commitment is made from, in the machine's own level.
struct Rules<Ranges, MaxLevel> {
    ramp: f64,
    min_times: [Duration; 2],
    initial: (f64, Option<Duration>),
    ranges: Ranges,
    max_level: MaxLevel,
}

impl Commitment {
    pub fn new(unit: &Unit, timeline: &Timeline) -> Self {
        let rules = Rules {
            ramp: unit
                .rules
                .ramp_per_minute
                .map_or(1.0, |ramp| (ramp.0 * timeline.step().as_secs_f64() / 60.0).min(1.0)),
            min_times: [unit.rules.min_up, unit.rules.min_down],
            initial: (unit.initial.load.0, unit.initial.held_for),
            ranges: unit.curve.segments().iter().map(|segment| (segment.from.load.0, segment.to.load.0)),
            max_level: |step| unit.max_load.at(step).0,
        };
        Self::settle(&rules, timeline)
    }

    pub fn of(machine: Machine<'_>, timeline: &Timeline) -> Self {
        let rules = Rules {
            ramp: machine.ramp_in(timeline.step()),
            min_times: [machine.switching().min_up, machine.switching().min_down],
            initial: (machine.initial_level(), machine.held_for()),
            ranges: machine.ranges(),
            max_level: |step| machine.max_level(step),
        };
        Self::settle(&rules, timeline)
    }

    fn settle(
        rules: &Rules<impl Iterator<Item = (f64, f64)> + Clone, impl Fn(usize) -> f64>,
        timeline: &Timeline,
    ) -> Self {
        let Rules { ramp, min_times: [min_up, min_down], initial: (level, held_for), .. } = *rules;
        let in_steps = |time: Duration| {
            time.as_nanos().div_ceil(timeline.step().as_nanos()).min(timeline.steps() as u128) as usize
        };
        let owed = if level > 0.0 { min_up } else { min_down };
        let mut commitment = Self {
            ramp,
            start_limit: rules.ranges.clone().next().map_or(ramp, |(lowest, _)| ramp.max(lowest)),
            min_up: in_steps(min_up).max(1),
            min_down: in_steps(min_down).max(1),
            held_steps: held_for.map_or(0, |held| in_steps(owed.saturating_sub(held))),
            trips: Vec::new(),
        };
        commitment.find_trips(rules, timeline.steps());
        commitment
    }

    /// Whether the ramp never binds, so that each step's load can be chosen alone.
    pub fn moves_freely(&self, unit: &Unit) -> bool {
        self.ramp >= unit.curve.highest().load.max(unit.initial.load).0
    }

    /// The most that load moves from the step before `step`, if the unit runs in both.
    #[inline]
    pub fn ramp_into(&self, step: usize) -> f64 {
        self.trip_at(step).filter(|trip| trip.to > 0.0).map_or(self.ramp, |trip| (trip.from - trip.to).abs())
    }

    /// The greatest load from which the unit can be off in `step`.
    #[inline]
    pub fn stop_limit_into(&self, step: usize) -> f64 {
        let stop = self.trip_at(step).filter(|trip| trip.to == 0.0);
        stop.map_or(self.start_limit, |trip| trip.from.max(self.start_limit))
    }

    #[inline]
    fn trip_at(&self, step: usize) -> Option<&Trip> {
        self.trips.binary_search_by_key(&step, |trip| trip.step).ok().map(|index| &self.trips[index])
    }

    /// Follows the fastest way down from the initial load. What that path cannot meet, none can.
    fn find_trips(
        &mut self,
        rules: &Rules<impl Iterator<Item = (f64, f64)> + Clone, impl Fn(usize) -> f64>,
        steps: usize,
    ) {
        let mut load = rules.initial.0;
        for step in 0..steps {
            let may_stop = load <= self.start_limit + LOAD_EPSILON;
            if load <= 0.0 || may_stop && step >= self.held_steps {
                return;
            }
            let cap = (rules.max_level)(step);
            let allowed = rules.ranges.clone().filter(|&(from, _)| from <= cap + LOAD_EPSILON);
            let nearest_to = |wanted: f64| {
                let ranges = allowed.clone().map(|(from, to)| (from, to.min(cap)));
                ranges.map(move |(least, most)| clamped(wanted, least, most.max(least)))
            };
            let distance = |next: &f64| (next - load).abs();
            load = nearest_to(load - self.ramp).find(|next| distance(next) <= self.ramp + LOAD_EPSILON).unwrap_or_else(
                || {
                    let nearest = nearest_to(load).min_by(|one, other| distance(one).total_cmp(&distance(other)));
                    let to = nearest.unwrap_or(0.0);
                    self.trips.push(Trip { step, from: load, to });
                    to
                },
            );
            if load == 0.0 {
                self.held_steps = self.held_steps.min(step);
            }
        }
    }
}
