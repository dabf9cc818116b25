//! How a run's progress is stored. These messages are on users' disks, so they only ever grow, as the contracts do.

use std::collections::BTreeMap;

use cogen_operation::{Run, SetPoints};
use cogen_plant::{Kw, Kwh, PricePerMwh};
use cogen_proto::dispatch::StopRunResponse;
use cogen_site::AssetId;
use prost::Message;

use super::actuals::Actual;
use super::asset_record::{BudgetRecord, MachineRecord, StoreRecord};
use super::course_record::{ColumnRecord, CourseRecord, PointsRecord};
use super::leaps::Leap;
use crate::rolling::Setup;

/// What each advance replaces. Its lists are in the order of the site's own, which a run never changes.
#[derive(Clone, Message)]
pub struct Progress {
    #[prost(uint64, tag = 1)]
    step: u64,
    #[prost(message, repeated, tag = 2)]
    units: Vec<MachineRecord>,
    /// Of the first store.
    #[prost(double, optional, tag = 3)]
    store_kwh: Option<f64>,
    #[prost(uint64, tag = 4)]
    course_first: u64,
    #[prost(uint64, tag = 5)]
    committed_until: u64,
    /// Of the first store.
    #[prost(double, tag = 6)]
    store_value: f64,
    #[prost(message, repeated, tag = 7)]
    outlook: Vec<ColumnRecord>,
    #[prost(message, repeated, tag = 8)]
    pub actuals: Vec<Actual>,
    /// The answer to the stop, for a repeat of it.
    #[prost(message, optional, tag = 9)]
    pub ending: Option<StopRunResponse>,
    /// While the course departs from a committed day.
    #[prost(message, optional, tag = 10)]
    commitment: Option<CourseRecord>,
    #[prost(message, repeated, tag = 11)]
    pub leaps: Vec<Leap>,
    #[prost(message, repeated, tag = 12)]
    converters: Vec<MachineRecord>,
    #[prost(message, repeated, tag = 13)]
    converter_courses: Vec<ColumnRecord>,
    #[prost(uint64, tag = 14)]
    course_end: u64,
    #[prost(message, repeated, tag = 15)]
    further_stores: Vec<StoreRecord>,
    /// In kW, by the source's index.
    #[prost(btree_map = "uint64, double", tag = 16)]
    source_deratings: BTreeMap<u64, f64>,
    #[prost(message, repeated, tag = 17)]
    budgets: Vec<BudgetRecord>,
    #[prost(double, tag = 18)]
    peak_kw: f64,
    /// The first release tells this by its units' set-points.
    #[prost(bool, tag = 19)]
    has_step_begun: bool,
    /// In kWh, by the index of each store that has a daily limit.
    #[prost(btree_map = "uint64, double", tag = 20)]
    discharged_today: BTreeMap<u64, f64>,
}

impl Progress {
    pub fn of(run: &Run, actuals: Vec<Actual>) -> Self {
        let (state, course) = (&run.state, CourseRecord::of(&run.state.course));
        let unit = |(index, PointsRecord { points }): (usize, PointsRecord)| {
            let mut unit = MachineRecord::of_unit(run, index);
            unit.course = points;
            unit
        };
        let stores = state.site.stores.iter().zip(&state.course.store_values);
        let mut stores = stores.map(|(level, value)| StoreRecord { level_kwh: level.0, value: value.0 });
        let first_store = stores.next();
        let sources = state.max_outputs.iter().filter(|(asset, _)| matches!(asset, AssetId::Source(_)));
        Self {
            step: state.step as u64,
            has_step_begun: state.set_points.is_some(),
            units: course.units.into_iter().enumerate().map(unit).collect(),
            converters: (0..state.site.converters.len()).map(|index| MachineRecord::of_converter(run, index)).collect(),
            source_deratings: sources.map(|(asset, most)| (asset.index() as u64, most.0)).collect(),
            store_kwh: first_store.as_ref().map(|store| store.level_kwh),
            store_value: first_store.map_or(0.0, |store| store.value),
            further_stores: stores.collect(),
            budgets: state.used.budgets.iter().map(|used| BudgetRecord { used: used.clone() }).collect(),
            discharged_today: state.site.discharged_today.iter().map(|(&store, kwh)| (store as u64, kwh.0)).collect(),
            peak_kw: state.used.peak.0,
            course_first: course.first,
            course_end: course.end,
            committed_until: state.course.committed_until as u64,
            outlook: course.outlook,
            converter_courses: course.converters,
            commitment: run.commitment.as_ref().map(CourseRecord::of),
            actuals,
            ending: None,
            leaps: Vec::new(),
        }
    }

    pub fn resume(&self, setup: &Setup) -> Run {
        let mut run = Run::new(setup.operation.clone());
        let has_begun = self.has_step_begun || self.units.iter().any(|unit| unit.set_point.is_some());
        (run.state.step, run.state.set_points) = (self.step as usize, has_begun.then(SetPoints::default));
        self.units.iter().enumerate().for_each(|(index, unit)| unit.resume_unit(&mut run, index));
        self.converters.iter().enumerate().for_each(|(index, converter)| converter.resume_converter(&mut run, index));

        let state = &mut run.state;
        let sources = self.source_deratings.iter().map(|(&index, &most)| (AssetId::Source(index as usize), Kw(most)));
        state.max_outputs.extend(sources);
        let first_store = self.store_kwh.map(|level_kwh| StoreRecord { level_kwh, value: self.store_value });
        let stores = first_store.iter().chain(&self.further_stores);
        (state.site.stores, state.course.store_values) =
            stores.map(|it| (Kwh(it.level_kwh), PricePerMwh(it.value))).unzip();
        (state.used.budgets, state.used.peak) =
            (self.budgets.iter().map(|it| it.used.clone()).collect(), Kw(self.peak_kw));
        state.site.discharged_today = self.discharged_today.iter().map(|(&it, &kwh)| (it as usize, Kwh(kwh))).collect();
        state.course.committed_until = self.committed_until as usize;
        self.course().lay_over(&mut state.course);
        // It is committed as far, and values the stores the same, as the course that departs from it.
        run.commitment = self.commitment.as_ref().map(|record| {
            let mut committed = state.course.clone();
            record.lay_over(&mut committed);
            committed
        });
        run
    }

    fn course(&self) -> CourseRecord {
        CourseRecord {
            first: self.course_first,
            outlook: self.outlook.clone(),
            units: self.units.iter().map(|unit| PointsRecord { points: unit.course.clone() }).collect(),
            converters: self.converter_courses.clone(),
            end: self.course_end,
        }
    }
}
