//! The WatchRun RPC.

use std::ops::Range;
use std::time::Duration;

use cogen_operation::Gap;
use cogen_proto::check::Violations;
use cogen_proto::dispatch::watch_run_response::Event;
use cogen_proto::dispatch::{WatchRunRequest, WatchRunResponse};
use cogen_runtime::{Caller, Error, Responder, Result};

use super::Runs;

/// How soon a step that another replica has stored is seen.
const POLL_INTERVAL: Duration = Duration::from_millis(500);
const STEPS_AT_ONCE: i64 = 20;

impl Runs {
    pub(super) async fn watch(
        self,
        caller: Caller,
        request: WatchRunRequest,
        to: Responder<WatchRunResponse>,
    ) -> Result<()> {
        self.stopping.run_until_cancelled(self.follow(&caller, &request, &to)).await.unwrap_or(Err(Error::ShuttingDown))
    }

    async fn follow(&self, caller: &Caller, request: &WatchRunRequest, to: &Responder<WatchRunResponse>) -> Result<()> {
        let (tenant, id, mut bad) = (&caller.tenant, request.id.as_str(), Violations::default());
        let first = request.first_step.map(|step| i64::from(bad.count_of("first_step", step)));
        bad.into_result()?;
        let send = |event| to.send(WatchRunResponse { event: Some(event) });
        let mut written = self.written.subscribe();
        let mut run = self.store.summary(tenant, id).await?;
        let mut next = first.unwrap_or(i64::from(run.next_step - 1).max(0));
        send(Event::Run(run.clone())).await?;
        let mut leaps = Vec::new();
        loop {
            // A leap that has been undone takes its steps with it.
            while let Some(gap) = leaps.pop_if(|gap: &mut Range<i64>| gap.end >= run.next_step.into()) {
                next = gap.start;
            }
            // The run was read before its steps, so every step of a stopped one is sent before its end.
            while next < run.next_step.into() {
                let steps = self.store.steps(tenant, id, next, STEPS_AT_ONCE, true).await?;
                // They may have been undone or deleted since the run was read. Reading it again tells which.
                let Some(last) = steps.last() else { break };
                next = i64::from(last.step) + 1;
                for step in steps {
                    let gap = (step.step - step.skipped_steps) as usize..step.step as usize;
                    if Gap(gap.clone()).is_long() {
                        leaps.push(gap.start as i64..gap.end as i64);
                    }
                    send(Event::Step(step)).await?;
                }
            }
            if run.stop_time.is_some() && next >= run.next_step.into() {
                return send(Event::Run(run)).await;
            }
            let is_written = async { while written.recv().await.is_ok_and(|other| *other != *id) {} };
            let _ = tokio::time::timeout(POLL_INTERVAL, is_written).await;
            let later = self.store.summary(tenant, id).await?;
            if later.create_time != run.create_time {
                return Err(Error::not_found("run", id));
            }
            run = later;
        }
    }
}
