//! How a run is stored. These messages are on users' disks, so they only ever grow, as the contracts do.

use std::time::Duration;

use cogen_dispatch::{SiteState, UnitState};
use cogen_operation::{Column, Course, Outlook, State};
use cogen_plant::{Kwh, Load, OperatingPoint, PricePerMwh};
use cogen_proto::chp;
use cogen_proto::dispatch::{RunDefinition, StopRunResponse};
use cogen_proto::forecast::Series;
use cogen_runtime::Result;
use prost::Message;

use super::actuals::Actual;
use crate::read::Inputs;
use crate::resolver::{curve_from, point_from};
use crate::rolling::Setup;

/// What never changes, with all that was looked up when the run began.
#[derive(Clone, Message)]
pub struct Terms {
    #[prost(message, required, tag = 1)]
    pub definition: RunDefinition,
    #[prost(message, repeated, tag = 2)]
    curves: Vec<chp::Curve>,
    #[prost(message, repeated, tag = 3)]
    series: Vec<Series>,
}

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
}

#[derive(Clone, Message)]
struct ColumnRecord {
    #[prost(double, repeated, tag = 1)]
    values: Vec<f64>,
    #[prost(uint64, tag = 2)]
    known: u64,
}

impl Terms {
    pub fn of(setup: &Setup) -> Self {
        let segment =
            |part: &cogen_plant::Segment| chp::Segment { low: Some(stored(&part.from)), high: Some(stored(&part.to)) };
        let curve =
            |unit: &cogen_dispatch::Unit| chp::Curve { segments: unit.curve.segments().iter().map(segment).collect() };
        let curves = setup.operation.site.units.iter().map(curve).collect();
        Self { definition: setup.definition.clone(), curves, series: setup.series.clone() }
    }

    pub fn into_setup(self) -> Result<Setup> {
        let mut inputs = Inputs::default();
        for (unit, curve) in self.definition.site.iter().flat_map(|site| &site.units).zip(self.curves) {
            inputs.set_curve_of(unit, curve_from(curve)?);
        }
        Setup::restore(&self.definition, &inputs, self.series)
    }
}

impl Progress {
    pub fn of(state: &State, actuals: Vec<Actual>) -> Self {
        let course = &state.course;
        let unit = |(index, unit): (usize, &UnitState)| UnitRecord {
            load: unit.load.0,
            held_seconds: unit.held_for.map(|held| held.as_secs()),
            held_nanos: unit.held_for.map_or(0, |held| held.subsec_nanos()),
            starts_today: unit.starts_today,
            ramped_to: state.ramped_to[index].0,
            max_load: state.max_loads[index].0,
            set_point: state.set_points.get(index).map(stored),
            course: course.points[index].iter().map(stored).collect(),
        };
        let column = |column: &Column| ColumnRecord { values: column.values.clone(), known: column.known as u64 };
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
        }
    }

    pub fn state(&self) -> State {
        let unit = |unit: &UnitRecord| UnitState {
            load: Load(unit.load),
            held_for: unit.held_seconds.map(|seconds| Duration::new(seconds, unit.held_nanos)),
            starts_today: unit.starts_today,
        };
        let column =
            |column: &ColumnRecord| Column { known: column.known as usize, ..Column::known(column.values.clone()) };
        let units = || self.units.iter();
        State {
            step: self.step as usize,
            site: SiteState { units: units().map(unit).collect(), store: self.store_kwh.map(Kwh) },
            set_points: units().filter_map(|unit| unit.set_point.as_ref()).map(point_from).collect(),
            ramped_to: units().map(|unit| Load(unit.ramped_to)).collect(),
            max_loads: units().map(|unit| Load(unit.max_load)).collect(),
            course: Course {
                outlook: Outlook {
                    first: self.course_first as usize,
                    columns: self.outlook.iter().map(column).collect(),
                },
                points: units().map(|unit| unit.course.iter().map(point_from).collect()).collect(),
                committed_until: self.committed_until as usize,
                heat_value: PricePerMwh(self.heat_value),
            },
        }
    }
}

fn stored(point: &OperatingPoint) -> chp::CurvePoint {
    chp::CurvePoint { load: point.load.0, electric_kw: point.electric.0, heat_kw: point.heat.0, fuel_kw: point.fuel.0 }
}
