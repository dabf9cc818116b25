//! How a run's progress is stored. These messages are on users' disks, so they only ever grow, as the contracts do.

use std::time::Duration;

use cogen_dispatch::{SiteState, UnitState};
use cogen_operation::{Column, Course, Outlook, Run, State};
use cogen_plant::{Kwh, Load, OperatingPoint, PricePerMwh};
use cogen_proto::chp;
use cogen_proto::dispatch::StopRunResponse;
use prost::Message;

use super::actuals::Actual;
use super::leaps::Leap;
use crate::resolver::point_from;
use crate::rolling::Setup;

/// What each advance replaces.
#[derive(Clone, Message)]
pub struct Progress {
    #[prost(uint64, tag = 1)]
    step: u64,
    #[prost(message, repeated, tag = 2)]
    units: Vec<UnitRecord>,
    #[prost(double, optional, tag = 3)]
    store_kwh: Option<f64>,
    #[prost(uint64, tag = 4)]
    course_first: u64,
    #[prost(uint64, tag = 5)]
    committed_until: u64,
    #[prost(double, tag = 6)]
    heat_value: f64,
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
}

/// It is committed as far, and values heat the same, as the course that departs from it.
#[derive(Clone, Message)]
struct CourseRecord {
    #[prost(uint64, tag = 1)]
    first: u64,
    #[prost(message, repeated, tag = 2)]
    outlook: Vec<ColumnRecord>,
    #[prost(message, repeated, tag = 3)]
    units: Vec<PointsRecord>,
}

#[derive(Clone, Message)]
struct PointsRecord {
    #[prost(message, repeated, tag = 1)]
    points: Vec<chp::CurvePoint>,
}

#[derive(Clone, Message)]
struct UnitRecord {
    #[prost(double, tag = 1)]
    load: f64,
    #[prost(uint64, optional, tag = 2)]
    held_seconds: Option<u64>,
    #[prost(uint32, tag = 3)]
    held_nanos: u32,
    #[prost(uint32, tag = 4)]
    starts_today: u32,
    #[prost(double, tag = 5)]
    ramped_to: f64,
    #[prost(double, tag = 6)]
    max_load: f64,
    #[prost(message, optional, tag = 7)]
    set_point: Option<chp::CurvePoint>,
    #[prost(message, repeated, tag = 8)]
    course: Vec<chp::CurvePoint>,
    #[prost(bool, tag = 9)]
    is_start_unconfirmed: bool,
    #[prost(uint32, tag = 10)]
    steps_waited: u32,
    #[prost(uint32, tag = 11)]
    failed_starts: u32,
    #[prost(uint64, tag = 12)]
    retry_step: u64,
}

#[derive(Clone, Message)]
struct ColumnRecord {
    #[prost(double, repeated, tag = 1)]
    values: Vec<f64>,
    #[prost(uint64, tag = 2)]
    known: u64,
}

impl Progress {
    pub fn of(run: &Run, actuals: Vec<Actual>) -> Self {
        let (state, course) = (&run.state, &run.state.course);
        let unit = |(index, unit): (usize, &UnitState)| UnitRecord {
            load: unit.load.0,
            held_seconds: unit.held_for.map(|held| held.as_secs()),
            held_nanos: unit.held_for.map_or(0, |held| held.subsec_nanos()),
            starts_today: unit.starts_today,
            ramped_to: state.ramped_to[index].0,
            max_load: state.max_loads[index].0,
            set_point: state.set_points.get(index).map(stored),
            course: course.points[index].iter().map(stored).collect(),
            is_start_unconfirmed: run.attempts[index].is_unconfirmed,
            steps_waited: run.attempts[index].steps_waited,
            failed_starts: run.attempts[index].failures,
            retry_step: run.attempts[index].retry_step as u64,
        };
        let column = |column: &Column| ColumnRecord { values: column.values.clone(), known: column.known as u64 };
        let points = |points: &Vec<OperatingPoint>| PointsRecord { points: points.iter().map(stored).collect() };
        let commitment = |committed: &Course| CourseRecord {
            first: committed.outlook.first as u64,
            outlook: committed.outlook.columns.iter().map(column).collect(),
            units: committed.points.iter().map(points).collect(),
        };
        Self {
            step: state.step as u64,
            units: state.site.units.iter().enumerate().map(unit).collect(),
            store_kwh: state.site.store.map(f64::from),
            course_first: course.outlook.first as u64,
            committed_until: course.committed_until as u64,
            heat_value: course.heat_value.0,
            outlook: course.outlook.columns.iter().map(column).collect(),
            actuals,
            ending: None,
            commitment: run.commitment.as_ref().map(commitment),
            leaps: Vec::new(),
        }
    }

    pub fn resume(&self, setup: &Setup) -> Run {
        let mut run = Run::new(setup.operation.clone(), setup.final_level());
        run.state = self.state();
        run.commitment = self.commitment.as_ref().map(|committed| Course {
            outlook: outlook_from(committed.first, &committed.outlook),
            points: committed.units.iter().map(|unit| unit.points.iter().map(point_from).collect()).collect(),
            ..run.state.course
        });
        for (attempts, unit) in run.attempts.iter_mut().zip(&self.units) {
            (attempts.is_unconfirmed, attempts.steps_waited) = (unit.is_start_unconfirmed, unit.steps_waited);
            (attempts.failures, attempts.retry_step) = (unit.failed_starts, unit.retry_step as usize);
        }
        run
    }

    fn state(&self) -> State {
        let unit = |unit: &UnitRecord| UnitState {
            load: Load(unit.load),
            held_for: unit.held_seconds.map(|seconds| Duration::new(seconds, unit.held_nanos)),
            starts_today: unit.starts_today,
        };
        let units = || self.units.iter();
        State {
            step: self.step as usize,
            site: SiteState { units: units().map(unit).collect(), store: self.store_kwh.map(Kwh) },
            set_points: units().filter_map(|unit| unit.set_point.as_ref()).map(point_from).collect(),
            ramped_to: units().map(|unit| Load(unit.ramped_to)).collect(),
            max_loads: units().map(|unit| Load(unit.max_load)).collect(),
            course: Course {
                outlook: outlook_from(self.course_first, &self.outlook),
                points: units().map(|unit| unit.course.iter().map(point_from).collect()).collect(),
                committed_until: self.committed_until as usize,
                heat_value: PricePerMwh(self.heat_value),
            },
        }
    }
}

fn outlook_from(first: u64, columns: &[ColumnRecord]) -> Outlook {
    let column =
        |column: &ColumnRecord| Column { known: column.known as usize, ..Column::known(column.values.clone()) };
    Outlook { first: first as usize, columns: columns.iter().map(column).collect() }
}

pub fn stored(point: &OperatingPoint) -> chp::CurvePoint {
    chp::CurvePoint { load: point.load.0, electric_kw: point.electric.0, heat_kw: point.heat.0, fuel_kw: point.fuel.0 }
}
