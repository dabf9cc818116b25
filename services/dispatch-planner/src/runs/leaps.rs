//! An advance far ahead may be a slip. The run keeps what it was before, until later advances show which it is.

use cogen_operation::Gap;
use cogen_proto::dispatch::Run;
use prost::Message;

use super::record::Progress;

/// More leaps than this in a row forget the ones between the first and the last.
const MOST_KEPT: usize = 3;

/// A run as it was before an advance that left out many steps.
#[derive(Clone, Message)]
pub struct Leap {
    /// The step that the advance named.
    #[prost(uint64, tag = 1)]
    step: u64,
    #[prost(message, required, tag = 2)]
    run: Run,
    /// Without leaps of its own.
    #[prost(message, required, tag = 3)]
    progress: Progress,
}

impl Leap {
    fn gap(&self) -> Gap {
        Gap(self.run.next_step as usize..self.step as usize)
    }
}

/// If an advance for `step` shows that a leap was a slip, puts the run back and gives the step that it leapt to.
pub fn undo(run: &mut Run, progress: &mut Progress, step: usize) -> Option<usize> {
    let slip = progress.leaps.iter().rposition(|leap| leap.gap().is_disproved_by(step))?;
    let mut leaps = std::mem::take(&mut progress.leaps);
    let leap = leaps.drain(slip..).next()?;
    (*run, *progress) = (leap.run, leap.progress);
    progress.leaps = leaps;
    Some(leap.step as usize)
}

/// The leaps that can still be undone once `step` has begun. `is_leap` says whether this advance is one.
pub fn kept(run: &Run, progress: &Progress, step: usize, is_leap: bool) -> Vec<Leap> {
    let mut leaps = progress.leaps.clone();
    if is_leap {
        leaps.truncate(MOST_KEPT - 1);
        let mut progress = progress.clone();
        progress.leaps.clear();
        leaps.push(Leap { step: step as u64, run: run.clone(), progress });
    }
    let gaps: Vec<_> = leaps.iter().map(Leap::gap).collect();
    let confirmed = (0..gaps.len()).take_while(|&index| gaps[index].is_confirmed(step + 1, &gaps[index + 1..])).count();
    leaps.split_off(confirmed)
}
