use cogen_plant::{Kw, Load, OperatingPoint};
use cogen_site::Unit;

use crate::route::fault::RouteRule;
use crate::route::waypoint::Waypoint;

/// Rounding that is forgiven: as a load, and as a share of the site's flows.
pub const TOLERANCE: f64 = 1e-5;
/// In hours. A state that lasts less than this is part of a jump.
pub const MOMENT: f64 = 1e-8;

/// One unit in one step.
pub struct Path<'a> {
    pub unit: &'a Unit,
    pub set_point: OperatingPoint,
    /// The points between which it ramps, in order of load.
    way: Vec<OperatingPoint>,
    waypoints: &'a [Waypoint],
}

impl<'a> Path<'a> {
    /// In a region it ramps through the point at which it runs, or at which it `ran` before it stops.
    pub fn new(unit: &'a Unit, set_point: OperatingPoint, ran: OperatingPoint, waypoints: &'a [Waypoint]) -> Self {
        let (curve, through) = (&unit.curve, if set_point.load > Load::ZERO { set_point } else { ran });
        let way = match curve.region().is_empty() || through.load <= Load::ZERO {
            true => curve.corners().collect(),
            false => [curve.lowest(), through, curve.highest()]
                .into_iter()
                .filter(|it| it.load != through.load || *it == through)
                .collect(),
        };
        Self { unit, set_point, way, waypoints }
    }

    fn stretches(&self) -> impl Iterator<Item = (Waypoint, Waypoint)> + '_ {
        self.waypoints.windows(2).map(|pair| (pair[0], pair[1]))
    }

    /// By how much each of the unit's own rules is broken.
    pub fn breaches(&self, entry: Load, max_load: Load, hours: f64) -> [(RouteRule, f64); 4] {
        let ends = self.waypoints.first().zip(self.waypoints.last());
        let is_whole = self.stretches().all(|(from, to)| from.time <= to.time && to.load >= Load::ZERO)
            && ends.is_some_and(|(first, last)| {
                first.time.0.abs() <= MOMENT && first.load == entry && (last.time.0 - hours).abs() <= MOMENT
            });
        let (mut too_fast, mut too_high, mut distance) = (0.0_f64, 0.0_f64, 1.0_f64);
        for (from, to) in self.stretches() {
            let (low, high, time) = (from.load.min(to.load), from.load.max(to.load), (to.time - from.time).0);
            if let Some(per_minute) = self.unit.ramp_per_minute {
                let start_limit = (per_minute * 60.0 * hours).max(self.unit.curve.lowest().load);
                let allowed = if low == Load::ZERO && time <= MOMENT { start_limit } else { per_minute * 60.0 * time };
                too_fast = too_fast.max((high - low - allowed).0);
            }
            if time > MOMENT {
                too_high = too_high.max((high - max_load).0);
                distance = distance.min((low - self.set_point.load).max(self.set_point.load - high).0);
            }
        }
        [
            (RouteRule::Whole, f64::from(!is_whole)),
            (RouteRule::Ramp, too_fast),
            (RouteRule::MaxLoad, too_high),
            (RouteRule::SetPoint, distance),
        ]
    }

    /// The times of the waypoints, and those at which the load passes a corner of the curve.
    pub fn corners(&self) -> Vec<f64> {
        let mut times: Vec<_> = self.waypoints.iter().map(|waypoint| waypoint.time.0).collect();
        for (from, to) in self.stretches().filter(|(from, to)| from.load != to.load) {
            let shares = self.way.iter().map(|corner| (corner.load - from.load) / (to.load - from.load));
            let within = shares.filter(|share| (0.0..1.0).contains(share));
            times.extend(within.map(|share| from.time.0 + (to.time - from.time).0 * share));
        }
        times
    }

    pub fn load_at(&self, time: f64) -> Load {
        self.load_along(time, time)
    }

    /// The load at `time` along the stretch in which `within` lies, so that a jump at its end does not count.
    fn load_along(&self, time: f64, within: f64) -> Load {
        let stretch = self.stretches().find(|(from, to)| from.time.0 <= within && within < to.time.0);
        stretch.map_or(Load::ZERO, |(from, to)| {
            from.load + (to.load - from.load) * ((time - from.time.0) / (to.time - from.time).0)
        })
    }

    /// A load on the border of two bands has two outputs, and the schedule says which the unit holds.
    pub fn output(&self, time: f64, within: f64) -> OperatingPoint {
        let (load, inner) = (self.load_along(time, within), self.load_at(within));
        if (inner - self.set_point.load).abs().0 <= TOLERANCE * 0.1 {
            return self.set_point;
        }
        let (low, high) = corners_around(&self.way, inner);
        let share = if high.load > low.load { (load - low.load) / (high.load - low.load) } else { 0.0 };
        let at = |of: fn(&OperatingPoint) -> Kw| of(&low) + (of(&high) - of(&low)) * share;
        OperatingPoint { load, electric: at(|it| it.electric), heat: at(|it| it.heat), fuel: at(|it| it.fuel) }
    }
}

/// Below its lowest point a unit's output is taken to fall in proportion.
fn corners_around(way: &[OperatingPoint], load: Load) -> (OperatingPoint, OperatingPoint) {
    let low = way.iter().copied().rfind(|corner| corner.load < load).unwrap_or(OperatingPoint::OFF);
    (low, way.iter().copied().find(|corner| corner.load >= load).unwrap_or(low))
}
