//! The most profit over a window.

use cogen_dispatch::DispatchError;
use cogen_plant::Kwh;
use cogen_site::{Schedule, Site};

use super::recourse;
use super::task::Planning;
use crate::breaches::{shortfall, slack};
use crate::budget::widen_shares;
use crate::conditions::SiteConditions;
use crate::spread::Spread;

/// Where a window's share of a budget leaves demand unmet, it is tried at these multiples before all that is left.
const WIDER_SHARES: [f64; 3] = [1.5, 2.5, 5.0];

impl Planning<'_> {
    /// Plans on the mean forecast, since profit is linear in price. Given its spread, the first step is then chosen again.
    pub(super) fn optimal(
        &mut self,
        conditions: &SiteConditions,
        left: &Site,
        spread: Option<&Spread>,
    ) -> Result<Schedule, DispatchError> {
        let mut schedule = self.demand_first(conditions, left)?;
        let (Some(spread), [run]) = (spread, &schedule.units[..]) else { return Ok(schedule) };
        let planned: Vec<_> = (0..schedule.steps()).map(|step| run.point(step)).collect();
        let first = recourse::first_point(conditions, spread, &planned);
        let Some(first) = first.filter(|first| *first != planned[0]) else { return Ok(schedule) };

        let mut rest = conditions.skip(1);
        let unit = &mut rest.site.units[0];
        unit.initial = unit.initial.after(&conditions.timeline, 0, &[first.load]);
        let later = self.best(&rest)?.0;
        schedule.units[0] =
            [first].into_iter().chain((0..later.steps()).map(|step| later.units[0].point(step))).collect();
        Ok(schedule)
    }

    /// Default final levels and the window's shares of the budgets give way to demand, as far as that helps.
    fn demand_first(&mut self, conditions: &SiteConditions, left: &Site) -> Result<Schedule, DispatchError> {
        let problem = &conditions.problem();
        let rounding = slack(problem) * problem.step_hours();
        // A limit that is broken counts for more than any demand.
        let missing = |(schedule, is_lawful): &(Schedule, bool)| {
            if *is_lawful { shortfall(problem, schedule, usize::MAX) } else { Kwh::UNLIMITED }
        };
        let planned = self.best(conditions)?;
        if missing(&planned) <= rounding {
            return Ok(planned.0);
        }
        let lowered = self.dispatcher.final_levels_for_demand(problem, self.options)?;
        if !lowered.is_empty() {
            return Ok(self.best(&conditions.with_final_levels(&lowered))?.0);
        }
        let wider = |times: f64| {
            let mut wider = conditions.clone();
            widen_shares(&mut wider.site, left, |_, _, share| share * times).then_some(wider)
        };
        let Some(whole) = wider(f64::MAX) else { return Ok(planned.0) };
        let with_all = self.best(&whole)?;
        if missing(&with_all) + rounding >= missing(&planned) {
            return Ok(planned.0);
        }
        for wider in WIDER_SHARES.into_iter().filter_map(wider) {
            let with_more = self.best(&wider)?;
            if missing(&with_more) <= missing(&with_all) + rounding {
                return Ok(with_more.0);
            }
        }
        Ok(with_all.0)
    }
}
