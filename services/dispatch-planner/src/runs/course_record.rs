//! How a run's course is stored. These messages are on users' disks, so they only ever grow.

use cogen_operation::{Column, Outlook, SiteCourse};
use cogen_plant::{Kw, OperatingPoint};
use cogen_proto::chp;
use prost::Message;

use crate::resolver::point_from;

#[derive(Clone, Message)]
pub struct CourseRecord {
    #[prost(uint64, tag = 1)]
    pub first: u64,
    #[prost(message, repeated, tag = 2)]
    pub outlook: Vec<ColumnRecord>,
    #[prost(message, repeated, tag = 3)]
    pub units: Vec<PointsRecord>,
    #[prost(message, repeated, tag = 4)]
    pub converters: Vec<ColumnRecord>,
    /// 0 in the rows of the first release, whose units' points tell it.
    #[prost(uint64, tag = 5)]
    pub end: u64,
}

#[derive(Clone, Message)]
pub struct PointsRecord {
    #[prost(message, repeated, tag = 1)]
    pub points: Vec<chp::CurvePoint>,
}

#[derive(Clone, Message)]
pub struct ColumnRecord {
    #[prost(double, repeated, tag = 1)]
    values: Vec<f64>,
    #[prost(uint64, tag = 2)]
    known: u64,
}

impl CourseRecord {
    /// It leaves out how far the course is committed, and how it values the stores.
    pub fn of(course: &SiteCourse) -> Self {
        let column = |column: &Column| ColumnRecord { values: column.values.clone(), known: column.known as u64 };
        let outputs = |outputs: &Vec<Kw>| ColumnRecord { values: outputs.iter().map(|it| it.0).collect(), known: 0 };
        Self {
            first: course.outlook.first as u64,
            outlook: course.outlook.columns.iter().map(column).collect(),
            units: course
                .points
                .iter()
                .map(|points| PointsRecord { points: points.iter().map(stored).collect() })
                .collect(),
            converters: course.outputs.iter().map(outputs).collect(),
            end: course.end as u64,
        }
    }

    pub fn lay_over(&self, course: &mut SiteCourse) {
        let column = |it: &ColumnRecord| Column { known: it.known as usize, ..Column::known(it.values.clone()) };
        course.outlook = Outlook { first: self.first as usize, columns: self.outlook.iter().map(column).collect() };
        course.points = self.units.iter().map(|unit| unit.points.iter().map(point_from).collect()).collect();
        course.outputs = self.converters.iter().map(|column| column.values.iter().copied().map(Kw).collect()).collect();
        course.end =
            (self.end as usize).max(course.outlook.first + course.points.iter().map(Vec::len).max().unwrap_or(0));
    }
}

pub fn stored(point: &OperatingPoint) -> chp::CurvePoint {
    chp::CurvePoint { load: point.load.0, electric_kw: point.electric.0, heat_kw: point.heat.0, fuel_kw: point.fuel.0 }
}
