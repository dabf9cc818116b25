//! Perfect foresight: the yardstick that no strategy beats.

use cogen_dispatch::{Optimality, Options, Plan, PlanError, ProfitByCause, check};
use cogen_plant::{Kwh, Money};

use crate::backtest::{Backtest, Outcome, Replayed};
use crate::conditions::Conditions;
use crate::final_level::FinalLevel;
use crate::incident::Incident;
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
    pub fn of(profit: Money, foresight: &Plan, idle_profit: Option<Money>) -> Self {
        let nothing = turnover(&foresight.ledger.by_cause) * ROUNDING;
        let over =
            |base: Money| (foresight.profit - base > nothing).then(|| (profit - base) / (foresight.profit - base));
        Self { of_profit: over(Money::ZERO), of_gain: idle_profit.and_then(over) }
    }
}

fn turnover(causes: &ProfitByCause) -> Money {
    let trade = [causes.electricity_sold, causes.heat_sold, causes.electricity_bought, causes.import_fees];
    let costs = [causes.unit_fuel, causes.boiler_fuel, causes.carbon, causes.starts, causes.running, causes.unmet_heat];
    trade.into_iter().chain(costs).map(Money::abs).sum::<Money>().max(Money(1e-3))
}

impl Backtest {
    /// Perfect foresight, raised to the best that the strategies did: knowing the period, it could have done as they did.
    ///
    /// Its search stops near the best, so a strategy may pass it by a little. One that settlement made break a rule may
    /// pass it by more, and a notice then says so.
    pub fn no_worse_than(
        mut self,
        foresight: Replayed,
        rivals: &[(Strategy, &Outcome)],
        options: &Options<'_>,
    ) -> Result<Replayed, PlanError> {
        let (actual, own) = (self.actual(), &foresight.outcome.plan);
        let leader = rivals.iter().max_by(|one, other| one.1.plan.profit.0.total_cmp(&other.1.plan.profit.0));
        let Some(&(strategy, leader)) = leader.filter(|(_, leader)| leader.plan.profit > own.profit) else {
            return Ok(foresight);
        };
        let mut bound = actual.clone();
        bound.site = actual.site.with_final_level(final_level(&actual, own));
        if let Ok(warnings) = check(&bound.problem(), &leader.plan.schedule) {
            let profit_bound = own.profit_bound.map(|bound| bound.max(leader.plan.profit));
            let plan = Plan { warnings, profit_bound, optimality: own.optimality, ..leader.plan.clone() };
            return Ok(self.replayed(&actual, plan, Vec::new()));
        }
        // It may end the store as low as the leader did, and then often needs to break nothing else.
        let level = final_level(&actual, &leader.plan);
        let lower = Conditions { site: actual.site.with_final_level(level), ..actual.clone() };
        let replanned = match (level < final_level(&actual, own)).then(|| self.planner.plan(&lower.problem(), options))
        {
            Some(Err(PlanError::Cancelled)) => return Err(PlanError::Cancelled),
            planned => planned.and_then(Result::ok).filter(|plan| plan.profit >= leader.plan.profit),
        };
        let mut raised = match replanned {
            Some(plan) => self.replayed(&actual, plan, Vec::new()),
            None => {
                let plan = Plan { optimality: Optimality::Approximate, ..leader.plan.clone() };
                self.replayed(&actual, plan, leader.incidents.clone())
            }
        };
        raised.notices.push(Notice::ForesightBendsRule { strategy, lawful_profit: own.profit });
        Ok(raised)
    }

    /// What the site earns with its units off, if it can then keep its limits. A default final level gives way.
    pub fn idle_profit(mut self) -> Option<Money> {
        let mut actual = self.actual();
        if self.run.final_level == FinalLevel::Default {
            let mut idle = cogen_dispatch::Schedule::idle(actual.site.units.len(), actual.timeline.steps());
            FinalLevel::Default.dispatch(&mut self.planner, &mut actual, &mut idle);
        }
        self.planner.explain(&actual.problem(), Money::ZERO).gain_over_units_off.map(|gain| -gain)
    }

    pub(crate) fn best_plan(&mut self, actual: &Conditions, options: &Options<'_>) -> Result<Replayed, PlanError> {
        let plan = match self.run.final_level {
            FinalLevel::Stated => self.planner.plan(&actual.problem(), options)?,
            FinalLevel::Default => self.planner.plan_demand_first(&actual.problem(), options)?.0,
        };
        Ok(self.replayed(actual, plan, Vec::new()))
    }

    /// A plan with the routes that foresight would take through it.
    fn replayed(&self, actual: &Conditions, plan: Plan, mut incidents: Vec<Incident>) -> Replayed {
        let (problem, schedule) = (&actual.problem(), &plan.schedule);
        incidents.retain(|incident| !matches!(incident, Incident::StoreShort { .. }));
        if let Some(store) = actual.site.heat_store {
            let (step, missing) = (schedule.steps() - 1, store.min_final() - final_level(actual, &plan));
            incidents.extend((missing > store.capacity * 1e-6).then_some(Incident::StoreShort { step, missing }));
        }
        let passages = Passages::new(problem, &schedule.units);
        let boundary = |exit: Vec<_>| Boundary { next: vec![Default::default(); exit.len()], exit };
        let boundaries: Vec<_> = passages.exits(self.operation.strategy).into_iter().map(boundary).collect();
        let (routes, taken) = RouteTable::of(&passages, &boundaries);
        let route_faults = check_routes(problem, schedule, &taken);
        let outcome = Outcome { plan, incidents, forecast_scores: self.errors.clone(), routes, blind_steps: 0 };
        Replayed { outcome, notices: Vec::new(), route_faults }
    }
}

/// The site's least final level, or the one that the plan ends at if that is lower.
fn final_level(actual: &Conditions, plan: &Plan) -> Kwh {
    let levels = actual.site.heat_store.zip(plan.end_state.store);
    levels.map_or(Kwh::ZERO, |(store, level)| store.min_final().min(level))
}
