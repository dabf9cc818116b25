//! An operation replayed over a period whose actual values are at hand.

use std::sync::Arc;
use std::time::Duration;

use cogen_dispatch::{Method, Options, Plan, PlanError, Planner};
use cogen_plant::OperatingPoint;

use crate::audit::audit;
use crate::conditions::Conditions;
use crate::final_level::FinalLevel;
use crate::heat_value::heat_value;
use crate::incident::Incident;
use crate::market::Decision;
use crate::notice::Notice;
use crate::operation::Operation;
use crate::outlook::Outlook;
use crate::route::{Boundary, Passages, RouteFault, RouteTable, check_routes};
use crate::run::Run;
use crate::scores::ForecastScores;
use crate::settle::Settled;
use crate::telemetry::Readings;

/// Give it each of the operation's [`decisions`](Operation::decisions) in turn, then finish it.
///
/// Decisions never see the actuals, which serve only to settle steps that have ended.
#[derive(Debug)]
pub struct Backtest {
    pub(crate) operation: Arc<Operation>,
    actuals: Arc<Outlook>,
    pub(crate) planner: Planner,
    pub(crate) run: Run,
    settled: Settled,
    notices: Vec<Notice>,
    boundaries: Vec<Boundary>,
    pub(crate) errors: Vec<ForecastScores>,
    blind_steps: usize,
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

/// An outcome, and what else a person should know of it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Replayed {
    pub outcome: Outcome,
    pub notices: Vec<Notice>,
    /// The rules that the routes taken break, on the actuals.
    pub route_faults: Vec<RouteFault>,
}

impl Backtest {
    /// `actuals` covers the operation's whole timeline.
    pub fn new(operation: Arc<Operation>, actuals: Arc<Outlook>) -> Self {
        let Options { max_states, method, time_limit, .. } = Options::default();
        Self {
            planner: Planner::default(),
            run: Run::new(operation.clone(), FinalLevel::Stated),
            settled: Settled::empty(operation.site.units.len()),
            notices: Vec::new(),
            boundaries: Vec::new(),
            errors: vec![ForecastScores::default(); operation.sources.len()],
            blind_steps: 0,
            effort: (max_states, method, time_limit),
            operation,
            actuals,
        }
    }

    /// Without this, the store's final level counts as stated.
    pub fn with_final_level(mut self, final_level: FinalLevel) -> Self {
        self.run.final_level = final_level;
        self
    }

    /// Carries out the steps before a decision, and takes it.
    pub fn decide(&mut self, decision: &Decision, outlook: Outlook, options: &Options<'_>) -> Result<(), PlanError> {
        options.stop_if_cancelled()?;
        self.effort = (options.max_states, options.method, options.time_limit);
        self.run_until(decision.window.start, options)?;
        self.score(decision, &outlook);
        self.run.decide(&mut self.planner, decision, outlook, options)
    }

    pub fn finish(self) -> Result<Outcome, PlanError> {
        let (max_states, method, time_limit) = self.effort;
        Ok(self.conclude(&Options { max_states, method, time_limit, ..Options::default() })?.outcome)
    }

    /// As [`Self::finish`], with all that there is to say.
    pub fn conclude(mut self, options: &Options<'_>) -> Result<Replayed, PlanError> {
        self.run_until(self.operation.timeline.steps(), options)?;
        let (actual, Settled { schedule, incidents }) = (self.actual(), self.settled);
        let problem = &actual.problem();
        let (routes, taken) = RouteTable::of(&Passages::new(problem, &schedule.units), &self.boundaries);
        let route_faults = check_routes(problem, &schedule, &taken);
        let plan = audit(&actual, schedule, &incidents)?;
        let outcome = Outcome { plan, incidents, forecast_scores: self.errors, routes, blind_steps: self.blind_steps };
        Ok(Replayed { outcome, notices: self.notices, route_faults })
    }

    /// Takes a single decision for the whole period, knowing the actuals: a plan, or perfect foresight.
    pub fn with_foresight(self, options: &Options<'_>) -> Result<Outcome, PlanError> {
        Ok(self.foresee(options)?.outcome)
    }

    /// As [`Self::with_foresight`], with all that there is to say.
    pub fn foresee(mut self, options: &Options<'_>) -> Result<Replayed, PlanError> {
        let (actual, strategy) = (self.actual(), self.operation.strategy);
        if strategy.is_optimising() {
            return self.best_plan(&actual, options);
        }
        let course = &mut self.run.state.course;
        course.points = strategy.points(&mut self.planner, &actual, None, options)?;
        course.heat_value = heat_value(&actual.problem());
        course.outlook = Outlook::clone(&self.actuals);
        // A unit that settlement had to stop is started again by its course, which counted on no such start.
        let mut starts_left: Vec<_> =
            actual.site.units.iter().map(|unit| unit.max_starts.unwrap_or(u32::MAX)).collect();
        for step in 0..actual.timeline.steps() {
            let before = self.run.state.site.units.clone();
            for (unit, points) in self.run.state.course.points.iter_mut().enumerate() {
                if starts_left[unit] == 0 && !before[unit].is_on() {
                    points.truncate(step);
                    points.push(OperatingPoint::OFF);
                }
            }
            self.run_until(step + 1, options)?;
            for ((left, before), after) in starts_left.iter_mut().zip(&before).zip(&self.run.state.site.units) {
                *left = left.saturating_sub(u32::from(after.is_on() && !before.is_on()));
            }
        }
        self.conclude(options)
    }

    pub(crate) fn actual(&self) -> Conditions {
        self.operation.conditions(&self.actuals, 0..self.operation.timeline.steps())
    }

    fn run_until(&mut self, end: usize, options: &Options<'_>) -> Result<(), PlanError> {
        let (run, planner) = (&mut self.run, &mut self.planner);
        for step in run.state.step..end {
            let now = self.actuals.over(step..step + 1, &self.operation.timeline);
            let now: Vec<_> = now.columns.iter().map(|column| column.values.first().copied()).collect();
            self.notices.extend(run.revise(planner, &now, options)?);
            let next = self.operation.instruct(&mut run.state).iter().map(|told| told.next_load).collect();
            self.settled.extend(run.settle_until(planner, step + 1, &self.actuals, &Readings::default(), options)?.0);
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
