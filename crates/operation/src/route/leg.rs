//! The shape of one unit's route through one step.

use cogen_plant::{Curve, Load, OperatingPoint, Segment};

/// A jump from `entry` to `from`, a ramp to `turn`, a hold, and a ramp to `exit`. Times are hours into the step.
#[derive(Clone, Copy, Debug)]
pub struct Leg {
    pub entry: Load,
    pub from: Load,
    pub turn: Load,
    pub exit: Load,
    pub arrives: f64,
    pub leaves: f64,
    /// The point between the two ramps: the set-point if there is time to reach it. A unit that stops is off there.
    pub held: OperatingPoint,
}

/// A change of load at a steady rate.
#[derive(Clone, Copy, Debug)]
pub struct Ramp {
    pub from: Load,
    pub to: Load,
    pub begins: f64,
    pub ends: f64,
}

impl Leg {
    /// Those that take time and change the load, in a step of `length` hours.
    pub fn ramps(&self, length: f64) -> impl Iterator<Item = Ramp> + use<> {
        let first = Ramp { from: self.from, to: self.turn, begins: 0.0, ends: self.arrives };
        let second = Ramp { from: self.held.load, to: self.exit, begins: self.leaves, ends: length };
        [first, second].into_iter().filter(|ramp| ramp.from != ramp.to && ramp.begins < ramp.ends)
    }

    /// The output at two times, between which the load passes no corner of the leg or of the curve.
    pub fn output(&self, curve: &Curve, length: f64, times: [f64; 2]) -> [OperatingPoint; 2] {
        let middle = f64::midpoint(times[0], times[1]);
        match self.ramps(length).find(|ramp| (ramp.begins..ramp.ends).contains(&middle)) {
            Some(ramp) => {
                let piece = piece_at(curve, ramp.load_at(middle));
                times.map(|time| piece.at(ramp.load_at(time)))
            }
            None => [self.held; 2],
        }
    }
}

impl Ramp {
    fn load_at(&self, time: f64) -> Load {
        self.from + (self.to - self.from) * ((time - self.begins) / (self.ends - self.begins))
    }

    /// When it passes a load that lies strictly within it.
    pub fn time_at(&self, load: Load) -> Option<f64> {
        let share = (load - self.from) / (self.to - self.from);
        (0.0 < share && share < 1.0).then_some(self.begins + (self.ends - self.begins) * share)
    }
}

/// The curve from off to full load: with a straight line across each gap, and level above its highest point.
pub fn whole(curve: &Curve) -> impl Iterator<Item = Segment> + '_ {
    let (segments, highest) = (curve.segments(), curve.highest());
    let gaps = segments.windows(2).map(|pair| Segment { from: pair[0].to, to: pair[1].from });
    let below = Segment { from: OperatingPoint::OFF, to: curve.lowest() };
    let above = Segment { from: highest, to: OperatingPoint { load: Load(1.0), ..highest } };
    segments.iter().copied().chain(gaps).chain([below, above])
}

pub fn piece_at(curve: &Curve, load: Load) -> Segment {
    let top = Segment { from: curve.highest(), to: curve.highest() };
    whole(curve).find(|piece| piece.from.load <= load && load <= piece.to.load).unwrap_or(top)
}
