//! Routes (the paper's section 4.3): the timed path of a unit's load through a step, and the profit along it.
//!
//! A route ramps to the step's set-point and holds it. Before the boundary it may pre-ramp towards the next step's.
//! `router` draws one unit's, `passage` holds a step's routes against the site's limits, and `crossing` chooses the
//! loads at each boundary. `check` judges the result and shares no code with them.

mod check;
mod crossing;
mod fault;
mod halving;
mod leg;
mod limits;
mod passage;
mod repair;
mod router;
mod table;

pub use check::check_routes;
use cogen_dispatch::{Problem, Schedule};
use cogen_plant::{Hours, Load, Money};
pub use fault::{RouteFault, RouteRule};
pub use passage::{Passages, has_ramps, is_limited};
pub use table::{Boundary, RouteTable};

use crate::strategy::Strategy;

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

/// For each unit, its route through each step of a schedule, as `strategy` would ramp it within the site's limits.
///
/// Where no route keeps everything, `max_load` comes first, then the ramp, the site's limits and the set-point.
/// [`check_routes`] says what had to give.
pub fn routes_of(problem: &Problem<'_>, schedule: &Schedule, strategy: Strategy) -> Vec<Vec<Route>> {
    let passages = Passages::new(problem, &schedule.units);
    passages.routes(&passages.exits(strategy))
}
