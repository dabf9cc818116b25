//! Routes (the paper's section 4.3): the timed path of a unit's load through a step, and the profit along it.
//!
//! A route ramps to the step's set-point and holds it. Before the boundary it may pre-ramp towards the next step's.

use cogen_dispatch::{Problem, Schedule, Unit};
use cogen_plant::{Hours, Load, Money, OperatingPoint, Segment};

use crate::reach::{LOAD_SLACK, Pace};
use crate::strategy::Strategy;
use crate::worth::Worth;

/// Load is linear between waypoints. Two at the same time are a jump, such as a start or a stop.
#[derive(Clone, Debug, PartialEq)]
pub struct Route {
    /// From the step's start to its end.
    pub waypoints: Vec<Waypoint>,
    /// Less running and start costs.
    pub profit: Money,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Waypoint {
    /// Since the step's start.
    pub time: Hours,
    pub load: Load,
}

impl Route {
    /// The load at the step's end.
    pub fn exit(&self) -> Load {
        self.waypoints.last().map_or(Load::ZERO, |waypoint| waypoint.load)
    }
}

/// For each unit, its route through each step of a schedule, as `strategy` would ramp it.
pub fn routes_of(problem: &Problem<'_>, schedule: &Schedule, strategy: Strategy) -> Vec<Vec<Route>> {
    let of_unit = |(unit, run): (&Unit, &cogen_dispatch::UnitSchedule)| {
        let (router, last, mut entry) = (Router::new(problem, unit), schedule.steps() - 1, unit.initial.load);
        let through = |step| {
            let (set_point, next) = (run.point(step), run.point(last.min(step + 1)));
            let route = router.route(step, entry, &set_point, router.exit(strategy, step, &set_point, &next));
            entry = route.exit();
            route
        };
        (0..=last).map(through).collect()
    };
    problem.site.units.iter().zip(&schedule.units).map(of_unit).collect()
}

/// Draws one unit's routes, at a problem's prices.
pub struct Router<'a> {
    problem: &'a Problem<'a>,
    unit: &'a Unit,
    /// Load an hour: the paper's δL. Infinite for a unit with no ramp limit.
    speed: f64,
}

impl<'a> Router<'a> {
    pub fn new(problem: &'a Problem<'a>, unit: &'a Unit) -> Self {
        Self { problem, unit, speed: unit.rules.ramp_per_minute.map_or(f64::INFINITY, |ramp| ramp.0 * 60.0) }
    }

    /// The route from `entry` that reaches the set-point at once, and leaves it as late as it can to end at `exit`.
    pub fn route(&self, step: usize, entry: Load, set_point: &OperatingPoint, exit: Load) -> Route {
        let (curve, length) = (&self.unit.curve, self.problem.timeline.step_hours());
        let (worth, max_load) = (Worth::at(self.problem, step), self.unit.max_load.at(step));
        let is_on = set_point.load > Load::ZERO;
        let mut route = Route { waypoints: vec![Waypoint { time: Hours::ZERO, load: entry }], profit: Money::ZERO };
        if is_on && entry <= Load::ZERO {
            route.profit -= self.unit.rules.start_cost;
        }
        // The curve says nothing of the way between off and its lowest point, and a trip does not wait for a ramp.
        let on_curve = entry.min(max_load).min(curve.highest().load).max(curve.lowest().load);
        let stop_limit = Pace::of(self.unit, self.problem.timeline).start_limit;
        let target = if is_on { set_point.load } else { on_curve.min(stop_limit) };
        let mut time = 0.0;
        if is_on || target + LOAD_SLACK < on_curve {
            route.pass(0.0, on_curve);
            let reached = towards(on_curve, target, self.speed * length);
            time = self.ramp(&mut route, &worth, 0.0, reached).min(length);
        }
        if !is_on {
            route.pass(time, Load::ZERO);
        } else if time < length {
            let exit = towards(target, exit.min(max_load), self.speed * (length - time));
            let leaves = (length - (exit - target).abs().0 / self.speed).max(time);
            route.profit += self.rate(&worth, set_point) * (leaves - time);
            route.pass(leaves, target);
            self.ramp(&mut route, &worth, leaves, exit);
        }
        route.pass(length, route.exit());
        route
    }

    /// The load at which to cross the boundary after `step`, if `next` is planned beyond it. The paper has two routes,
    /// hold and pre-ramp; `optimal` may also begin the ramp at any time between theirs; the yardsticks hold.
    pub fn exit(&self, strategy: Strategy, step: usize, set_point: &OperatingPoint, next: &OperatingPoint) -> Load {
        let (hold, pre_ramp) = (set_point.load, next.load);
        if !self.may_pre_ramp(hold, pre_ramp) {
            return hold;
        }
        let (now, then) = (Worth::at(self.problem, step), Worth::at(self.problem, step + 1));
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
                for Segment { from, to } in self.pieces(hold, pre_ramp) {
                    let crossing = (lead(&from) * lead(&to) < 0.0).then(|| lead(&from) / (lead(&from) - lead(&to)));
                    exits.extend([from.load, to.load]);
                    exits.extend(crossing.map(|share| from.load + (to.load - from.load) * share));
                }
            }
            Strategy::FlatOut | Strategy::HeatLed | Strategy::ElectricityLed => {}
        }
        let gain = |exit: Load| {
            let before = self.along(&now, hold, exit) - self.rate(&now, set_point) * (exit - hold).abs().0;
            before + self.along(&then, exit, pre_ramp) - self.rate(&then, next) * (pre_ramp - exit).abs().0
        };
        exits.into_iter().fold(hold, |best, exit| if gain(exit) > gain(best) + Money(1e-12) { exit } else { best })
    }

    /// A start or a stop waits for the boundary, where minimum times are counted from.
    pub fn may_pre_ramp(&self, from: Load, to: Load) -> bool {
        self.speed.is_finite() && from != to && from > Load::ZERO && to > Load::ZERO
    }

    /// Adds a ramp that begins at `time`, and gives the time at which it ends (equations 24 and 27).
    fn ramp(&self, route: &mut Route, worth: &Worth, time: f64, to: Load) -> f64 {
        let from = route.exit();
        let end = (time + (to - from).abs().0 / self.speed).min(self.problem.timeline.step_hours());
        route.profit += self.along(worth, from, to) / self.speed;
        route.pass(end, to);
        end
    }

    /// Profit an hour.
    fn rate(&self, worth: &Worth, point: &OperatingPoint) -> Money {
        worth.margin(point) - self.unit.rules.running_cost_per_hour
    }

    /// The integral of the rate over load, between two loads (equations 25, 26, 28 and 29).
    fn along(&self, worth: &Worth, one: Load, other: Load) -> Money {
        let area =
            |Segment { from, to }| (self.rate(worth, &from) + self.rate(worth, &to)) * ((to.load - from.load).0 / 2.0);
        self.pieces(one, other).map(area).sum()
    }

    /// The curve between two loads, with a straight line across each of its gaps.
    fn pieces(&self, one: Load, other: Load) -> impl Iterator<Item = Segment> {
        let (least, most, segments) = (one.min(other), one.max(other), self.unit.curve.segments());
        let gaps = segments.windows(2).map(|pair| Segment { from: pair[0].to, to: pair[1].from });
        segments.iter().copied().chain(gaps).filter_map(move |piece| {
            let (from, to) = (least.max(piece.from.load), most.min(piece.to.load));
            (from < to).then(|| Segment { from: piece.at(from), to: piece.at(to) })
        })
    }
}

impl Route {
    /// Adds a waypoint unless it repeats the last. A hold that goes on moves its end instead.
    fn pass(&mut self, time: f64, load: Load) {
        let waypoint = Waypoint { time: Hours(time), load };
        match &mut self.waypoints[..] {
            [.., last] if last.load == load && (last.time.0 - time).abs() < 1e-12 => *last = waypoint,
            [.., before, last] if before.load == load && last.load == load => *last = waypoint,
            _ => self.waypoints.push(waypoint),
        }
    }
}

fn towards(from: Load, to: Load, most: f64) -> Load {
    to.max(from - Load(most)).min(from + Load(most))
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use cogen_dispatch::{OperatingRules, Prices, Profile, Site};
    use cogen_plant::{Curves, Form, OutputLimits, PricePerMwh, UnitShape};
    use cogen_series::Timeline;
    use jiff::tz::TimeZone;

    use super::*;

    /// Electricity and heat prices, and the best load at them.
    const NIGHT: (f64, f64, f64) = (0.0, 60.0, 0.8);
    const DAY: (f64, f64, f64) = (90.0, 18.0, 1.0);

    /// Calls `test` with a router over a night step and `second`, and the best point of each.
    fn over_an_hour<T>(second: (f64, f64, f64), test: impl FnOnce(&Router<'_>, [OperatingPoint; 2]) -> T) -> T {
        let shape = UnitShape { form: Form::Curves(Curves::paper_unit()), limits: OutputLimits::default() };
        let rules = OperatingRules { ramp_per_minute: Some(Load(0.015)), ..OperatingRules::default() };
        let unit = Unit { rules, ..Unit::new("paper", Arc::new(shape.build().unwrap().curve)) };
        let prices = Prices {
            electricity: [NIGHT.0, second.0].map(PricePerMwh).into_iter().collect(),
            heat: [NIGHT.1, second.1].map(PricePerMwh).into_iter().collect(),
            fuel: Profile::constant(PricePerMwh(20.0)),
            ..Prices::default()
        };
        let points = [NIGHT.2, second.2].map(|load| unit.curve.points_at(Load(load)).next().unwrap());
        let site = Site { units: vec![unit], ..Site::default() };
        let timeline = Timeline::new(0, 1800, 2, TimeZone::UTC).unwrap();
        test(&Router::new(&Problem { timeline: &timeline, prices: &prices, site: &site }, &site.units[0]), points)
    }

    fn profit(second: (f64, f64, f64), exit: f64) -> String {
        over_an_hour(second, |router, [first, second]| {
            let before = router.route(0, first.load, &first, Load(exit));
            format!("{:.3}", before.profit + router.route(1, before.exit(), &second, second.load).profit)
        })
    }

    #[test]
    fn the_worked_examples_come_out_to_the_digit() {
        assert_eq!([0.8, 0.9, 1.0].map(|exit| profit(DAY, exit)), ["23.153", "24.219", "23.205"]);
        assert_eq!([0.8, 1.0].map(|exit| profit(NIGHT, exit)), ["14.577", "11.190"]);
    }

    #[test]
    fn the_paper_takes_the_better_of_its_two_routes_and_optimal_beats_both() {
        let exit = |strategy| over_an_hour(DAY, |router, [first, second]| router.exit(strategy, 0, &first, &second).0);
        assert_eq!([Strategy::FlatOut, Strategy::Paper, Strategy::Optimal].map(exit), [0.8, 1.0, 0.9]);
        let best: f64 = profit(DAY, 0.9).parse().unwrap();
        assert!((80..=100).all(|exit| profit(DAY, f64::from(exit) / 100.0).parse::<f64>().unwrap() <= best));
    }

    #[test]
    fn waypoints_give_the_minute_at_which_each_ramp_begins_and_ends() {
        let minutes = |entry, stops: bool, exit| {
            let route = over_an_hour(DAY, |router, [first, _]| {
                router.route(0, Load(entry), if stops { &OperatingPoint::OFF } else { &first }, Load(exit))
            });
            let shown = route.waypoints.iter().map(|point| format!("{:.1} {:.2}", point.time.0 * 60.0, point.load));
            shown.collect::<Vec<_>>().join(", ")
        };
        assert_eq!(minutes(0.8, false, 0.8), "0.0 0.80, 30.0 0.80");
        assert_eq!(minutes(0.65, false, 0.95), "0.0 0.65, 10.0 0.80, 20.0 0.80, 30.0 0.95");
        assert_eq!(minutes(0.0, false, 1.0), "0.0 0.00, 0.0 0.40, 26.7 0.80, 30.0 0.85");
        assert_eq!(minutes(0.45, true, 0.0), "0.0 0.45, 0.0 0.00, 30.0 0.00");
        assert_eq!(minutes(0.6, true, 0.0), "0.0 0.60, 10.0 0.45, 10.0 0.00, 30.0 0.00");
    }
}
