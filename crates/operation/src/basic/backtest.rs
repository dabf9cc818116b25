use std::sync::Arc;
use std::time::Duration;

use cogen_dispatch::basic::narrow_schedule;
use cogen_dispatch::{DispatchError, Explanation, Method, Options, Plan, PlanError, StoreEnd};

use super::conditions::Conditions;
use super::incident::Incident;
use super::operation::Operation;
use crate::backtest::{Replayed, SiteBacktest};
use crate::market::Decision;
use crate::outlook::Outlook;
use crate::route::RouteTable;
use crate::scores::ForecastScores;

/// Give it each of the operation's [`decisions`](Operation::decisions) in turn, then finish it.
///
/// Decisions never see the actuals, which serve only to settle steps that have ended.
#[derive(Debug)]
pub struct Backtest {
    general: SiteBacktest,
    store_end: Option<StoreEnd>,
    /// Of the latest decision's options, for the committed steps that follow the last.
    effort: (u64, Method, Duration),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    /// What was carried out, checked and priced on the actuals.
    pub plan: Plan,
    pub incidents: Vec<Incident>,
    /// One for each source.
    pub forecast_scores: Vec<ForecastScores>,
    pub routes: RouteTable,
    /// The steps for which the units held their loads, because some source had no value yet.
    pub blind_steps: usize,
}

impl Backtest {
    /// `actuals` covers the operation's whole timeline.
    pub fn new(operation: Arc<Operation>, actuals: Arc<Outlook>) -> Self {
        let Options { max_states, method, time_limit, .. } = Options::default();
        let general = SiteBacktest::new(Arc::new((&*operation).into()), actuals);
        Self {
            general,
            store_end: operation.site.heat_store.map(|it| it.end),
            effort: (max_states, method, time_limit),
        }
    }

    /// Carries out the steps before a decision, and takes it.
    pub fn decide(&mut self, decision: &Decision, outlook: Outlook, options: &Options<'_>) -> Result<(), PlanError> {
        self.effort = (options.max_states, options.method, options.time_limit);
        Ok(self.general.decide(decision, outlook, options)?)
    }

    pub fn finish(self) -> Result<Outcome, PlanError> {
        let (max_states, method, time_limit) = self.effort;
        self.outcome(|general| general.conclude(&Options { max_states, method, time_limit, ..Options::default() }))
    }

    /// Takes a single decision for the whole period, knowing the actuals: a plan, or perfect foresight.
    pub fn with_foresight(self, options: &Options<'_>) -> Result<Outcome, PlanError> {
        self.outcome(|general| general.foresee(options))
    }

    fn outcome(self, end: impl FnOnce(SiteBacktest) -> Result<Replayed, DispatchError>) -> Result<Outcome, PlanError> {
        let actual = self.general.actual();
        let Replayed { plan, incidents, forecast_scores, routes, blind_steps, .. } = end(self.general)?;
        let explanation = plan.explanation.map(|why| Explanation {
            gain_over_units_off: why.gain_over_units_off,
            break_even_prices: why.break_even_prices,
        });
        let priced = Conditions::narrow(&actual, self.store_end)
            .plan(narrow_schedule(&actual.site, plan.schedule), &plan.warnings);
        let profit_bound = plan.profit_bound.filter(|_| !matches!(self.store_end, Some(StoreEnd::Valued(_))));
        let plan = Plan { profit_bound, optimality: plan.optimality, explanation, ..priced };
        let incidents = incidents.into_iter().filter_map(Incident::narrow).collect();
        Ok(Outcome { plan, incidents, forecast_scores, routes, blind_steps })
    }
}
