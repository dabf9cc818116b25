//! Instants as whole seconds, and the local calendar around them.

use std::ops::RangeInclusive;

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::TimeZone;

/// Seconds since 1970-01-01T00:00:00Z. Markets need nothing finer, and integers keep the inner loops simple.
pub type UnixTime = i64;

pub const MINUTE: i64 = 60;
pub const HOUR: i64 = 60 * MINUTE;
/// Twenty-four hours. A local day can be longer or shorter: see [`start_of_day`].
pub const DAY: i64 = 24 * HOUR;

/// From 1970 to the start of 2200. Every time is checked against this on the way in, so no later sum overflows.
pub const SUPPORTED: RangeInclusive<UnixTime> = 0..=7_258_118_400;

/// The instant as a jiff timestamp, held within the range that jiff can show.
pub fn timestamp(time: UnixTime) -> Timestamp {
    Timestamp::from_second(time).unwrap_or(if time < 0 { Timestamp::MIN } else { Timestamp::MAX })
}

/// What the clock on the wall shows in `zone`.
pub fn local(time: UnixTime, zone: &TimeZone) -> DateTime {
    zone.to_datetime(timestamp(time))
}

/// The first instant of a local day.
pub fn start_of_day(date: Date, zone: &TimeZone) -> UnixTime {
    zone.to_timestamp(date.to_datetime(jiff::civil::Time::midnight())).unwrap_or(Timestamp::MAX).as_second()
}

/// The first instant of the local day that lies `days` after the one that holds `time`.
pub fn start_of_day_after(time: UnixTime, days: i64, zone: &TimeZone) -> UnixTime {
    let span = jiff::SignedDuration::from_secs(days.saturating_mul(DAY));
    start_of_day(local(time, zone).date().saturating_add(span), zone)
}

/// The seconds from `time` until the clock on the wall next shows the same: 23 or 25 hours across a clock change.
pub fn day_length_from(time: UnixTime, zone: &TimeZone) -> i64 {
    // A clock change may skip midnight, and the day then begins at 01:00.
    if time == start_of_day_after(time, 0, zone) {
        return start_of_day_after(time, 1, zone) - time;
    }
    let next_day = local(time, zone).saturating_add(jiff::SignedDuration::from_secs(DAY));
    zone.to_timestamp(next_day).map_or(DAY, |end| end.as_second() - time)
}

/// The time since midnight that the clock on the wall shows, in seconds.
pub fn clock_seconds(time: UnixTime, zone: &TimeZone) -> i64 {
    local(time, zone).time().duration_since(jiff::civil::Time::midnight()).as_secs()
}

/// A length in its largest whole unit, such as `15 min`.
pub fn shown_length(seconds: i64) -> String {
    let units = [(DAY, "d"), (HOUR, "h"), (MINUTE, "min")];
    let (size, symbol) = units.into_iter().find(|(size, _)| seconds % size == 0).unwrap_or((1, "s"));
    format!("{} {symbol}", seconds / size)
}

/// Looks up an IANA zone. No name means UTC.
pub fn zone(name: &str) -> Result<TimeZone, UnknownZone> {
    if name.is_empty() {
        return Ok(TimeZone::UTC);
    }
    TimeZone::get(name).ok().filter(|zone| !zone.is_unknown()).ok_or(UnknownZone)
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("must be an IANA time zone, such as Europe/Berlin")]
pub struct UnknownZone;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_local_day_follows_the_clock_change() {
        let berlin = zone("Europe/Berlin").unwrap();
        let length = |date| {
            let start = start_of_day(date, &berlin);
            (start_of_day_after(start, 1, &berlin) - start) / HOUR
        };
        assert_eq!(length(jiff::civil::date(2024, 3, 31)), 23);
        assert_eq!(length(jiff::civil::date(2024, 6, 1)), 24);
        assert_eq!(length(jiff::civil::date(2024, 10, 27)), 25);
    }

    #[test]
    fn a_day_from_any_time_ends_at_the_same_time_on_the_clock() {
        let hours = |name, date, after| {
            let zone = zone(name).unwrap();
            day_length_from(start_of_day(date, &zone) + after * HOUR, &zone) as f64 / HOUR as f64
        };
        assert_eq!(hours("Europe/Berlin", jiff::civil::date(2024, 10, 26), 12), 25.0);
        assert_eq!(hours("America/Santiago", jiff::civil::date(2024, 9, 8), 0), 23.0);
        assert_eq!(hours("Australia/Lord_Howe", jiff::civil::date(2024, 4, 7), 0), 24.5);
    }

    #[test]
    fn a_zone_must_exist() {
        assert_eq!(zone(""), Ok(TimeZone::UTC));
        assert_eq!(zone("Europe/Berln"), Err(UnknownZone));
    }
}
