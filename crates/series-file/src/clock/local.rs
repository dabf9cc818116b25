//! From the clock on the wall to instants, through the hours that a clock change skips and repeats.

use std::collections::HashMap;

use cogen_series::UnixTime;
use cogen_series::time::{self, HOUR};
use jiff::tz::{AmbiguousOffset, TimeZone};

#[derive(Clone, Copy, PartialEq)]
pub enum Moment {
    Exact(UnixTime),
    /// What the clock shows, in seconds since it showed 1970.
    Local(i64),
}

/// The instants at which a zone's clock shows a time.
pub enum Readings {
    Once(UnixTime),
    Twice(UnixTime, UnixTime),
    /// The clock skips it. The instant is the one that it would have been without the change.
    Never(UnixTime),
}

impl Moment {
    pub fn readings(self, zone: &TimeZone) -> Readings {
        let wall = match self {
            Self::Exact(instant) => return Readings::Once(instant),
            Self::Local(wall) => wall,
        };
        let at = |offset: jiff::tz::Offset| wall - i64::from(offset.seconds());
        match zone.to_ambiguous_timestamp(time::local(wall, &TimeZone::UTC)).offset() {
            AmbiguousOffset::Unambiguous { offset } => Readings::Once(at(offset)),
            AmbiguousOffset::Fold { before, after } => Readings::Twice(at(before), at(after)),
            AmbiguousOffset::Gap { before, .. } => Readings::Never(at(before)),
        }
    }

    /// The same for the end of an interval, which may be written on the clock from before a change.
    pub fn readings_as_end(self, zone: &TimeZone) -> Readings {
        match self {
            Self::Local(wall) if let Readings::Twice(earlier, later) = Self::Local(wall - 1).readings(zone) => {
                Readings::Twice(earlier + 1, later + 1)
            }
            _ => self.readings(zone),
        }
    }

    /// The first reading after `start`.
    pub fn after(self, start: UnixTime, zone: &TimeZone) -> Option<UnixTime> {
        let (earlier, later) = match self.readings(zone) {
            Readings::Once(instant) | Readings::Never(instant) => (instant, instant),
            Readings::Twice(earlier, later) => (earlier, later),
        };
        [earlier, later].into_iter().find(|&instant| instant > start)
    }
}

/// What became of the times that a clock shows twice.
#[derive(Default)]
pub struct Repeats {
    /// A row whose time appears only once, so that one of the two is missing.
    pub lone: Option<usize>,
    /// A row that cannot be placed, because the rows are in no order.
    pub unordered: Option<usize>,
}

/// Settles each time that is read twice by the order of the rows: the one met first, going forward in time, is the
/// earlier.
pub fn settle_repeats(readings: &mut [Readings]) -> Repeats {
    let earliest = |reading: &Readings| match *reading {
        Readings::Once(instant) | Readings::Twice(instant, _) | Readings::Never(instant) => instant,
    };
    let count = |test: fn(i64) -> bool| {
        readings.windows(2).filter(|pair| test(earliest(&pair[1]) - earliest(&pair[0]))).count()
    };
    let (rises, falls) = (count(|change| change > 0), count(|change| change < 0));
    let mut twice: Vec<(usize, UnixTime, UnixTime)> = (0..readings.len())
        .filter_map(|index| match readings[index] {
            Readings::Twice(earlier, later) => Some((index, earlier, later)),
            _ => None,
        })
        .collect();
    if falls > rises {
        twice.reverse();
    }
    let mut totals = HashMap::<UnixTime, usize>::new();
    twice.iter().for_each(|&(_, earlier, _)| *totals.entry(earlier).or_default() += 1);
    let file_start = readings.iter().map(earliest).min().unwrap_or(0);

    let mut repeats = Repeats::default();
    let mut seen = HashMap::<UnixTime, usize>::new();
    let (mut previous, mut turned_back, mut opens_file) = (None, false, false);
    for (position, &(index, earlier, later)) in twice.iter().enumerate() {
        match previous.replace(earlier) {
            Some(before) if (earlier - before).abs() < 3 * HOUR => turned_back |= earlier <= before,
            _ => {
                // A file that opens within the hour and never turns back opens in its second pass.
                let rest = twice[position..].iter().take_while(|other| (other.1 - earlier).abs() < 3 * HOUR);
                (turned_back, opens_file) =
                    (false, earlier == file_start && rest.is_sorted_by(|left, right| left.1 < right.1));
            }
        }
        let met = seen.entry(earlier).or_default();
        *met += 1;
        let is_later = if totals[&earlier] == 1 {
            repeats.lone.get_or_insert(index);
            turned_back || opens_file
        } else {
            if rises.min(falls) > 1 && rises.min(falls) * 4 > rises.max(falls) {
                repeats.unordered.get_or_insert(index);
            }
            *met * 2 > totals[&earlier]
        };
        readings[index] = Readings::Once(if is_later { later } else { earlier });
    }
    repeats
}
