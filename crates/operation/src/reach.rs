//! What a unit's rules leave it free to do in one step.

use std::time::Duration;

use cogen_plant::{Curve, Load, OperatingPoint, Segment};
use cogen_series::Timeline;
use cogen_site::{Unit, UnitState};

/// More than the planner's rounding, and less than the checker forgives.
pub const LOAD_SLACK: Load = Load(2e-7);

/// A unit's ramp, in steps.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// The most that load moves in a step.
    pub ramp: Load,
    /// The most that the unit starts at or stops from.
    pub start_limit: Load,
}

#[derive(Clone, Copy, Debug)]
pub struct Reach<'a> {
    curve: &'a Curve,
    before: Load,
    max_load: Load,
    /// The loads at which it may run. There are none if the least lies above the most.
    pub least: Load,
    pub most: Load,
    pub may_be_off: bool,
}

impl Pace {
    pub fn of(unit: &Unit, timeline: &Timeline) -> Self {
        let minutes = timeline.step_seconds() as f64 / 60.0;
        let ramp = unit.ramp_per_minute.map_or(Load(1.0), |ramp| (ramp * minutes).min(Load(1.0)));
        Self { ramp, start_limit: ramp.max(unit.curve.lowest().load) }
    }
}

impl<'a> Reach<'a> {
    /// For a unit that enters `step` in `state`.
    pub fn of(unit: &'a Unit, state: &UnitState, timeline: &Timeline, step: usize) -> Self {
        let (Pace { ramp, start_limit }, rules) = (Pace::of(unit, timeline), &unit.switching);
        let has_held = |time: Duration| state.held_for.is_none_or(|held| held >= time);
        let (least, most, may_be_off) = if state.is_on() {
            (state.load - ramp, state.load + ramp, has_held(rules.min_up) && state.load <= start_limit + LOAD_SLACK)
        } else {
            let has_start_left = rules.max_starts_per_day.is_none_or(|most| state.starts_today < most);
            (Load::ZERO, if has_held(rules.min_down) && has_start_left { start_limit } else { Load::ZERO }, true)
        };
        let max_load = unit.max_load.at(step);
        let free =
            Self { curve: &unit.curve, before: state.load, max_load, least, most: most.min(max_load), may_be_off };
        // It must run only as far as it can.
        let min_load = Some(unit.min_load.at(step)).filter(|&min_load| min_load > Load::ZERO);
        match min_load.and_then(|min_load| Some(min_load.min(free.segments().next_back()?.to.load))) {
            Some(min_load) => Self { least: least.max(min_load), may_be_off: false, ..free },
            None => free,
        }
    }

    /// The parts of the curve that it can reach, in order of load.
    pub fn segments(&self) -> impl DoubleEndedIterator<Item = Segment> + use<'a> {
        within(self.curve, self.least, self.most)
    }

    pub fn allows(&self, load: Load) -> bool {
        if load > Load::ZERO {
            self.least - LOAD_SLACK <= load && load <= self.most + LOAD_SLACK
        } else {
            self.may_be_off
        }
    }

    /// Whether no move keeps both `max_load` and the other rules.
    pub fn is_trip(&self) -> bool {
        !self.may_be_off && self.segments().next().is_none()
    }

    /// The point nearest to `wanted` that the rules allow. In a trip, the one that breaks them least.
    pub fn towards(&self, wanted: OperatingPoint) -> OperatingPoint {
        if self.allows(wanted.load) {
            return wanted;
        }
        let after_trip = || nearest(within(self.curve, Load::ZERO, self.max_load), self.before);
        let running = nearest(self.segments(), wanted.load).or_else(|| after_trip().filter(|_| !self.may_be_off));
        running.map_or(OperatingPoint::OFF, |point| in_the_manner_of(self.curve, wanted, point))
    }
}

/// The point at which a unit stays at `load`, or as near as its curve comes.
pub fn holding(unit: &Unit, load: Load) -> OperatingPoint {
    nearest(unit.curve.segments().iter().copied(), load).filter(|_| load > Load::ZERO).unwrap_or(OperatingPoint::OFF)
}

/// The way through a region that passes `point`. A unit whose load alone is known is taken to keep to it.
pub fn way_through(curve: &Curve, point: OperatingPoint) -> Option<Curve> {
    if curve.region().is_empty() {
        return None;
    }
    let halves = [Segment { from: curve.lowest(), to: point }, Segment { from: point, to: curve.highest() }];
    let is_on = point.load >= curve.lowest().load - LOAD_SLACK;
    Curve::new(halves.into_iter().filter(|half| is_on && half.from.load < half.to.load).collect()).ok()
}

/// `point`, or in a region the point of that load which divides its output as `like` does.
pub fn in_the_manner_of(curve: &Curve, like: OperatingPoint, point: OperatingPoint) -> OperatingPoint {
    way_through(curve, like).and_then(|way| way.points_at(point.load).next()).unwrap_or(point)
}

pub fn within(curve: &Curve, least: Load, most: Load) -> impl DoubleEndedIterator<Item = Segment> + '_ {
    curve.segments().iter().filter_map(move |segment| {
        let meets = least.max(segment.from.load) <= most.min(segment.to.load) + Load(1e-10);
        meets.then(|| Segment { from: at_or_near(segment, least), to: at_or_near(segment, most) })
    })
}

/// The highest point of a segment that passes a test, which all its lower points then pass too.
pub fn highest_passing(segment: &Segment, passes: impl Fn(&OperatingPoint) -> bool) -> Option<OperatingPoint> {
    if passes(&segment.to) {
        return Some(segment.to);
    }
    let (mut low, mut high) = (Some(segment.from).filter(&passes)?, segment.to);
    while high.load - low.load > Load(1e-11) {
        let middle = segment.at((low.load + high.load) / 2.0);
        *(if passes(&middle) { &mut low } else { &mut high }) = middle;
    }
    Some(low)
}

fn nearest(segments: impl Iterator<Item = Segment>, load: Load) -> Option<OperatingPoint> {
    let distance = |point: &OperatingPoint| (point.load - load).abs().0;
    segments.map(|segment| at_or_near(&segment, load)).min_by(|one, other| distance(one).total_cmp(&distance(other)))
}

fn at_or_near(segment: &Segment, load: Load) -> OperatingPoint {
    segment.at(load.max(segment.from.load).min(segment.to.load))
}
