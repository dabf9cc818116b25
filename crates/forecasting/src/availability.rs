use cogen_series::{Point, UnixTime, time};
use jiff::civil::Time;
use jiff::tz::TimeZone;

/// When a stored value becomes known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Availability {
    /// When its interval starts, as with a real-time price.
    #[default]
    AtStart,
    /// When its interval ends, as with an outturn or an imbalance price.
    AtEnd,
    /// A whole local day at once, at this local time on the day before, as with a day-ahead auction.
    DayBefore(Time),
    /// As soon as it is stored, as with a load forecast.
    Ahead,
}

impl Availability {
    /// The points that are known at `as_of`, or all of them without it. They always come first.
    pub(crate) fn known<'a>(self, points: &'a [Point], as_of: Option<UnixTime>, zone: &TimeZone) -> &'a [Point] {
        let Some(as_of) = as_of else { return points };
        let due = self.due_until(as_of, zone);
        match self {
            Self::AtEnd => &points[..points.partition_point(|point| point.end <= due)],
            _ => &points[..points.partition_point(|point| point.start < due)],
        }
    }

    /// How far a series that is up to date reaches at `as_of`, to within one value.
    pub(crate) fn due_until(self, as_of: UnixTime, zone: &TimeZone) -> UnixTime {
        match self {
            Self::AtStart => as_of.saturating_add(1),
            Self::AtEnd => as_of,
            Self::DayBefore(published) => {
                // Instants are compared, since the wall clock passes some times twice in a year.
                let today = time::local(as_of, zone).date().to_datetime(published);
                let cleared = zone.to_timestamp(today).is_ok_and(|instant| instant.as_second() <= as_of);
                time::start_of_day_after(as_of, if cleared { 2 } else { 1 }, zone)
            }
            Self::Ahead => UnixTime::MAX,
        }
    }

    /// Whether values arrive one by one as time passes, and not in advance.
    pub(crate) fn is_live(self) -> bool {
        matches!(self, Self::AtStart | Self::AtEnd)
    }
}
