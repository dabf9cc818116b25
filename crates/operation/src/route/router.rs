//! One unit's route through one step, and the profit along it.

use std::time::Duration;

use cogen_plant::{Curve, Hours, Load, Money, OperatingPoint, Segment};
use cogen_site::{Problem, Unit, UnitSchedule};

use super::leg::{self, Leg};
use super::waypoint::{Route, Waypoint};
use crate::reach::{LOAD_SLACK, Pace, way_through};
use crate::strategy::Strategy;
use crate::worth::Worth;

/// Draws one unit's routes, at a problem's prices. It knows the unit's rules, and nothing of the site's limits.
pub struct Router<'a> {
    problem: &'a Problem<'a>,
    pub unit: &'a Unit,
    run: &'a UnitSchedule,
    /// For each step, the way through the unit's region. Empty if it has none.
    ways: Vec<Option<Curve>>,
    /// Load an hour: the paper's δL. Infinite for a unit with no ramp limit.
    speed: f64,
    /// The most that the unit starts at or stops from.
    pub start_limit: Load,
}

impl<'a> Router<'a> {
    pub fn new(problem: &'a Problem<'a>, unit: &'a Unit, run: &'a UnitSchedule) -> Self {
        let speed = unit.ramp_per_minute.map_or(f64::INFINITY, |ramp| ramp.0 * 60.0);
        let steps = if unit.curve.region().is_empty() { 0 } else { run.load.len() };
        // A unit that stops ramps down the way that it ran.
        let way = |step: usize| {
            way_through(&unit.curve, run.point(step - usize::from(step > 0 && run.load[step] <= Load::ZERO)))
        };
        let ways = (0..steps).map(way).collect();
        Self { problem, unit, run, ways, speed, start_limit: Pace::of(unit, problem.timeline).start_limit }
    }

    /// What the unit ramps along in a step.
    pub fn curve(&self, step: usize) -> &Curve {
        self.ways.get(step).and_then(Option::as_ref).unwrap_or(&self.unit.curve)
    }

    /// The route from `entry` that reaches the set-point at once, and leaves it as late as it can to end at `exit`.
    pub fn route(&self, step: usize, entry: Load, set_point: &OperatingPoint, exit: Load) -> Route {
        let exit = self.in_time(step, entry, set_point, exit);
        self.draw(step, &self.leg(step, entry, set_point, exit, false))
    }

    /// As near to `exit` as the unit can come once it has reached its set-point.
    pub fn in_time(&self, step: usize, entry: Load, set_point: &OperatingPoint, exit: Load) -> Load {
        if set_point.load <= Load::ZERO {
            return Load::ZERO;
        }
        let from = self.after_jump(step, entry, set_point.load, false);
        let reached = towards(from, set_point.load, self.range());
        towards(reached, exit, (self.range() - (reached - from).abs().0).max(0.0))
    }

    /// At full speed (equations 24 and 27). If there is no time for both, the exit comes before the set-point.
    pub fn leg(&self, step: usize, entry: Load, set_point: &OperatingPoint, exit: Load, starts_high: bool) -> Leg {
        let (length, range) = (self.problem.timeline.step_hours(), self.range());
        let time = |one: Load, other: Load| ((one - other).abs().0 / self.speed).min(length);
        if set_point.load <= Load::ZERO {
            let from = entry.min(self.unit.max_load.at(step));
            let must_ramp = from > self.start_limit + LOAD_SLACK;
            let from = if must_ramp { from } else { Load::ZERO };
            let turn = towards(from, from.min(self.start_limit), range);
            let (arrives, held) = (time(from, turn), OperatingPoint::OFF);
            return Leg { entry, from, turn, exit: Load::ZERO, arrives, leaves: length, held };
        }
        let from = self.after_jump(step, entry, set_point.load, starts_high);
        let exit = towards(from, exit.min(self.unit.max_load.at(step).max(set_point.load)), range);
        let spare = Load((range - (exit - from).abs().0).max(0.0) / 2.0);
        let turn = set_point.load.max(from.min(exit) - spare).min(from.max(exit) + spare);
        let arrived = (turn - set_point.load).abs() <= LOAD_SLACK;
        let held = if arrived { *set_point } else { leg::piece_at(self.curve(step), turn).at(turn) };
        let arrives = time(from, held.load);
        Leg { entry, from, turn: held.load, exit, arrives, leaves: (length - time(held.load, exit)).max(arrives), held }
    }

    /// By how much a leg's jumps break the ramp.
    pub fn trip(&self, leg: &Leg) -> Load {
        let jump = |from: Load, to: Load| {
            let is_start_or_stop = from.min(to) <= Load::ZERO;
            (from - to).abs() - if is_start_or_stop { self.start_limit } else { Load::ZERO }
        };
        let most = jump(leg.entry, leg.from).max(jump(leg.turn, leg.held.load));
        if self.speed.is_finite() && most > LOAD_SLACK { most } else { Load::ZERO }
    }

    pub fn draw(&self, step: usize, leg: &Leg) -> Route {
        let (length, worth) = (self.problem.timeline.step_hours(), Worth::at(self.problem, self.unit, step));
        let mut route = Route { waypoints: vec![Waypoint { time: Hours::ZERO, load: leg.entry }], profit: Money::ZERO };
        route.pass(0.0, leg.from);
        route.pass(leg.arrives, leg.turn);
        route.pass(leg.arrives, leg.held.load);
        route.pass(leg.leaves, leg.held.load);
        route.pass(length, leg.exit);
        let mut holding = length;
        for ramp in leg.ramps(length) {
            let (time, rise) = (ramp.ends - ramp.begins, (ramp.to - ramp.from).abs().0);
            route.profit += self.along(step, &worth, ramp.from, ramp.to) * (time / rise);
            holding -= time;
        }
        if leg.held.load > Load::ZERO {
            route.profit += self.rate(&worth, &leg.held) * holding;
            if leg.entry <= Load::ZERO {
                route.profit -= self.unit.switching.start_cost_after(self.rest_before(step));
            }
        }
        route
    }

    /// The load from which a running step's first ramp begins. A start and a trip do not wait for a ramp.
    fn after_jump(&self, step: usize, entry: Load, set_point: Load, starts_high: bool) -> Load {
        let curve = &self.unit.curve;
        if entry <= Load::ZERO {
            return set_point.min(if starts_high { self.start_limit } else { curve.lowest().load });
        }
        let max_load = self.unit.max_load.at(step).max(set_point);
        let from = if entry <= max_load + Load(1e-12) { entry } else { max_load };
        let is_in_reach = (from - set_point).abs().0 <= self.range() + LOAD_SLACK.0;
        if is_in_reach { from } else { from.min(curve.highest().load).max(curve.lowest().load) }
    }

    /// How long the unit has been off as a step begins.
    fn rest_before(&self, step: usize) -> Duration {
        let (initial, steps) =
            (self.unit.initial, self.run.load[..step].iter().rev().take_while(|&&it| it <= Load::ZERO).count());
        let earlier =
            if steps == step && !initial.is_on() { initial.held_for.unwrap_or(Duration::MAX) } else { Duration::ZERO };
        earlier.saturating_add(self.problem.timeline.step().saturating_mul(steps as u32))
    }

    /// How far the load can move in a step.
    fn range(&self) -> f64 {
        self.speed * self.problem.timeline.step_hours()
    }

    /// The load at which to cross the boundary after `step`, if `next` is planned beyond it. The paper has two routes,
    /// hold and pre-ramp; `optimal` may also begin the ramp at any time between theirs; the yardsticks hold.
    pub fn exit(&self, strategy: Strategy, step: usize, set_point: &OperatingPoint, next: &OperatingPoint) -> Load {
        let (hold, pre_ramp) = (set_point.load, next.load);
        if !self.may_pre_ramp(hold, pre_ramp) {
            return hold;
        }
        let (now, then) = (Worth::at(self.problem, self.unit, step), Worth::at(self.problem, self.unit, step + 1));
        let mut exits = Vec::new();
        match strategy {
            Strategy::Paper => exits.push(pre_ramp),
            Strategy::Optimal | Strategy::PerfectForesight => {
                // The best exit ends a piece of the curve, or lies where ramping loses as much before as after.
                let lead = |point: &OperatingPoint| {
                    (self.rate(&now, point) - self.rate(&now, set_point) - self.rate(&then, point)
                        + self.rate(&then, next))
                    .0
                };
                for Segment { from, to } in self.pieces(step, hold, pre_ramp) {
                    let crossing = (lead(&from) * lead(&to) < 0.0).then(|| lead(&from) / (lead(&from) - lead(&to)));
                    exits.extend([from.load, to.load]);
                    exits.extend(crossing.map(|share| from.load + (to.load - from.load) * share));
                }
            }
            Strategy::FlatOut | Strategy::HeatLed | Strategy::ElectricityLed => {}
        }
        let gain = |exit: Load| {
            let before = self.along(step, &now, hold, exit) - self.rate(&now, set_point) * (exit - hold).abs().0;
            before + self.along(step + 1, &then, exit, pre_ramp) - self.rate(&then, next) * (pre_ramp - exit).abs().0
        };
        exits.into_iter().fold(hold, |best, exit| if gain(exit) > gain(best) + Money(1e-12) { exit } else { best })
    }

    /// A start or a stop waits for the boundary, where minimum times are counted from.
    pub fn may_pre_ramp(&self, from: Load, to: Load) -> bool {
        self.speed.is_finite() && from != to && from > Load::ZERO && to > Load::ZERO
    }

    /// Profit an hour.
    fn rate(&self, worth: &Worth, point: &OperatingPoint) -> Money {
        worth.margin(point) - self.unit.switching.running_cost_per_hour
    }

    /// The integral of the rate over load, between two loads (equations 25, 26, 28 and 29).
    fn along(&self, step: usize, worth: &Worth, one: Load, other: Load) -> Money {
        let area =
            |Segment { from, to }| (self.rate(worth, &from) + self.rate(worth, &to)) * ((to.load - from.load).0 / 2.0);
        self.pieces(step, one, other).map(area).sum()
    }

    /// The curve between two loads.
    fn pieces(&self, step: usize, one: Load, other: Load) -> impl Iterator<Item = Segment> {
        let (least, most) = (one.min(other), one.max(other));
        leg::whole(self.curve(step)).filter_map(move |piece| {
            let (from, to) = (least.max(piece.from.load), most.min(piece.to.load));
            (from < to).then(|| Segment { from: piece.at(from), to: piece.at(to) })
        })
    }
}

/// A load that only rounding puts out of reach is reached.
fn towards(from: Load, to: Load, most: f64) -> Load {
    if (to - from).abs().0 <= most + LOAD_SLACK.0 { to } else { to.max(from - Load(most)).min(from + Load(most)) }
}

#[cfg(test)]
mod tests;
