use std::ops::Range;

use crate::schedule::Schedule;

/// The part of a schedule that a programme may change.
#[derive(Clone, Debug)]
pub struct Scope<'a> {
    /// Keeps the units' rules. It gives whatever is held fixed, and the solver's first solution.
    pub known: &'a Schedule,
    /// The units that may change, by index.
    pub units: &'a [usize],
    /// The steps in which they may.
    pub unit_steps: Range<usize>,
    /// The steps in which the rest of the site may. They take in `unit_steps`.
    pub site_steps: Range<usize>,
    pub goal: Goal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// The most profit, with any heat valued at the end, within every limit.
    Profit,
    /// The least kW beyond the site's limits, summed over the steps. The objective is its negative.
    LeastBreach,
}
