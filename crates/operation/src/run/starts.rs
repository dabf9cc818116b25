//! Machines that do not start when they are told to.

use cogen_series::Timeline;
use cogen_series::time::{HOUR, MINUTE};

use cogen_site::AssetId;

use crate::notice::Notice;

/// A machine may take this long to show a load.
const TIME_TO_START: i64 = 10 * MINUTE;
/// The wait after each failure, and the last after all later ones. A second attempt often succeeds, and a fifth seldom.
const WAITS: [i64; 4] = [0, HOUR, 4 * HOUR, 12 * HOUR];

/// One machine's record since it was last seen running.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StartAttempts {
    /// Whether a start has been ordered that no reading has confirmed.
    pub is_unconfirmed: bool,
    /// The steps for which the present attempt has read off.
    pub steps_waited: u32,
    pub failures: u32,
    /// The machine counts as out before this step.
    pub retry_step: usize,
}

impl StartAttempts {
    /// Takes in a reading as the step `now` begins. True if the machine has just started or stopped `unasked`.
    pub(super) fn read(&mut self, is_on: bool, is_unasked: bool, now: usize, timeline: &Timeline) -> bool {
        if is_on {
            *self = Self::default();
        } else if is_unasked && self.is_unconfirmed {
            return self.fail(now, timeline.step_seconds());
        }
        is_unasked
    }

    /// The end of an outage is news of a repair.
    pub(super) fn repair(&mut self) {
        *self = Self { is_unconfirmed: self.is_unconfirmed, ..Self::default() };
    }

    /// The machine reads off as the step `now` begins. True if that ends the attempt.
    fn fail(&mut self, now: usize, step_seconds: i64) -> bool {
        self.steps_waited = self.steps_waited.saturating_add(1);
        if i64::from(self.steps_waited) * step_seconds < TIME_TO_START {
            return false;
        }
        let wait = WAITS[(self.failures as usize).min(WAITS.len() - 1)];
        let retry_step = now + wait.unsigned_abs().div_ceil(step_seconds.unsigned_abs()) as usize;
        *self = Self { failures: self.failures.saturating_add(1), retry_step, ..Self::default() };
        true
    }

    /// From a failure up to the step in which the machine may be tried again.
    pub(super) fn notice(&self, asset: AssetId, step: usize) -> Option<Notice> {
        let Self { failures, retry_step, .. } = *self;
        (failures > 0 && step <= retry_step).then_some(Notice::FailedStart { step, asset, failures, retry_step })
    }
}
