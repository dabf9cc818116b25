//! Steps without an advance: an outage of the link, or a slip of the caller's.

use std::ops::Range;

use cogen_series::time::DAY;
use cogen_series::{Timeline, UnixTime};

/// A gap of more steps than this may be a slip.
const LONG: usize = 12;
/// After as many advances beyond a gap, it was no slip.
const CONFIRMED_AFTER: usize = 12;

/// The steps that an advance leaves out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Gap(pub Range<usize>);

impl Gap {
    /// Whether it is long enough to be a slip.
    pub fn is_long(&self) -> bool {
        self.0.len() > LONG
    }

    /// Whether an advance for `step` shows that the plant never left the gap's start. One near the end is merely late.
    pub fn is_disproved_by(&self, step: usize) -> bool {
        self.is_long() && self.0.contains(&step) && step - self.0.start < self.0.len() / 2
    }

    /// Whether the run has gone on far enough beyond it. `later` are the long gaps since, which prove nothing.
    pub fn is_confirmed(&self, next_step: usize, later: &[Self]) -> bool {
        let leapt: usize = later.iter().map(|gap| gap.0.len()).sum();
        next_step.saturating_sub(self.0.end + leapt) > CONFIRMED_AFTER
    }

    /// Whether a run that kept time with the clock at its last call would now be more than a day ahead of it.
    pub fn outruns_clock(&self, timeline: &Timeline, last_call: UnixTime, now: UnixTime) -> bool {
        self.is_long() && self.kept_time(timeline, last_call) && timeline.start_of(self.0.end) > now + DAY
    }

    /// Whether it is long, and the clock does not show that so much time has passed.
    pub fn may_be_slip(&self, timeline: &Timeline, last_call: UnixTime, now: UnixTime) -> bool {
        let is_due = (timeline.start_of(self.0.end) - now).abs() <= timeline.step_seconds();
        self.is_long() && !(is_due && self.kept_time(timeline, last_call))
    }

    /// A replay of past dates does not.
    fn kept_time(&self, timeline: &Timeline, last_call: UnixTime) -> bool {
        (timeline.start_of(self.0.start) - last_call).abs() <= DAY
    }
}
