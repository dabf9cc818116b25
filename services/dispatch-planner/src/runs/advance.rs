//! The AdvanceRun and StopRun RPCs.

use std::sync::Arc;

use cogen_dispatch::Dispatcher;
use cogen_operation::Gap;
use cogen_proto::dispatch::{AdvanceRunRequest, Run, RunStep, StopRunRequest, StopRunResponse};
use cogen_proto::time::timestamp;
use cogen_runtime::{Caller, Cancellation, Error, Result, storage};
use cogen_series::{Timeline, time};

use super::actuals::Actuals;
use super::briefing::Briefing;
use super::record::Progress;
use super::request::Brought;
use super::store::Row;
use super::{Runs, leaps, totals};
use crate::rolling::answer::warning;

impl Runs {
    /// Whoever loses a race goes round again, and then finds the winner's step.
    pub(super) async fn advance(&self, caller: &Caller, request: &AdvanceRunRequest) -> Result<RunStep> {
        loop {
            let Row { version, mut run, mut progress, terms } = self.store.get(&caller.tenant, &request.id).await?;
            let (setup, mut slip) = (Arc::new(terms.into_setup()?), None);
            let (now, mut brought) = Brought::by_advance(&setup, request, |step| {
                slip = leaps::undo(&mut run, &mut progress, step);
                (step >= run.next_step as usize).then(|| progress.resume(&setup).state)
            })?;
            if now < run.next_step as usize {
                return self.answer_again(caller, request, now, &run).await;
            }
            let is_leap = self.check_next(&run, &setup.operation.timeline, now)?;
            let leaps = leaps::kept(&run, &progress, now, is_leap);
            brought.warnings.extend(slip.map(|step| {
                let message =
                    format_args!("the advance to step {step} is taken for a slip, and is undone with any after it");
                warning("ADVANCE_UNDONE", "", message)
            }));

            let mut steered = progress.resume(&setup);
            let mut actuals = Actuals::new(&setup, progress.actuals.into_iter().chain(brought.actuals));
            if is_leap {
                actuals.withhold(now);
            }
            let due = setup.operation.due_at(now, steered.state.course.committed_until);
            let mut briefing =
                Briefing::gather(&self.backend, caller, &setup, &steered.state, &mut actuals, now, due).await;
            briefing.warnings.splice(..0, brought.warnings);
            let (shared, settled_profit) = (setup.clone(), run.settled_profit);
            let begin = move |cancellation: &Cancellation| {
                let (step, done) =
                    briefing.begin_step(&shared, &mut steered, &brought.readings, settled_profit, cancellation)?;
                Ok((step, done, steered))
            };
            let (step, done, steered) = self.backend.cpu.run(caller, "advance run", begin).await?;

            run = Run {
                next_step: step.step + 1,
                profit: step.profit,
                settled_profit: step.settled_profit,
                degraded: step.degraded,
                degraded_steps: run.degraded_steps + i32::from(step.degraded),
                skipped_steps: run.skipped_steps + step.skipped_steps,
                update_time: Some(timestamp(storage::now())),
                ..run
            };
            totals::bring_up_to_date(&mut run, &setup, &steered.state, done);
            let mut progress = Progress::of(&steered, actuals.into_kept(now));
            progress.leaps = leaps;
            if self.store.replace(&caller.tenant, &version, &run, &progress, Some((request, &step))).await? {
                self.degraded_steps.inc_by(step.degraded.into());
                self.announce(&run.id);
                return Ok(step);
            }
        }
    }

    pub(super) async fn stop(&self, caller: &Caller, request: &StopRunRequest) -> Result<StopRunResponse> {
        loop {
            let Row { version, mut run, progress, terms } = self.store.get(&caller.tenant, &request.id).await?;
            if let Some(ending) = progress.ending {
                return Ok(ending);
            }
            let (setup, end) = (Arc::new(terms.into_setup()?), run.next_step as usize);
            let mut steered = progress.resume(&setup);
            let brought = Brought::by_stop(&setup, request, &steered.state, end)?;

            let mut actuals = Actuals::new(&setup, progress.actuals.into_iter().chain(brought.actuals));
            let mut briefing =
                Briefing::gather(&self.backend, caller, &setup, &steered.state, &mut actuals, end, Vec::new()).await;
            briefing.warnings.splice(..0, brought.warnings);
            let (shared, readings) = (setup.clone(), steered.last_readings(brought.readings));
            let settle = move |cancellation: &Cancellation| {
                let settled =
                    briefing.settle(&shared, &mut Dispatcher::default(), &mut steered, &readings, cancellation)?;
                Ok((settled, briefing.warnings, steered))
            };
            let (settled, warnings, steered) = self.backend.cpu.run(caller, "stop run", settle).await?;

            let (settled, done) = settled.unzip();
            run.settled_profit += settled.as_ref().map_or(0.0, |settled| settled.profit);
            run.profit = run.settled_profit;
            totals::bring_up_to_date(&mut run, &setup, &steered.state, done);
            run.stop_time = Some(timestamp(storage::now()));
            run.update_time = run.stop_time;
            let ending = StopRunResponse { run: Some(run.clone()), settled, warnings };
            let mut progress = Progress::of(&steered, actuals.into_kept(end));
            progress.ending = Some(ending.clone());
            if self.store.replace(&caller.tenant, &version, &run, &progress, None).await? {
                self.announce(&run.id);
                return Ok(ending);
            }
        }
    }

    /// For a step that is not the latest to come.
    async fn answer_again(
        &self,
        caller: &Caller,
        request: &AdvanceRunRequest,
        step: usize,
        run: &Run,
    ) -> Result<RunStep> {
        let content = |request: &AdvanceRunRequest| AdvanceRunRequest { position: None, ..request.clone() };
        let next = run.next_step;
        match self.store.advance_of(&caller.tenant, &run.id, step).await? {
            Some((first, answer)) if content(&first) == content(request) => Ok(answer),
            Some(_) => {
                let problem = format!("step {step} was begun with other values, which stand. The next step is {next}");
                Err(tonic::Status::already_exists(problem).into())
            }
            None => {
                Err(Error::Precondition(format!("step {step} was skipped and is settled. The next step is {next}")))
            }
        }
    }

    /// Whether the step lies so far ahead that the advance may be a slip.
    fn check_next(&self, run: &Run, timeline: &Timeline, step: usize) -> Result<bool> {
        let (next, most) = (run.next_step as usize, self.backend.limits.max_skipped_steps);
        let (gap, last_call, now) = (Gap(next..step), run.update_time.map_or(0, |time| time.seconds), storage::now());
        if run.stop_time.is_some() {
            Err(Error::Precondition(format!("the run was stopped before step {next}")))
        } else if step - next > most {
            let rule =
                format_args!("must be at most {most} past the next, {next} (limits.max_skipped_steps), got {step}");
            Err(Error::invalid("step", rule))
        } else if gap.outruns_clock(timeline, last_call, now) {
            let (rule, start) =
                ("must not leap to more than a day ahead of the clock", time::timestamp(timeline.start_of(step)));
            Err(Error::invalid(
                "step",
                format_args!("{rule}, got {step}, which begins at {start}. The next step is {next}"),
            ))
        } else {
            Ok(gap.may_be_slip(timeline, last_call, now))
        }
    }
}
