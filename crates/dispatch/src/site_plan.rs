use cogen_plant::{Kwh, Money, PricePerMwh};
use cogen_site::{Problem, Schedule};
use cogen_verify::{Audit, Ledger, Violation, Warning, check};

use crate::optimality::Optimality;

/// A general site's schedule that has passed the checker, and what it earns.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SitePlan {
    pub schedule: Schedule,
    pub profit: Money,
    /// A proven upper bound on the profit of any schedule.
    pub profit_bound: Option<Money>,
    pub optimality: Optimality,
    pub ledger: Ledger,
    /// In order of their first step.
    pub warnings: Vec<Warning>,
    /// The stores, by index, whose default final level gave way to demand, each with its new one.
    pub lowered_final_levels: Vec<(usize, Kwh)>,
    /// Present if the options asked for it.
    pub explanation: Option<SiteExplanation>,
}

/// Why a schedule is as it is.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SiteExplanation {
    /// Profit less that of the same site with its units off. `None` if the site cannot keep its limits without them.
    pub gain_over_units_off: Option<Money>,
    /// For each unit, the electricity price above which its best point covers its costs, at the horizon's mean prices.
    /// Heat counts at the cost of the cheapest boiler that burns a bought fuel, or else at its price.
    /// `None` for a unit that makes no electricity.
    pub break_even_prices: Vec<Option<PricePerMwh>>,
    /// For each network and step: what one more MWh of demand would cost, with every start and stop as scheduled.
    /// Empty where the horizon is too long to work that out.
    pub marginal_costs: Vec<Vec<PricePerMwh>>,
    /// For each budget and each of its limits: what its last hour, start, kWh or asset at once earns.
    pub budget_values: Vec<Vec<Money>>,
}

impl SitePlan {
    /// Checks and prices a schedule. The plan has no bound and no explanation yet.
    pub fn checked(problem: &Problem<'_>, schedule: Schedule, optimality: Optimality) -> Result<Self, Violation> {
        Ok(Self::audited(check(problem, &schedule)?, schedule, optimality))
    }

    /// A plan that is no promise, since its audit may have found that it breaks rules.
    pub fn audited(audit: Audit, schedule: Schedule, optimality: Optimality) -> Self {
        Self {
            schedule,
            profit: audit.ledger.profit(),
            profit_bound: None,
            optimality,
            ledger: audit.ledger,
            warnings: audit.warnings,
            lowered_final_levels: Vec::new(),
            explanation: None,
        }
    }
}
