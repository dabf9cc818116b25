//! When decisions are taken, and what is known by then.

use std::ops::Range;

use cogen_series::{Timeline, UnixTime, time};
use jiff::SignedDuration;
use jiff::civil::Time;

use crate::feed::{Knowledge, Role, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Market {
    /// A step's price is known at its start, as in the paper.
    RealTime,
    /// A step's price is known once the step has ended, like an imbalance price.
    RealTimeDelayed,
    /// The next local day is committed at the gate, this many seconds after midnight.
    DayAhead { gate: i64 },
    /// Each step is decided at its start, on whatever its series have published by then.
    AsPublished,
}

/// An occasion to decide. Steps are counted from the operation's first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decision {
    /// The steps that it looks at. It is taken at the start of the first.
    pub window: Range<usize>,
    /// The steps whose loads it fixes.
    pub commits: Range<usize>,
    /// It may know nothing later than this. For a day whose gate came before the first step, that is the gate.
    pub(crate) as_of: UnixTime,
    pub(crate) gate: Option<UnixTime>,
}

impl Market {
    /// Every decision from the one that commits the step `first`, in order.
    pub(crate) fn decisions(
        self,
        timeline: &Timeline,
        now: usize,
        first: usize,
        look_ahead: usize,
    ) -> impl Iterator<Item = Decision> {
        let committing =
            move |first| (first < timeline.steps()).then(|| self.decision(timeline, now, first, look_ahead));
        std::iter::successors(committing(first), move |decision| committing(decision.commits.end))
    }

    /// The decision that commits the step `first`, as taken no earlier than the step `now`.
    fn decision(self, timeline: &Timeline, now: usize, first: usize, look_ahead: usize) -> Decision {
        let until = |step: usize| step.min(timeline.steps());
        let Self::DayAhead { gate } = self else {
            let (window, commits) = (first..until(first + look_ahead), first..first + 1);
            return Decision { window, commits, as_of: timeline.start_of(first), gate: None };
        };
        let (start, zone, length) = (timeline.start_of(first), timeline.zone(), timeline.step_seconds());
        let midnight = time::start_of_day_after(start, 1, zone);
        let end = until((first + 1).max(((midnight - timeline.start() + length - 1) / length) as usize));

        let day_before = time::local(time::start_of_day(time::local(start, zone).date(), zone) - 1, zone).date();
        let on_the_clock = day_before.to_datetime(Time::midnight() + SignedDuration::from_secs(gate));
        let gate = zone.to_timestamp(on_the_clock).map_or(start, |instant| instant.as_second()).clamp(1, start.max(1));
        let due = ((gate - timeline.start()).max(0) / length) as usize;
        Decision {
            window: due.max(now).min(first)..until(end + look_ahead),
            commits: first..end,
            as_of: timeline.start_of(due).min(gate),
            gate: Some(gate),
        }
    }

    /// What replaces a source's own declaration, if anything does. The market sets the rule for the electricity price,
    /// and for any other price that declares none. A demand that declares none is measured, and so known afterwards.
    pub(crate) fn imposes(self, source: &Source) -> Option<Knowledge> {
        let for_prices = match self {
            Self::RealTime => Some(Knowledge::AtStart),
            Self::RealTimeDelayed => Some(Knowledge::AtEnd),
            Self::DayAhead { gate } => Some(Knowledge::DayBefore(gate)),
            Self::AsPublished => None,
        };
        match (source.role, source.declared) {
            (Role::ElectricityPrice, _) | (Role::OtherPrice, None) => for_prices,
            (Role::Demand, None) => Some(Knowledge::AtEnd),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use cogen_series::time::HOUR;

    use super::*;

    const NOON: Market = Market::DayAhead { gate: 12 * HOUR };

    fn berlin_from(month: i8, day: i8, hour: i64) -> Timeline {
        let zone = time::zone("Europe/Berlin").unwrap();
        let start = time::start_of_day(jiff::civil::date(2024, month, day), &zone) + hour * HOUR;
        Timeline::new(start, HOUR, 200, zone).unwrap()
    }

    #[test]
    fn a_day_of_23_or_25_hours_is_committed_whole_at_noon_the_day_before() {
        for (timeline, hours) in [(berlin_from(3, 30, 0), 23), (berlin_from(10, 26, 0), 25)] {
            let changing = NOON.decision(&timeline, 0, 24, 6);
            assert_eq!((changing.window, changing.commits), (12..30 + hours, 24..24 + hours));
            let next = NOON.decision(&timeline, 0, 24 + hours, 6);
            assert_eq!(next.window.start, 24 + hours - 12);
            assert_eq!(time::local(next.as_of, timeline.zone()).hour(), 12);
        }
    }

    #[test]
    fn a_period_that_begins_after_the_gate_takes_two_days_on_what_their_gates_knew() {
        let timeline = berlin_from(6, 1, 15);
        let (today, tomorrow) = (NOON.decision(&timeline, 0, 0, 6), NOON.decision(&timeline, 0, 9, 6));
        assert_eq!((today.window.start, today.commits, today.as_of), (0, 0..9, timeline.start() - 27 * HOUR));
        assert_eq!((tomorrow.window.start, tomorrow.commits, tomorrow.as_of), (0, 9..33, timeline.start() - 3 * HOUR));
    }
}
