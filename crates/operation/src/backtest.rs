//! An operation replayed over a period whose actual values are at hand.

use std::sync::Arc;

use cogen_dispatch::{DispatchError, Dispatcher, Options, SitePlan};

use crate::audit::audit;
use crate::conditions::SiteConditions;
use crate::incident::SiteIncident;
use crate::market::Decision;
use crate::notice::Notice;
use crate::operation::SiteOperation;
use crate::outlook::Outlook;
use crate::readings::Readings;
use crate::route::{Boundary, Passages, RouteFault, RouteTable, check_routes};
use crate::run::Run;
use crate::scores::ForecastScores;
use crate::settle::SettledSteps;
use crate::store_value::store_values;

/// Give it each of the operation's [`decisions`](SiteOperation::decisions) in turn, then conclude it.
///
/// Decisions never see the actuals, which serve only to settle steps that have ended.
#[derive(Debug)]
pub struct SiteBacktest {
    pub(crate) operation: Arc<SiteOperation>,
    actuals: Arc<Outlook>,
    pub(crate) dispatcher: Dispatcher,
    run: Run,
    settled: SettledSteps,
    boundaries: Vec<Boundary>,
    pub(crate) errors: Vec<ForecastScores>,
    blind_steps: usize,
}

/// What came of a period, and what a person should know of it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Replayed {
    /// What was carried out, checked and priced on the actuals.
    pub plan: SitePlan,
    pub incidents: Vec<SiteIncident>,
    pub notices: Vec<Notice>,
    /// One for each source.
    pub forecast_scores: Vec<ForecastScores>,
    pub routes: RouteTable,
    /// The rules that the routes taken break, on the actuals.
    pub route_faults: Vec<RouteFault>,
    /// The steps for which the machines held their loads, because some source had no value yet.
    pub blind_steps: usize,
}

impl SiteBacktest {
    /// `actuals` covers the operation's whole timeline.
    pub fn new(operation: Arc<SiteOperation>, actuals: Arc<Outlook>) -> Self {
        Self {
            dispatcher: Dispatcher::default(),
            run: Run::new(operation.clone()),
            settled: SettledSteps::empty(&operation.site),
            boundaries: Vec::new(),
            errors: vec![ForecastScores::default(); operation.sources.len()],
            blind_steps: 0,
            operation,
            actuals,
        }
    }

    /// Carries out the steps before a decision, and takes it.
    pub fn decide(
        &mut self,
        decision: &Decision,
        outlook: Outlook,
        options: &Options<'_>,
    ) -> Result<(), DispatchError> {
        options.stop_if_cancelled()?;
        self.run_until(decision.window.start, options)?;
        self.score(decision, &outlook);
        self.run.decide(&mut self.dispatcher, decision, outlook, options)
    }

    /// Carries out the steps that are left.
    pub fn conclude(mut self, options: &Options<'_>) -> Result<Replayed, DispatchError> {
        self.run_until(self.operation.timeline.steps(), options)?;
        let (actual, SettledSteps { schedule, incidents, notices }) = (self.actual(), self.settled);
        let problem = &actual.problem();
        let (routes, taken) = RouteTable::of(&Passages::new(problem, &schedule), &self.boundaries);
        let route_faults = check_routes(problem, &schedule, &taken);
        let (plan, forecast_scores) = (audit(&actual, schedule, &incidents)?, self.errors);
        Ok(Replayed { plan, incidents, notices, forecast_scores, routes, route_faults, blind_steps: self.blind_steps })
    }

    /// Takes a single decision for the whole period, knowing the actuals: a plan, or perfect foresight.
    pub fn foresee(mut self, options: &Options<'_>) -> Result<Replayed, DispatchError> {
        let actual = self.actual();
        if self.operation.strategy.is_optimising() {
            let plan = self.dispatcher.plan(&actual.problem(), options)?;
            return Ok(self.replayed(&actual, plan, Vec::new()));
        }
        let state = &mut self.run.state;
        (state.course.outlook, state.course.store_values) =
            (Outlook::clone(&self.actuals), store_values(&actual.problem()));
        let chosen = self.operation.choose(&mut self.dispatcher, state, &actual, None, options)?;
        state.course.adopt(0, &chosen);
        self.conclude(options)
    }

    pub(crate) fn actual(&self) -> SiteConditions {
        self.operation.conditions(&self.actuals, 0..self.operation.timeline.steps())
    }

    fn run_until(&mut self, end: usize, options: &Options<'_>) -> Result<(), DispatchError> {
        let (run, dispatcher) = (&mut self.run, &mut self.dispatcher);
        for step in run.state.step..end {
            let now = self.actuals.over(step..step + 1, &self.operation.timeline);
            let now: Vec<_> = now.columns.iter().map(|column| column.values.first().copied()).collect();
            self.settled.notices.extend(run.revise(dispatcher, &now, options)?);
            let next =
                self.operation.orders(dispatcher, &mut run.state, false)?.0.iter().map(|it| it.next_load).collect();
            self.settled.extend(run.settle_until(
                dispatcher,
                step + 1,
                &self.actuals,
                &Readings::default(),
                options,
            )?);
            self.boundaries.push(Boundary { next, exit: run.state.ramped_to.clone() });
        }
        Ok(())
    }

    fn score(&mut self, decision: &Decision, outlook: &Outlook) {
        self.blind_steps += if outlook.is_blind() { decision.commits.len() } else { 0 };
        for ((error, forecast), actual) in self.errors.iter_mut().zip(&outlook.columns).zip(&self.actuals.columns) {
            let first = decision.commits.start.max(outlook.first + forecast.known);
            for step in first..decision.commits.end.max(first + 1) {
                if let Some(value) = forecast.values.get(step - outlook.first) {
                    error.add(value - actual.values[step]);
                }
            }
        }
    }
}
