use std::fmt::Display;
use std::ops::RangeInclusive;

use cogen_series::time::{self, DAY, MINUTE};
use cogen_series::{Timeline, UnixTime};
use jiff::tz::TimeZone;

use super::{Field, Violations, quoted};
use crate::types::Horizon;
use crate::{Duration, Timestamp};

const HORIZON_STEP: RangeInclusive<i64> = MINUTE..=DAY;

impl Violations {
    /// An instant that bounds a step or a value, and so must be a whole second.
    pub fn time(&mut self, field: impl Display, timestamp: &Timestamp) -> Option<UnixTime> {
        if timestamp.nanos != 0 {
            let shown = time::timestamp(timestamp.seconds);
            self.add(field, format_args!("must be a whole second, got {shown} and {} ns", timestamp.nanos));
            return None;
        }
        self.instant(field, timestamp)
    }

    /// An instant read from a clock. Its fraction of a second is dropped.
    pub fn instant(&mut self, field: impl Display, timestamp: &Timestamp) -> Option<UnixTime> {
        if !time::SUPPORTED.contains(&timestamp.seconds) {
            let shown = time::timestamp(timestamp.seconds);
            self.add(field, format_args!("must lie between the years 1970 and 2200, got {shown}"));
            return None;
        }
        Some(timestamp.seconds)
    }

    /// A duration in whole seconds.
    pub fn seconds(&mut self, field: impl Display, duration: &Duration, allowed: RangeInclusive<i64>) -> Option<i64> {
        if duration.nanos != 0 || !allowed.contains(&duration.seconds) {
            let (least, most, got) = (allowed.start(), allowed.end(), as_seconds(duration));
            self.add(field, format_args!("must be whole seconds from {least}s to {most}s, got {got}s"));
            return None;
        }
        Some(duration.seconds)
    }

    /// A duration that is not negative, and at most `most` seconds.
    pub fn duration(&mut self, field: impl Display, duration: &Duration, most: i64) -> std::time::Duration {
        let seconds = as_seconds(duration);
        if !(0.0..=most as f64).contains(&seconds) {
            self.add(field, format_args!("must be from 0s to {most}s, got {seconds}s"));
            return std::time::Duration::ZERO;
        }
        std::time::Duration::from_secs_f64(seconds)
    }

    pub fn zone(&mut self, field: impl Display, name: &str) -> Option<TimeZone> {
        time::zone(name).map_err(|error| self.add(field, format_args!("{error}, got {}", quoted(name)))).ok()
    }

    /// A required horizon of at most `max_steps`, the limit that `setting` names.
    pub fn horizon(
        &mut self,
        field: Field<'_>,
        horizon: Option<&Horizon>,
        max_steps: usize,
        setting: &str,
    ) -> Option<Timeline> {
        let horizon = self.required(field, horizon)?;
        let start = self.required(field.dot("start_time"), horizon.start_time.as_ref());
        let start = start.and_then(|start| self.time(field.dot("start_time"), start));
        let step = self.required(field.dot("step"), horizon.step.as_ref());
        let step = step.and_then(|step| self.seconds(field.dot("step"), step, HORIZON_STEP));
        let steps = usize::try_from(horizon.steps).ok().filter(|steps| (1..=max_steps).contains(steps));
        if steps.is_none() {
            self.add(
                field.dot("steps"),
                format_args!("must be from 1 to {max_steps} ({setting}), got {}", horizon.steps),
            );
        }
        let zone = self.zone(field.dot("time_zone"), &horizon.time_zone);
        Timeline::new(start?, step?, steps?, zone?)
            .map_err(|error| self.add(field.dot("steps"), format_args!("{error}, got {}", horizon.steps)))
            .ok()
    }
}

fn as_seconds(duration: &Duration) -> f64 {
    duration.seconds as f64 + f64::from(duration.nanos) / 1e9
}
