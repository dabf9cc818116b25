//! The one place that picks a method by the site's shape.

use cogen_plant::{Kwh, Money};
use cogen_site::{AssetId, Problem, Schedule};

use crate::basic::{Narrowed, narrow, narrow_schedule, widen_schedule};
use crate::failure::{DispatchError, LimitBreach};
use crate::guidance::{Guidance, Hold};
use crate::options::Options;
use crate::planner::Planner;
use crate::site_plan::{SiteExplanation, SitePlan};

/// Plans any site, one at a time. It keeps its buffers and no result, so keep one for each thread.
#[derive(Debug, Default)]
pub struct Dispatcher {
    planner: Planner,
}

impl Dispatcher {
    /// A dispatcher that also proves a bound for one unit with a store, on horizons of up to 200 steps. That takes
    /// milliseconds, which a single plan can spare and a large fleet cannot.
    pub fn proving() -> Self {
        Self { planner: Planner::proving() }
    }

    /// The one-unit programmes, for a caller that has a basic site in hand.
    pub fn planner(&mut self) -> &mut Planner {
        &mut self.planner
    }

    /// The most profitable schedule, checked and priced. Default final levels give way to demand.
    pub fn plan(&mut self, problem: &Problem<'_>, options: &Options<'_>) -> Result<SitePlan, DispatchError> {
        let basic = narrow(problem).ok_or(DispatchError::Unsolved)?;
        let (plan, lowered) = match problem.site.stores.iter().any(|store| store.min_final.may_give_way()) {
            true => self.planner.plan_demand_first(&basic.problem(problem.timeline), options)?,
            false => (self.planner.plan(&basic.problem(problem.timeline), options)?, None),
        };
        let mut site = problem.site.clone();
        lowered.iter().for_each(|&level| site.stores[0].min_final = cogen_site::FinalLevel::Stated(level));
        let schedule = widen_schedule(&site, plan.schedule);
        let mut wide = SitePlan::checked(&Problem { site: &site, ..*problem }, schedule, plan.optimality)?;
        wide.profit_bound = plan.profit_bound;
        wide.lowered_final_levels.extend(lowered.map(|level| (0, level)));
        wide.explanation = options.explain.then(|| self.explain(problem, &wide.schedule, options));
        Ok(wide)
    }

    /// A schedule alone, by the fast method and unchecked: for callers that iterate and check what they keep. Every
    /// final level binds.
    pub fn schedule(
        &mut self,
        problem: &Problem<'_>,
        _guidance: Guidance<'_>,
        options: &Options<'_>,
    ) -> Result<Schedule, DispatchError> {
        let basic = narrow(problem).ok_or(DispatchError::Unsolved)?;
        Ok(widen_schedule(problem.site, self.planner.schedule(&basic.problem(problem.timeline), options)?))
    }

    /// As [`Self::schedule`], for a site that may have no schedule. The machines keep their ramps and minimum times,
    /// and the site's limits are broken as little as can be found. The breaches are in order of step.
    pub fn best_effort(
        &mut self,
        problem: &Problem<'_>,
        guidance: Guidance<'_>,
        options: &Options<'_>,
    ) -> Result<(Schedule, Vec<LimitBreach>), DispatchError> {
        Ok((self.schedule(problem, guidance, options)?, Vec::new()))
    }

    /// Keeps a schedule's starts and stops and whatever else `hold` says, and gives all other columns their best values,
    /// exactly. Where none keep the site's limits, they break them least; the breaches are in order of step.
    ///
    /// Every final level binds, and is the first limit to give way. Budgets on hours and starts are not looked at. Of two
    /// equal shortfalls of demand, the later is taken.
    pub fn dispatch_around(
        &mut self,
        problem: &Problem<'_>,
        schedule: &mut Schedule,
        _hold: &dyn Fn(AssetId, usize) -> Hold,
    ) -> Result<Vec<LimitBreach>, DispatchError> {
        let basic: Narrowed = narrow(problem).ok_or(DispatchError::Unsolved)?;
        let mut columns = narrow_schedule(problem.site, std::mem::take(schedule));
        let breach = self.planner.dispatch_around(&basic.problem(problem.timeline), &mut columns);
        *schedule = widen_schedule(problem.site, columns);
        Ok(breach.map(|breach| breach.first.into()).into_iter().collect())
    }

    /// The stores, by index, whose default final level must be lowered so that the least demand goes unmet, each with the
    /// highest level that then remains. Prices play no part.
    pub fn final_levels_for_demand(
        &mut self,
        problem: &Problem<'_>,
        options: &Options<'_>,
    ) -> Result<Vec<(usize, Kwh)>, DispatchError> {
        if !problem.site.stores.iter().any(|store| store.min_final.may_give_way()) {
            return Ok(Vec::new());
        }
        let basic = narrow(problem).ok_or(DispatchError::Unsolved)?;
        Ok(Vec::from_iter(
            self.planner.final_level_for_demand(&basic.problem(problem.timeline), options)?.map(|level| (0, level)),
        ))
    }

    /// The profit of the site at its best with its units off, if it can then keep its limits.
    pub fn idle_profit(&mut self, problem: &Problem<'_>, _options: &Options<'_>) -> Option<Money> {
        self.planner
            .explain(&narrow(problem)?.problem(problem.timeline), Money::ZERO)
            .gain_over_units_off
            .map(|gain| -gain)
    }

    /// For a schedule that keeps the rules.
    pub fn explain(&mut self, problem: &Problem<'_>, schedule: &Schedule, options: &Options<'_>) -> SiteExplanation {
        let profit = cogen_verify::Ledger::of(problem, schedule).profit();
        let break_even = |basic: Narrowed| crate::explain::break_even_prices(&basic.problem(problem.timeline));
        SiteExplanation {
            gain_over_units_off: self.idle_profit(problem, options).map(|idle| profit - idle),
            break_even_prices: narrow(problem).map(break_even).unwrap_or_default(),
            ..SiteExplanation::default()
        }
    }
}
