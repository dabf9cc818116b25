use cogen_plant::{Money, PricePerMwh};

use crate::basic::check::check;
use crate::basic::error::Violation;
use crate::basic::ledger::Ledger;
use crate::basic::problem::Problem;
use crate::basic::schedule::Schedule;
use crate::basic::unit::SiteState;
use crate::basic::warning::Warning;
use crate::optimality::Optimality;

/// A schedule that has passed the checker, and what it earns.
#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    pub schedule: Schedule,
    pub profit: Money,
    /// A proven upper bound on the profit of any schedule.
    pub profit_bound: Option<Money>,
    pub optimality: Optimality,
    pub ledger: Ledger,
    /// In order of their first step.
    pub warnings: Vec<Warning>,
    pub end_state: SiteState,
    /// Present if the options asked for it.
    pub explanation: Option<Explanation>,
}

impl Plan {
    /// Checks and prices a schedule. The plan has no bound and no explanation yet.
    pub fn checked(problem: &Problem<'_>, schedule: Schedule, optimality: Optimality) -> Result<Self, Violation> {
        let warnings = check(problem, &schedule)?;
        let ledger = Ledger::of(problem, &schedule);
        let end_state = schedule.state_after(problem, schedule.steps());
        let profit = ledger.profit();
        Ok(Self { schedule, profit, profit_bound: None, optimality, ledger, warnings, end_state, explanation: None })
    }
}

/// Why running the units pays, or does not.
#[derive(Clone, Debug, PartialEq)]
pub struct Explanation {
    /// Profit less that of the same site with its units off. `None` if the site cannot keep its limits without them.
    pub gain_over_units_off: Option<Money>,
    /// For each unit, the electricity price above which its best point covers fuel, carbon and running cost, at the
    /// horizon's mean prices. Heat counts at the boiler's cost, or at the heat price where there is no boiler.
    /// `None` for a unit that makes no electricity.
    pub break_even_prices: Vec<Option<PricePerMwh>>,
}
