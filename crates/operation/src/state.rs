use std::collections::BTreeMap;

use cogen_plant::{Kw, Load, OperatingPoint, PricePerMwh};
use cogen_site::{AssetId, Schedule, Site, SiteState};

use crate::budget::Used;
use crate::outlook::Outlook;

/// All that an operation carries from one step to the next. Each list is in the order of the site's own.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RunState {
    /// The first step that is not settled.
    pub step: usize,
    /// As that step begins.
    pub site: SiteState,
    /// `None` until that step has begun.
    pub set_points: Option<SetPoints>,
    /// Where the latest route leaves each unit. After a pre-ramp that is not its set-point.
    pub ramped_to: Vec<Load>,
    /// For each unit, the derating that the plant last reported, on top of the site's own `max_load`.
    pub max_loads: Vec<Load>,
    /// The same for the converters and sources that have one.
    pub max_outputs: BTreeMap<AssetId, Kw>,
    pub used: Used,
    pub course: SiteCourse,
}

/// What the machines were told to do in a step.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SetPoints {
    pub units: Vec<OperatingPoint>,
    /// Only whether each is on or off binds it, since one that runs follows the demand.
    pub converters: Vec<Kw>,
}

/// The latest decision, and what it was taken on.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SiteCourse {
    pub outlook: Outlook,
    /// For each unit, a point for each step from the outlook's first. At least one; past the last, the last holds.
    pub points: Vec<Vec<OperatingPoint>>,
    /// The same for each converter's output. A basic site has none.
    pub outputs: Vec<Vec<Kw>>,
    /// The step after the last that was planned.
    pub end: usize,
    /// Later steps are only planned.
    pub committed_until: usize,
    /// For each store, what is left in it at the window's end is worth.
    pub store_values: Vec<PricePerMwh>,
}

impl SetPoints {
    /// Of the machine at this place among them: the units, and then the converters.
    pub(crate) fn is_on(&self, place: usize) -> bool {
        let of_converter = || self.converters.get(place - self.units.len()).is_some_and(|&output| output > Kw::ZERO);
        self.units.get(place).map_or_else(of_converter, |point| point.load > Load::ZERO)
    }

    /// As one step, in which the site's other assets are idle.
    pub(crate) fn schedule(&self, site: &Site) -> Schedule {
        let mut schedule = Schedule::idle(site, 1);
        schedule.units.iter_mut().zip(&self.units).for_each(|(run, &point)| run.set(0, point));
        schedule.converters.iter_mut().zip(&self.converters).for_each(|(outputs, &output)| outputs[0] = output);
        schedule
    }

    /// Of a schedule's first step.
    pub(crate) fn first_of(schedule: &Schedule) -> Self {
        let converters = schedule.converters.iter().map(|outputs| outputs[0]).collect();
        Self { units: schedule.units.iter().map(|run| run.point(0)).collect(), converters }
    }
}

impl SiteCourse {
    pub(crate) fn point(&self, unit: usize, step: usize) -> OperatingPoint {
        self.at(&self.points[unit], step)
    }

    pub(crate) fn output(&self, converter: usize, step: usize) -> Kw {
        self.outputs.get(converter).map_or(Kw::ZERO, |outputs| self.at(outputs, step))
    }

    /// The machines' columns over `steps` from the step `first`. All others are zero.
    pub(crate) fn schedule(&self, site: &Site, first: usize, steps: usize) -> Schedule {
        let mut schedule = Schedule::idle(site, steps);
        for step in 0..steps {
            schedule.units.iter_mut().enumerate().for_each(|(unit, run)| run.set(step, self.point(unit, first + step)));
            for (converter, outputs) in schedule.converters.iter_mut().enumerate() {
                outputs[step] = self.output(converter, first + step);
            }
        }
        schedule
    }

    /// The same course from `step` up to `end`, with an outlook that begins there.
    pub(crate) fn over(&self, step: usize, end: usize, outlook: Outlook) -> Self {
        Self {
            outlook,
            points: self.points.iter().map(|points| (step..end).map(|at| self.at(points, at)).collect()).collect(),
            outputs: self.outputs.iter().map(|outputs| (step..end).map(|at| self.at(outputs, at)).collect()).collect(),
            end,
            committed_until: self.committed_until,
            store_values: self.store_values.clone(),
        }
    }

    /// From the step `first` on, the machines do as `decided` says.
    pub(crate) fn adopt(&mut self, first: usize, decided: &Schedule) {
        let kept = first - self.outlook.first;
        self.end = first + decided.steps();
        for (points, run) in self.points.iter_mut().zip(&decided.units) {
            points.truncate(kept);
            points.extend((0..decided.steps()).map(|step| run.point(step)));
        }
        for (outputs, decided) in self.outputs.iter_mut().zip(&decided.converters) {
            outputs.truncate(kept);
            outputs.extend(decided);
        }
    }

    fn at<T: Copy>(&self, column: &[T], step: usize) -> T {
        column[step.saturating_sub(self.outlook.first).min(column.len() - 1)]
    }
}
