//! A step's profit along the unit's curve, at the corners between which it is linear.

use cogen_plant::{OperatingPoint, Segment};

use crate::number::{LOAD_EPSILON, greater, lesser};
use crate::one_unit::corners::{clip, for_each_corner};
use crate::one_unit::economy::{Bend, StepEconomy};
use crate::one_unit::task::Task;

pub struct Corner<'a> {
    pub point: &'a OperatingPoint,
    /// Before the running cost.
    pub worth: f64,
    /// Whether the curve jumps or has a gap between the corner before and this one.
    pub follows_break: bool,
}

/// The curve under one `max_load`, which most steps share.
#[derive(Debug, Default)]
pub struct StepCorners {
    max_load: f64,
    /// Each with whether it follows a break.
    segments: Vec<(Segment, bool)>,
    /// The least and the most electricity, and heat.
    electric: (f64, f64),
    heat: (f64, f64),
    bends: Vec<Bend>,
    shares: Vec<f64>,
}

impl StepCorners {
    pub fn prepare(&mut self, task: &Task<'_>) {
        self.cut_at(task, task.max_load(0));
    }

    fn cut_at(&mut self, task: &Task<'_>, max_load: f64) {
        const NONE: (f64, f64) = (f64::INFINITY, f64::NEG_INFINITY);
        (self.max_load, self.electric, self.heat) = (max_load, NONE, NONE);
        self.segments.clear();
        let mut last = OperatingPoint::OFF;
        for segment in task.unit.curve.segments().iter().map_while(|segment| clip(segment, 0.0, max_load)) {
            self.segments.push((segment, segment.from != last));
            for end in [segment.from, segment.to] {
                self.electric = (lesser(self.electric.0, end.electric.0), greater(self.electric.1, end.electric.0));
                self.heat = (lesser(self.heat.0, end.heat.0), greater(self.heat.1, end.heat.0));
            }
            last = if (segment.to.load - segment.from.load).0 > LOAD_EPSILON { segment.to } else { segment.from };
        }
    }

    /// Visits each corner once, in order of load.
    #[inline(always)]
    pub fn for_each(&mut self, task: &Task<'_>, step: usize, economy: &StepEconomy, mut visit: impl FnMut(Corner<'_>)) {
        if task.max_load(step) != self.max_load {
            self.cut_at(task, task.max_load(step));
        }
        self.bends.clear();
        economy.grid_bends(&mut self.bends);
        economy.heat_bends(0.0, &mut self.bends);
        let (electric, heat) = (self.electric, self.heat);
        self.bends.retain(|bend| {
            let level_of = |electric: f64, heat: f64| electric * bend.per_electric + heat * bend.per_heat;
            level_of(electric.0, heat.0) < bend.level && bend.level < level_of(electric.1, heat.1)
        });
        for &(ref segment, follows_break) in &self.segments {
            let mut is_first = true;
            for_each_corner(
                segment,
                &self.bends,
                &mut self.shares,
                #[inline(always)]
                |point| {
                    if follows_break || !is_first {
                        let worth = task.worth(economy.outcome(point, 0.0));
                        visit(Corner { point, worth, follows_break: is_first });
                    }
                    is_first = false;
                },
            );
        }
    }
}
