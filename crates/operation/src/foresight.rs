//! Perfect foresight: the yardstick that no strategy beats.

use cogen_dispatch::{DispatchError, LimitBreach, Optimality, Options, SiteLimit, SitePlan};
use cogen_plant::{Kwh, Load, Money};
use cogen_site::{Profile, tolerance};
use cogen_verify::{ProfitByCause, check};

use crate::backtest::{Replayed, SiteBacktest};
use crate::conditions::SiteConditions;
use crate::incident::SiteIncident;
use crate::notice::Notice;
use crate::route::{Boundary, Passages, RouteTable, check_routes};
use crate::strategy::Strategy;

/// A profit or a gain below this share of all the money that changes hands is rounding.
const ROUNDING: f64 = 1e-8;

/// A result over that of perfect foresight. A share of nothing, or of a loss, is absent.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Shares {
    pub of_profit: Option<f64>,
    /// Of what the units add over being off.
    pub of_gain: Option<f64>,
}

impl Shares {
    /// `idle_profit` is the site's with its units off, if it can keep its limits without them.
    pub fn of(profit: Money, foresight: &SitePlan, idle_profit: Option<Money>) -> Self {
        let nothing = turnover(&foresight.ledger.by_cause) * ROUNDING;
        let over =
            |base: Money| (foresight.profit - base > nothing).then(|| (profit - base) / (foresight.profit - base));
        Self { of_profit: over(Money::ZERO), of_gain: idle_profit.and_then(over) }
    }
}

fn turnover(causes: &ProfitByCause) -> Money {
    causes.revenues().into_iter().chain(causes.costs()).map(Money::abs).sum::<Money>().max(Money(1e-3))
}

impl SiteBacktest {
    /// Perfect foresight, raised to the best that the strategies did: knowing the period, it could have done as they did.
    ///
    /// Its search stops near the best, so a strategy may pass it by a little. One that settlement made break a rule may
    /// pass it by more, and a notice then says so.
    pub fn no_worse_than(
        mut self,
        foresight: Replayed,
        rivals: &[(Strategy, &Replayed)],
        options: &Options<'_>,
    ) -> Result<Replayed, DispatchError> {
        let (actual, own) = (self.actual(), &foresight.plan);
        let leader = rivals.iter().max_by(|one, other| one.1.plan.profit.0.total_cmp(&other.1.plan.profit.0));
        let Some(&(strategy, leader)) = leader.filter(|(_, leader)| leader.plan.profit > own.profit) else {
            return Ok(foresight);
        };
        let like = |plan: &SitePlan, optimality| {
            let mut plan = plan.clone();
            (plan.optimality, plan.explanation) = (optimality, own.explanation.clone());
            // What is worked out at the margin holds only for the schedule that it was worked out on.
            plan.explanation.iter_mut().for_each(|why| (why.marginal_costs, why.budget_values) = Default::default());
            plan
        };
        let (own_levels, levels) = (final_levels(&actual, own), final_levels(&actual, &leader.plan));
        if let Ok(audit) = check(&actual.with_final_levels(&own_levels).problem(), &leader.plan.schedule) {
            let mut plan = like(&leader.plan, own.optimality);
            (plan.warnings, plan.profit_bound) = (audit.warnings, own.profit_bound.map(|bound| bound.max(plan.profit)));
            return Ok(self.replayed(&actual, plan, Vec::new()));
        }
        // It may end the stores as low as the leader did, and then often needs to break nothing else.
        let is_lower = levels.iter().zip(&own_levels).any(|(level, own)| level.1 < own.1);
        let replanned =
            match is_lower.then(|| self.dispatcher.plan(&actual.with_final_levels(&levels).problem(), options)) {
                Some(Err(DispatchError::Cancelled)) => return Err(DispatchError::Cancelled),
                planned => planned.and_then(Result::ok).filter(|plan| plan.profit >= leader.plan.profit),
            };
        let mut raised = match replanned {
            Some(plan) => self.replayed(&actual, plan, Vec::new()),
            None => self.replayed(&actual, like(&leader.plan, Optimality::Approximate), leader.incidents.clone()),
        };
        raised.notices.push(Notice::ForesightBendsRule { strategy, lawful_profit: own.profit });
        Ok(raised)
    }

    /// What the site earns with its units off, if it can then keep its limits. Default final levels give way.
    pub fn idle_profit(mut self, options: &Options<'_>) -> Option<Money> {
        let actual = self.actual();
        let mut idle = actual.clone();
        for unit in &mut idle.site.units {
            (unit.initial, unit.max_load) = (Default::default(), Profile::constant(Load::ZERO));
        }
        let lowered = self.dispatcher.final_levels_for_demand(&idle.problem(), options).ok()?;
        self.dispatcher.idle_profit(&actual.with_final_levels(&lowered).problem(), options)
    }

    /// A plan with the routes that foresight would take through it.
    pub(crate) fn replayed(
        &self,
        actual: &SiteConditions,
        plan: SitePlan,
        mut incidents: Vec<SiteIncident>,
    ) -> Replayed {
        let (problem, schedule) = (&actual.problem(), &plan.schedule);
        incidents.retain(|it| !matches!(it, SiteIncident::Breach(LimitBreach { limit: SiteLimit::MinFinal(_), .. })));
        for ((index, level), store) in final_levels(actual, &plan).into_iter().zip(&actual.site.stores) {
            let (step, missing) = (schedule.steps() - 1, store.min_final.level() - level);
            let breach = LimitBreach { limit: SiteLimit::MinFinal(index), step, amount: missing.0 };
            incidents.extend((missing > store.capacity * tolerance::CHECK).then_some(SiteIncident::Breach(breach)));
        }
        let passages = Passages::new(problem, schedule);
        let boundary = |exit: Vec<_>| Boundary { next: vec![Default::default(); exit.len()], exit };
        let boundaries: Vec<_> = passages.exits(self.operation.strategy).into_iter().map(boundary).collect();
        let (routes, taken) = RouteTable::of(&passages, &boundaries);
        drop(passages);
        let (route_faults, forecast_scores) = (check_routes(problem, schedule, &taken), self.errors.clone());
        Replayed { plan, incidents, notices: Vec::new(), forecast_scores, routes, route_faults, blind_steps: 0 }
    }
}

/// For each store by index: its least final level, or the one that the plan ends at if that is lower.
fn final_levels(actual: &SiteConditions, plan: &SitePlan) -> Vec<(usize, Kwh)> {
    let stores = actual.site.stores.iter().zip(&plan.schedule.stores);
    stores
        .map(|(store, levels)| store.min_final.level().min(levels[levels.len() - 1]).max(Kwh::ZERO))
        .enumerate()
        .collect()
}
