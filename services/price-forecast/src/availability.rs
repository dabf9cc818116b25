use cogen_forecasting::Availability;
use cogen_proto::check::{Field, Violations};
use cogen_proto::forecast as proto;
use cogen_proto::forecast::availability::Kind;
use cogen_series::time::{DAY, HOUR};
use jiff::SignedDuration;
use jiff::civil::Time;

/// Europe's day-ahead auctions publish shortly before 13:00.
const DEFAULT_PUBLISH_TIME: i64 = 13 * HOUR;

pub fn read(bad: &mut Violations, field: Field<'_>, availability: &proto::Availability) -> Availability {
    let kind = bad.variant(field.dot("kind"), availability.kind);
    let publish_time =
        availability.publish_time.and_then(|time| bad.seconds(field.dot("publish_time"), &time, 0..=DAY - 1));
    if let Some(seconds) = publish_time.filter(|_| kind != Kind::DayBefore) {
        bad.add(field.dot("publish_time"), format_args!("applies only to KIND_DAY_BEFORE, got {seconds}s"));
    }
    match kind {
        Kind::Unspecified | Kind::AtStart => Availability::AtStart,
        Kind::AtEnd => Availability::AtEnd,
        Kind::Ahead => Availability::Ahead,
        Kind::DayBefore => Availability::DayBefore(
            Time::midnight() + SignedDuration::from_secs(publish_time.unwrap_or(DEFAULT_PUBLISH_TIME)),
        ),
    }
}
