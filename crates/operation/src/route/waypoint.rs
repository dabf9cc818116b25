use cogen_plant::{Hours, Load, Money};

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
    pub(super) fn pass(&mut self, time: f64, load: Load) {
        let waypoint = Waypoint { time: Hours(time), load };
        match &mut self.waypoints[..] {
            [.., last] if last.load == load && (last.time.0 - time).abs() < 1e-12 => *last = waypoint,
            [.., before, last] if before.load == load && last.load == load => *last = waypoint,
            _ => self.waypoints.push(waypoint),
        }
    }
}
