use std::time::Duration;

use cogen_plant::Money;

/// How a machine may start and stop, and what that costs. The default is no limit and no cost.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Switching {
    pub min_up: Duration,
    pub min_down: Duration,
    /// Within the horizon.
    pub max_starts: Option<u32>,
    /// By the local day in which the step of the start begins.
    pub max_starts_per_day: Option<u32>,
    /// Not negative.
    pub start_cost: Money,
    /// By rising `after`, which is above zero. No cost is below the one before it, or below `start_cost`.
    pub cold_starts: Vec<ColdStart>,
    /// Not negative.
    pub running_cost_per_hour: Money,
}

/// What a start costs after at least so long off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ColdStart {
    pub after: Duration,
    pub cost: Money,
}

impl Switching {
    pub fn start_cost_after(&self, rest: Duration) -> Money {
        self.cold_starts.iter().rfind(|cold| rest >= cold.after).map_or(self.start_cost, |cold| cold.cost)
    }
}
