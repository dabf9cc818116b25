//! Gathers what is known as a step begins.

use cogen_operation::{Decision, Market, Outlook, RunState};
use cogen_proto::forecast::Forecast;
use cogen_proto::types::Warning;
use cogen_runtime::{Caller, Error};
use tokio::time::Instant;

use super::actuals::Actuals;
use super::request::screen;
use crate::Backend;
use crate::rolling::answer::warning;
use crate::rolling::{Fetched, Forecaster, Setup, limits};

/// All that is known as a step begins.
pub struct Briefing {
    pub now: usize,
    /// Of the steps to settle.
    pub happened: Outlook,
    /// For each source, its value in the step that begins.
    pub present: Vec<Option<f64>>,
    pub decisions: Vec<Decision>,
    pub fetched: Fetched,
    pub degraded: bool,
    pub warnings: Vec<Warning>,
}

impl Briefing {
    /// It cannot fail: what price-forecast does not answer in time comes from the run's last forecast.
    pub async fn gather(
        backend: &Backend,
        caller: &Caller,
        setup: &Setup,
        state: &RunState,
        actuals: &mut Actuals<'_>,
        now: usize,
        decisions: Vec<Decision>,
    ) -> Self {
        // Half of the caller's own time is kept for going on without.
        let left = caller.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()) / 2);
        let longest = backend.limits.max_forecast_wait_seconds.0;
        let wait = left.map_or(longest, |left| left.min(longest));
        let (caller, mut warnings) = (&caller.waiting_at_most(wait), Vec::new());
        // A committed step has no decision, and so no forecast that would bring its own values.
        let is_committed = matches!(setup.operation.market, Market::DayAhead { .. });
        let end = (now + usize::from(is_committed)).min(setup.operation.timeline.steps());
        let asking = async {
            if let Err(error) = actuals.write(backend, caller).await {
                let message = format_args!("actual values are kept with the run until they can be written: {error}");
                warnings.push(warning("ACTUALS_NOT_WRITTEN", "", message));
            }
            let forecaster = Forecaster { backend, caller, setup, extra_values: &actuals.extra_values() };
            let stored =
                async { if end > state.step { forecaster.stored(state.step..end).await } else { Ok(Vec::new()) } };
            tokio::try_join!(stored, forecaster.outlooks(&decisions))
        };
        let answer = tokio::time::timeout(wait, asking).await.unwrap_or(Err(Error::DeadlineExceeded));
        let degraded = answer.is_err();
        let (stored, mut fetched) = answer.unwrap_or_else(|error| {
            let message =
                format_args!("the run goes on from its last forecast, since price-forecast gave none: {error}");
            warnings.push(warning("DEGRADED", "", message));
            let last_forecast = |decision: &Decision| {
                let mut outlook = state.course.outlook.over(decision.window.clone(), &setup.operation.timeline);
                actuals.lay_over(&mut outlook, decision.window.len(), now);
                limits::hold(setup, &state.course.outlook, &mut outlook, &mut warnings);
                outlook
            };
            (Vec::new(), Fetched { outlooks: decisions.iter().map(last_forecast).collect(), ..Fetched::default() })
        });
        warnings.append(&mut fetched.warnings);
        let happened = what_happened(setup, state, actuals, &stored, now, &mut warnings);
        let present = |(index, source): (usize, &cogen_operation::Source)| {
            let held = || screen(setup, Some(state), &source.id, stored_value(&stored, index, now - state.step)?).ok();
            actuals.get(&source.id, now).or_else(|| Some(held()?.0))
        };
        let present = setup.operation.sources.iter().enumerate().map(present).collect();
        Self { now, happened, present, decisions, fetched, degraded, warnings }
    }
}

/// Each value from the run's own actuals, or else its series, or else the last forecast, with a warning.
fn what_happened(
    setup: &Setup,
    state: &RunState,
    actuals: &Actuals<'_>,
    stored: &[Forecast],
    now: usize,
    warnings: &mut Vec<Warning>,
) -> Outlook {
    let (operation, steps) = (&setup.operation, state.step..now);
    let mut happened = state.course.outlook.over(steps.clone(), &operation.timeline);
    for (index, (source, column)) in operation.sources.iter().zip(&mut happened.columns).enumerate() {
        let (mut first_missing, mut first_doubt) = (None, None);
        for (place, step) in steps.clone().enumerate().filter(|(_, step)| actuals.get(&source.id, *step).is_none()) {
            let at_step = |doubt| Warning { step: Some(step as i32), ..doubt };
            match stored_value(stored, index, place).map(|value| screen(setup, Some(state), &source.id, value)) {
                Some(Ok((value, doubt))) => {
                    column.learn(place, value, steps.len());
                    first_doubt = first_doubt.or(doubt.map(at_step));
                }
                Some(Err(rule)) => {
                    let message = format_args!("step {step} is settled on its forecast, since its actual value {rule}");
                    first_doubt = first_doubt.or(Some(at_step(warning("IMPLAUSIBLE_VALUE", &source.id, message))));
                }
                None if place < column.known => {}
                None => first_missing = first_missing.or(Some(step as i32)),
            }
        }
        warnings.extend(first_doubt);
        if let Some(step) = first_missing {
            let message =
                format_args!("`{}` has no actual value for step {step}, which is settled on its forecast", source.id);
            warnings.push(Warning { step: Some(step), ..warning("SETTLED_ON_FORECAST", &source.id, message) });
        }
    }
    actuals.lay_over(&mut happened, steps.len(), now);
    happened
}

fn stored_value(stored: &[Forecast], source: usize, place: usize) -> Option<f64> {
    stored.get(source).filter(|stored| stored.known.get(place) == Some(&true)).map(|stored| stored.values[place])
}
