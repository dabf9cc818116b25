//! How each asset's part of a run's progress is stored. These messages are on users' disks, so they only ever grow.

use std::time::Duration;

use cogen_operation::{Run, StartAttempts};
use cogen_plant::{Kw, Kwh, Load};
use cogen_proto::chp;
use cogen_site::{AssetId, ConverterState, UnitState};
use prost::Message;

use super::course_record::stored;
use crate::resolver::point_from;

/// A unit or a converter.
#[derive(Clone, Message)]
pub struct MachineRecord {
    /// A unit's load, or a converter's output in kW.
    #[prost(double, tag = 1)]
    level: f64,
    #[prost(uint64, optional, tag = 2)]
    held_seconds: Option<u64>,
    #[prost(uint32, tag = 3)]
    held_nanos: u32,
    #[prost(uint32, tag = 4)]
    starts_today: u32,
    #[prost(double, tag = 5)]
    ramped_to: f64,
    /// The derating that was last reported, as a level. It is infinite for a converter that has none.
    #[prost(double, tag = 6)]
    max_level: f64,
    /// Of a unit.
    #[prost(message, optional, tag = 7)]
    pub set_point: Option<chp::CurvePoint>,
    /// Of a unit.
    #[prost(message, repeated, tag = 8)]
    pub course: Vec<chp::CurvePoint>,
    #[prost(bool, tag = 9)]
    is_start_unconfirmed: bool,
    #[prost(uint32, tag = 10)]
    steps_waited: u32,
    #[prost(uint32, tag = 11)]
    failed_starts: u32,
    #[prost(uint64, tag = 12)]
    retry_step: u64,
    /// Of a converter.
    #[prost(double, tag = 13)]
    ordered_kw: f64,
    /// What has earned a unit's premium.
    #[prost(double, tag = 14)]
    premium_kwh: f64,
}

#[derive(Clone, Message)]
pub struct StoreRecord {
    #[prost(double, tag = 1)]
    pub level_kwh: f64,
    #[prost(double, tag = 2)]
    pub value: f64,
}

#[derive(Clone, Message)]
pub struct BudgetRecord {
    /// For each of its limits, in the order of the request's fields.
    #[prost(double, repeated, tag = 1)]
    pub used: Vec<f64>,
}

impl MachineRecord {
    /// Without its course.
    pub fn of_unit(run: &Run, index: usize) -> Self {
        let (state, unit) = (&run.state, run.state.site.units[index]);
        Self {
            starts_today: unit.starts_today,
            ramped_to: state.ramped_to[index].0,
            max_level: state.max_loads[index].0,
            set_point: state.set_points.as_ref().map(|told| stored(&told.units[index])),
            premium_kwh: state.used.premiums[index].0,
            ..Self::new(unit.load.0, unit.held_for, &run.attempts[index])
        }
    }

    pub fn of_converter(run: &Run, index: usize) -> Self {
        let (state, converter) = (&run.state, run.state.site.converters[index]);
        Self {
            max_level: state.max_outputs.get(&AssetId::Converter(index)).map_or(f64::INFINITY, |most| most.0),
            ordered_kw: state.set_points.as_ref().and_then(|told| told.converters.get(index)).map_or(0.0, |it| it.0),
            ..Self::new(converter.output.0, converter.held_for, &run.attempts[state.site.units.len() + index])
        }
    }

    /// The units are resumed in order, once the run has its set-points if its step has begun.
    pub fn resume_unit(&self, run: &mut Run, index: usize) {
        let state = &mut run.state;
        state.site.units[index] =
            UnitState { load: Load(self.level), held_for: self.held_for(), starts_today: self.starts_today };
        (state.ramped_to[index], state.max_loads[index]) = (Load(self.ramped_to), Load(self.max_level));
        state.used.premiums[index] = Kwh(self.premium_kwh);
        state.set_points.iter_mut().for_each(|told| told.units.extend(self.set_point.as_ref().map(point_from)));
        self.resume_attempts(&mut run.attempts[index]);
    }

    /// As [`Self::resume_unit`].
    pub fn resume_converter(&self, run: &mut Run, index: usize) {
        let state = &mut run.state;
        state.site.converters[index] = ConverterState { output: Kw(self.level), held_for: self.held_for() };
        state.max_outputs.extend(self.max_level.is_finite().then_some((AssetId::Converter(index), Kw(self.max_level))));
        state.set_points.iter_mut().for_each(|told| told.converters.push(Kw(self.ordered_kw)));
        self.resume_attempts(&mut run.attempts[state.site.units.len() + index]);
    }

    fn new(level: f64, held_for: Option<Duration>, attempts: &StartAttempts) -> Self {
        Self {
            level,
            held_seconds: held_for.map(|held| held.as_secs()),
            held_nanos: held_for.map_or(0, |held| held.subsec_nanos()),
            is_start_unconfirmed: attempts.is_unconfirmed,
            steps_waited: attempts.steps_waited,
            failed_starts: attempts.failures,
            retry_step: attempts.retry_step as u64,
            ..Self::default()
        }
    }

    fn held_for(&self) -> Option<Duration> {
        self.held_seconds.map(|seconds| Duration::new(seconds, self.held_nanos))
    }

    fn resume_attempts(&self, attempts: &mut StartAttempts) {
        (attempts.is_unconfirmed, attempts.steps_waited) = (self.is_start_unconfirmed, self.steps_waited);
        (attempts.failures, attempts.retry_step) = (self.failed_starts, self.retry_step as usize);
    }
}
