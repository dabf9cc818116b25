//! A [`Dispatcher`] for callers that have a basic site in hand.

use cogen_plant::Money;

use crate::basic::error::PlanError;
use crate::basic::plan::{Explanation, Plan};
use crate::basic::problem::Problem;
use crate::basic::schedule::Schedule;
use crate::basic::site::StoreEnd;
use crate::basic::{narrow_schedule, widen};
use crate::dispatcher::Dispatcher;
use crate::explain::break_even_prices;
use crate::guidance::Guidance;
use crate::one_unit::Breach;
use crate::options::Options;

/// Plans basic sites, one at a time. It keeps its buffers and no result, so keep one for each thread.
#[derive(Debug, Default)]
pub struct Planner(Dispatcher);

impl Planner {
    /// The dispatcher that does its work.
    pub fn dispatcher(&mut self) -> &mut Dispatcher {
        &mut self.0
    }

    /// The most profitable schedule, checked and priced.
    pub fn plan(&mut self, problem: &Problem<'_>, options: &Options<'_>) -> Result<Plan, PlanError> {
        let wide = widen(problem.site, problem.prices);
        let found = self.0.plan(&wide.problem(problem.timeline), &Options { explain: false, ..*options })?;
        let mut plan = Plan::checked(problem, narrow_schedule(&wide.site, found.schedule), found.optimality)?;
        // Where the heat left is valued, what was bounded is not the profit.
        let is_valued = problem.site.heat_store.is_some_and(|store| matches!(store.end, StoreEnd::Valued(_)));
        plan.profit_bound = found.profit_bound.filter(|_| !is_valued).map(|bound| plan.profit + (bound - found.profit));
        plan.explanation = options.explain.then(|| self.explain(problem, plan.profit));
        Ok(plan)
    }

    /// A schedule alone, unchecked, and with less care where a store makes that dear: for callers that iterate and check
    /// what they keep.
    pub fn schedule(&mut self, problem: &Problem<'_>, options: &Options<'_>) -> Result<Schedule, PlanError> {
        let wide = widen(problem.site, problem.prices);
        Ok(narrow_schedule(&wide.site, self.0.schedule(&wide.problem(problem.timeline), Guidance::default(), options)?))
    }

    /// Keeps the units' columns of a schedule and gives every other column its best values, exactly. Where no values keep
    /// the site's limits, they break them least.
    pub fn dispatch_around(&mut self, problem: &Problem<'_>, schedule: &mut Schedule) -> Option<Breach> {
        self.0.programmes().dispatch_around(problem, schedule)
    }

    /// What a schedule of this profit gains over leaving the units off, and the price at which each breaks even.
    pub fn explain(&mut self, problem: &Problem<'_>, profit: Money) -> Explanation {
        Explanation {
            gain_over_units_off: self.0.programmes().idle_profit(problem).map(|idle_profit| profit - idle_profit),
            break_even_prices: break_even_prices(&widen(problem.site, problem.prices).problem(problem.timeline)),
        }
    }
}
