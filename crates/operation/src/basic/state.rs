use cogen_dispatch::SiteState;
use cogen_plant::{Load, OperatingPoint, PricePerMwh};

use crate::operation::SiteOperation;
use crate::outlook::Outlook;
use crate::readings::Measurement;
use crate::state::{RunState, SetPoints};

/// All that an operation carries from one step to the next. Each list has an entry for each unit.
#[derive(Clone, Debug, PartialEq)]
pub struct State {
    /// The first step that is not settled.
    pub step: usize,
    /// As that step begins.
    pub site: SiteState,
    /// What the units were told to do in that step. Empty until it has begun.
    pub set_points: Vec<OperatingPoint>,
    /// Where the latest route leaves each unit. After a pre-ramp that is not its set-point.
    pub ramped_to: Vec<Load>,
    /// The derating that the plant last reported, on top of the site's own `max_load`.
    pub max_loads: Vec<Load>,
    pub course: Course,
}

/// The latest decision, and what it was taken on.
#[derive(Clone, Debug, PartialEq)]
pub struct Course {
    pub outlook: Outlook,
    /// For each unit, a point for each step from the outlook's first. At least one; past the last, the last holds.
    pub points: Vec<Vec<OperatingPoint>>,
    /// Later steps are only planned.
    pub committed_until: usize,
    /// What heat is worth that is left in the store at the window's end.
    pub heat_value: PricePerMwh,
}

impl State {
    /// Overrides a unit's state. One that is found to have started or stopped unasked counts as having just done so.
    pub fn measure(&mut self, unit: usize, measurement: Measurement) {
        let mut state = self.site.units[unit].into();
        measurement.apply(&mut state, &mut self.ramped_to[unit], &mut self.max_loads[unit]);
        self.site.units[unit] = state.into();
    }

    pub(super) fn narrow(RunState { step, site, set_points, ramped_to, max_loads, course, .. }: RunState) -> Self {
        let heat_value = course.store_values.first().copied().unwrap_or_default();
        Self {
            step,
            site: SiteState {
                store: site.stores.first().copied(),
                units: site.units.into_iter().map(Into::into).collect(),
            },
            set_points: set_points.unwrap_or_default().units,
            ramped_to,
            max_loads,
            course: Course {
                outlook: course.outlook,
                points: course.points,
                committed_until: course.committed_until,
                heat_value,
            },
        }
    }

    pub(super) fn widen(&self, operation: &SiteOperation) -> RunState {
        let (Self { step, site, set_points, ramped_to, max_loads, course }, mut wide) =
            (self.clone(), operation.begin());
        (wide.step, wide.ramped_to, wide.max_loads) = (step, ramped_to, max_loads);
        wide.site.units = site.units.into_iter().map(Into::into).collect();
        wide.site.stores.iter_mut().zip(site.store).for_each(|(level, given)| *level = given);
        wide.set_points = (!set_points.is_empty()).then(|| SetPoints { units: set_points, converters: Vec::new() });
        wide.course.end = course.outlook.first + course.points.iter().map(Vec::len).max().unwrap_or(0);
        (wide.course.outlook, wide.course.points) = (course.outlook, course.points);
        wide.course.committed_until = course.committed_until;
        wide.course.store_values.fill(course.heat_value);
        wide
    }
}
