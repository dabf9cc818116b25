//! Why a general site has no plan.

use std::fmt;

use cogen_site::{Measure, NetworkId};
use cogen_verify::Violation;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum DispatchError {
    /// No schedule exists. This is the first breach in the one that comes nearest.
    #[error("no schedule keeps {0}")]
    Infeasible(LimitBreach),
    /// The search ended with neither a schedule nor a proof that there is none.
    #[error("the search ended before it could settle whether no schedule keeps {0}")]
    NoScheduleFound(LimitBreach),
    /// The request is valid, and planning it would take more time or memory than one request may have.
    #[error(
        "planning would take at least {needed} states, and the limit is {allowed}: shorten the horizon, lengthen \
         the step or relax {field}"
    )]
    TooMuchWork {
        /// The request's field, from the site down, that multiplies the work most.
        field: String,
        needed: u64,
        allowed: u64,
    },
    #[error("planning was cancelled")]
    Cancelled,
    /// A fault of ours, never of the request.
    #[error("the schedule failed its check: {0}")]
    FailedCheck(#[from] Violation),
    /// A fault of ours too: the numbers defeated the solver.
    #[error("the linear programme could not be solved")]
    Unsolved,
}

/// By how much a schedule breaks a limit in one step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LimitBreach {
    pub limit: SiteLimit,
    pub step: usize,
    /// In the limit's own [unit](SiteLimit::unit).
    pub amount: f64,
}

/// What can leave a site without a schedule. Each number is an index in one of the site's lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SiteLimit {
    /// Energy that a network has nowhere to put: beyond its `max_dump`, or for electricity the grid's `max_export`.
    Surplus(NetworkId),
    /// What assets must draw from a network and it cannot supply. For electricity: beyond the grid's `max_import`.
    Shortage(NetworkId),
    /// Of a store.
    MinLevel(usize),
    /// Of a store.
    MinFinal(usize),
    /// Of a store.
    MaxFinal(usize),
    /// Of a unit.
    MinLoad(usize),
    Budget(usize, Measure),
}

impl DispatchError {
    /// Whether the site's limits are what left it without a plan.
    pub fn is_no_schedule(&self) -> bool {
        matches!(self, Self::Infeasible(_) | Self::NoScheduleFound(_))
    }
}

impl SiteLimit {
    pub fn unit(self) -> &'static str {
        match self {
            Self::Surplus(_) | Self::Shortage(_) => "kW",
            Self::MinLevel(_) | Self::MinFinal(_) | Self::MaxFinal(_) => "kWh",
            Self::MinLoad(_) => "of full load",
            Self::Budget(_, measure) => measure.unit(),
        }
    }
}

/// By the places in the site's lists. Whoever knows the request can name its fields instead.
impl fmt::Display for LimitBreach {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.limit {
            SiteLimit::Surplus(network) => write!(formatter, "network {} free of surplus", network.0),
            SiteLimit::Shortage(network) => write!(formatter, "network {} supplied", network.0),
            SiteLimit::MinLevel(store) => write!(formatter, "the least level of store {store}"),
            SiteLimit::MinFinal(store) => write!(formatter, "the least final level of store {store}"),
            SiteLimit::MaxFinal(store) => write!(formatter, "the greatest final level of store {store}"),
            SiteLimit::MinLoad(unit) => write!(formatter, "the least load of unit {unit}"),
            SiteLimit::Budget(budget, measure) => write!(formatter, "{} of budget {budget}", measure.field()),
        }?;
        write!(formatter, ": in step {} it is broken by {:.3} {}", self.step, self.amount, self.limit.unit())
    }
}
