use std::time::Duration;

use cogen_dispatch::{SiteState, UnitState};
use cogen_plant::{Load, OperatingPoint, PricePerMwh};

use crate::operation::Operation;
use crate::outlook::{Column, Outlook};
use crate::reach;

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

/// What a plant reports of one unit. Whatever it leaves out follows from the state so far.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Measurement {
    pub load: Option<Load>,
    pub held_for: Option<Duration>,
    pub starts_today: Option<u32>,
    /// It holds until another is reported.
    pub max_load: Option<Load>,
}

impl Operation {
    /// The state before the first step. Until the first decision, its course is to hold the initial loads.
    pub fn begin(&self) -> State {
        let units = &self.site.units;
        State {
            step: 0,
            site: SiteState {
                units: units.iter().map(|unit| unit.initial).collect(),
                store: self.site.heat_store.map(|store| store.initial),
            },
            set_points: Vec::new(),
            ramped_to: units.iter().map(|unit| unit.initial.load).collect(),
            max_loads: vec![Load(1.0); units.len()],
            course: Course {
                outlook: Outlook { first: 0, columns: vec![Column::default(); self.sources.len()] },
                points: units.iter().map(|unit| vec![reach::holding(unit, unit.initial.load)]).collect(),
                committed_until: 0,
                heat_value: PricePerMwh::ZERO,
            },
        }
    }
}

impl State {
    /// Overrides a unit's state. One that is found to have started or stopped unasked counts as having just done so.
    pub fn measure(&mut self, unit: usize, measurement: Measurement) {
        let state = &mut self.site.units[unit];
        if let Some(load) = measurement.load {
            let measured = UnitState { load, ..*state };
            if measured.is_on() != state.is_on() {
                state.held_for = Some(Duration::ZERO);
                state.starts_today = state.starts_today.saturating_add(measured.is_on().into());
            }
            (state.load, self.ramped_to[unit]) = (load, load);
        }
        state.held_for = measurement.held_for.or(state.held_for);
        state.starts_today = measurement.starts_today.unwrap_or(state.starts_today);
        self.max_loads[unit] = measurement.max_load.unwrap_or(self.max_loads[unit]);
    }
}

impl Course {
    /// The step after the last that it has points for.
    pub(crate) fn end(&self) -> usize {
        self.outlook.first + self.points.iter().map(Vec::len).max().unwrap_or(0)
    }

    pub(crate) fn point(&self, unit: usize, step: usize) -> OperatingPoint {
        let points = &self.points[unit];
        points[step.saturating_sub(self.outlook.first).min(points.len() - 1)]
    }
}
