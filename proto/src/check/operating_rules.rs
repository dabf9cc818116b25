use std::time::Duration;

use cogen_series::time::DAY;

use super::{Allowed, Field, Violations};
use crate::chp::UnitSpec;

const RAMP: Allowed = Allowed::new(1e-6, 1e6, "a fraction of full load a minute");
const LONGEST_MINIMUM_TIME: i64 = 366 * DAY;

/// The part of a unit's spec that does not shape its curve. chp-model checks it before it stores a unit, and the
/// planner before it plans one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct OperatingRules {
    pub ramp_load_per_minute: Option<f64>,
    pub min_up: Duration,
    pub min_down: Duration,
    pub max_starts_per_day: Option<u32>,
    pub start_cost: f64,
    pub running_cost_per_hour: f64,
}

impl Violations {
    pub fn operating_rules(&mut self, field: Field<'_>, spec: &UnitSpec) -> OperatingRules {
        let mut minimum_time = |name, time: Option<crate::Duration>| {
            time.map_or(Duration::ZERO, |time| self.duration(field.dot(name), &time, LONGEST_MINIMUM_TIME))
        };
        OperatingRules {
            min_up: minimum_time("min_up", spec.min_up),
            min_down: minimum_time("min_down", spec.min_down),
            ramp_load_per_minute: self.optional_number(
                field.dot("ramp_load_per_minute"),
                spec.ramp_load_per_minute,
                RAMP,
            ),
            max_starts_per_day: spec
                .max_starts_per_day
                .map(|most| self.count_of(field.dot("max_starts_per_day"), most)),
            start_cost: self.number(field.dot("start_cost"), spec.start_cost, Allowed::COST),
            running_cost_per_hour: self.number(
                field.dot("running_cost_per_hour"),
                spec.running_cost_per_hour,
                Allowed::COST,
            ),
        }
    }
}
