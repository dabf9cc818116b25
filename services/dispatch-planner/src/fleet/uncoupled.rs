//! Sites that do not depend on each other: planned on all cores as they arrive, and answered in order.

use std::sync::Arc;

use cogen_dispatch::{Dispatcher, Method};
use cogen_proto::dispatch::{PlanFleetResponse, Schedule};
use cogen_runtime::{Cancellation, Error, Responder, Result};

use super::in_order::{self, Jobs, Planned};
use super::intake::{Intake, Member, SITES, Terms};
use crate::answer;

/// A job is large enough to hide the cost of handing it to a thread, and its answer far below gRPC's usual 4 MiB.
const STEPS_PER_JOB: usize = 6000;
/// Enough jobs in hand to keep every core busy while the oldest is finished and sent.
const JOBS_PER_CORE: usize = 4;

/// `counted_for` is as in [`in_order::answer`].
pub async fn plan(
    counted_for: Option<Arc<Terms>>,
    intake: Intake,
    responder: Responder<PlanFleetResponse>,
) -> Result<()> {
    let in_hand = JOBS_PER_CORE * intake.terms.backend.cpu.cores() + 1;
    in_order::answer(&responder, in_hand, counted_for, |jobs| start_jobs(intake, jobs)).await
}

async fn start_jobs(mut intake: Intake, mut jobs: Jobs) -> Result<()> {
    while let Some(batch) = intake.next_batch().await? {
        let (mut members, mut steps) = (Vec::new(), 0);
        let mut batch = batch.into_iter().peekable();
        while let Some(member) = batch.next() {
            steps += weight(&intake.terms, &member);
            members.push(member);
            if steps >= STEPS_PER_JOB || batch.peek().is_none() {
                let units = members.iter().map(Member::units).sum();
                jobs.start(units, plan_all(intake.terms.clone(), std::mem::take(&mut members))).await?;
                steps = 0;
            }
        }
    }
    Ok(())
}

/// A site with several units or listed assets, or on the MILP, takes so much longer that it ends its job.
fn weight(terms: &Terms, member: &Member) -> usize {
    match &member.site {
        Ok((site, _)) if site.weight() > 1 || terms.solver.method == Method::Milp => STEPS_PER_JOB,
        _ => terms.timeline.steps(),
    }
}

async fn plan_all(terms: Arc<Terms>, members: Vec<Member>) -> Result<Planned> {
    let shared = terms.clone();
    let job = move |cancellation: &Cancellation| {
        let mut dispatcher = Dispatcher::default();
        members.into_iter().map(|member| plan_one(&shared, &mut dispatcher, member, cancellation)).collect()
    };
    Ok(vec![terms.backend.cpu.run_bulk(&terms.caller, job).await?])
}

fn plan_one(
    terms: &Terms,
    dispatcher: &mut Dispatcher,
    member: Member,
    cancellation: &Cancellation,
) -> Result<Schedule> {
    let planned = member.site.and_then(|(lowered, warnings)| {
        let (problem, naming) = (lowered.problem(&terms.timeline, &terms.tariff.market_price), lowered.naming);
        let (field, metrics) = (SITES.at(member.index), &terms.backend.solve_metrics);
        let plan = terms.solver.plan(dispatcher, &problem, naming, field, cancellation, metrics)?;
        Ok(answer::schedule(&problem, naming, plan, terms.tariff.fuel.kwh_per_m3, warnings))
    });
    match planned {
        Err(Error::Cancelled) => Err(Error::Cancelled),
        Err(error) => Ok(Schedule { site_id: member.id, error: Some(error.into()), ..Schedule::default() }),
        schedule => schedule,
    }
}
