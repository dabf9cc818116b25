//! Times given as flags.

use std::str::FromStr;

use anyhow::Result;
use cogen_proto::Timestamp;
use cogen_proto::time::timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;

/// An instant, or a date or clock time that becomes one in a series' zone.
#[derive(Clone, Copy)]
pub enum When {
    Instant(jiff::Timestamp),
    Local(DateTime),
}

impl FromStr for When {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let when = text.parse().map(Self::Instant).or_else(|_| text.parse().map(Self::Local));
        when.map_err(|_| "must be a date or a time, such as 2024-01-31, 2024-01-31T12:00 or 2024-01-31T11:00Z")
    }
}

impl When {
    pub fn in_zone(self, zone: &TimeZone) -> Result<Timestamp> {
        Ok(timestamp(match self {
            Self::Instant(instant) => instant.as_second(),
            Self::Local(local) => zone.to_timestamp(local)?.as_second(),
        }))
    }
}
