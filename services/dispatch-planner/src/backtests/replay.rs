//! Takes each strategy through the period, fetching the next forecasts while it decides on the last.

use std::sync::Arc;

use cogen_operation::{Decision, Outlook, Replayed, SiteBacktest, Strategy};
use cogen_proto::dispatch::{BacktestProgress, BacktestResponse};
use cogen_runtime::{Caller, Cancellation, Error, Responder, Result};
use cogen_series::time::DAY;

use super::result::result;
use crate::Backend;
use crate::rolling::answer::{add_new, warning};
use crate::rolling::warnings::notices;
use crate::rolling::{Fetched, Forecaster, Setup};

/// A batch of decisions is short enough for its models to be fitted within one call's deadline...
const BATCH_TIME: i64 = 7 * DAY;
/// ...and for its forecasts to take a few megabytes.
const BATCH_STEPS: usize = 50_000;

/// A strategy's replay, and what price-forecast said along the way.
pub type Rolled = (Strategy, Replayed, Fetched);

pub struct Replay<'a> {
    pub backend: &'a Backend,
    pub caller: &'a Caller,
    pub setup: &'a Setup,
    pub actuals: Arc<Outlook>,
    pub responder: &'a Responder<BacktestResponse>,
}

impl Replay<'_> {
    pub async fn all(&self, strategies: &[Strategy]) -> Result<()> {
        // Every result is a share of this one. Without it the others still stand.
        let foresight = match self.foresight().await {
            Err(error @ (Error::Precondition(_) | Error::Invalid(_))) if strategies != [Strategy::PerfectForesight] => {
                let message = format!("perfect-foresight has no schedule, so results have no share of it: {error}");
                let warnings = vec![warning("NO_PERFECT_FORESIGHT", "", message)];
                self.responder.send(BacktestResponse { warnings, ..BacktestResponse::default() }).await?;
                None
            }
            outcome => Some(outcome?),
        };
        let steps = self.setup.operation.timeline.steps();
        let progress = |strategy: Strategy, done: usize| BacktestProgress {
            strategy: strategy.name().into(),
            completed_steps: done as i32,
            total_steps: (strategies.len() * steps) as i32,
        };
        // No share is known before every strategy has had its chance to raise perfect foresight.
        let (mut rolled, mut done) = (Vec::new(), 0);
        for &strategy in strategies {
            if strategy != Strategy::PerfectForesight {
                let setup = self.setup.with_strategy(strategy);
                let (replayed, notes) = self.roll(&setup, |step| progress(strategy, done + step)).await?;
                rolled.push((strategy, replayed, notes));
            }
            done += steps;
        }
        let (mut rolled, foresight, benchmark) = self.benchmark(rolled, foresight).await?;
        if !strategies.contains(&Strategy::PerfectForesight) {
            let noticed = foresight.as_ref().map_or(&[][..], |foresight| &foresight.notices);
            let warnings: Vec<_> = notices(&self.setup.operation.site, noticed).collect();
            if !warnings.is_empty() {
                self.responder.send(BacktestResponse { warnings, ..BacktestResponse::default() }).await?;
            }
        }
        rolled.extend(foresight.map(|foresight| (Strategy::PerfectForesight, foresight, Fetched::default())));
        for &strategy in strategies {
            let Some(index) = rolled.iter().position(|(rolled, ..)| *rolled == strategy) else { continue };
            let (_, replayed, notes) = rolled.swap_remove(index);
            let (setup, actuals, benchmark) =
                (self.setup.with_strategy(strategy), self.actuals.clone(), benchmark.clone());
            let word = move |_: &Cancellation| Ok(result(&setup, &actuals, replayed, notes, &benchmark));
            let (results, progress) =
                (vec![self.backend.cpu.run_bulk(self.caller, word).await?], Some(progress(strategy, done)));
            self.responder.send(BacktestResponse { results, progress, ..BacktestResponse::default() }).await?;
        }
        Ok(())
    }

    pub(super) fn backtest(&self, strategy: Strategy) -> SiteBacktest {
        let operation = self.setup.with_strategy(strategy).operation;
        SiteBacktest::new(operation, self.actuals.clone())
    }

    async fn roll(&self, setup: &Setup, progress: impl Fn(usize) -> BacktestProgress) -> Result<(Replayed, Fetched)> {
        let (operation, solver) = (&setup.operation, setup.solver);
        let forecaster = Forecaster { backend: self.backend, caller: self.caller, setup, extra_values: &[] };
        let (mut batches, mut backtest) = (batches(setup), self.backtest(operation.strategy));
        let mut notes = Fetched { models: vec![String::new(); operation.sources.len()], ..Fetched::default() };
        let mut in_hand: Vec<(Decision, Outlook)> = Vec::new();
        loop {
            let done = in_hand.first().map_or(0, |(decision, _)| decision.commits.start);
            self.responder.offer(BacktestResponse { progress: Some(progress(done)), ..BacktestResponse::default() });
            let decide = move |cancellation: &Cancellation| {
                let is_cancelled = || cancellation.is_cancelled();
                let options = solver.options(&is_cancelled);
                let decided = in_hand.into_iter().try_for_each(|(it, outlook)| backtest.decide(&it, outlook, &options));
                Ok(decided.map(|()| backtest))
            };
            let next = batches.next().unwrap_or_default();
            let (decided, fetched) =
                tokio::try_join!(self.backend.cpu.run_bulk(self.caller, decide), forecaster.outlooks(&next))?;
            backtest = decided.map_err(|error| setup.refusal(error))?;
            if next.is_empty() {
                let conclude = move |cancellation: &Cancellation| {
                    Ok(backtest.conclude(&solver.options(&|| cancellation.is_cancelled())))
                };
                let replayed = self.backend.cpu.run_bulk(self.caller, conclude).await?;
                return Ok((replayed.map_err(|error| setup.refusal(error))?, notes));
            }
            add_new(&mut notes.warnings, fetched.warnings);
            for (model, latest) in notes.models.iter_mut().zip(fetched.models).filter(|(_, latest)| !latest.is_empty())
            {
                *model = latest;
            }
            in_hand = next.into_iter().zip(fetched.outlooks).collect();
        }
    }
}

fn batches(setup: &Setup) -> impl Iterator<Item = Vec<Decision>> + Send + '_ {
    let mut decisions = setup.operation.decisions().peekable();
    let span = (BATCH_TIME / setup.operation.timeline.step_seconds()) as usize;
    std::iter::from_fn(move || {
        let (end, mut steps) = (decisions.peek()?.commits.start + span, 0);
        let mut fits = |decision: &Decision| {
            let has_room = steps < BATCH_STEPS && decision.commits.start < end;
            steps += decision.window.len();
            has_room
        };
        Some(std::iter::from_fn(|| decisions.next_if(&mut fits)).collect())
    })
}
