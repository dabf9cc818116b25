//! Sites that do not depend on each other: planned on all cores as they arrive, and answered in order.

use std::sync::Arc;

use cogen_dispatch::{Method, Planner, Problem};
use cogen_proto::dispatch::{PlanFleetResponse, Schedule};
use cogen_runtime::{Cancellation, Error, Responder, Result};
use tokio::sync::mpsc;
use tokio_util::task::AbortOnDropHandle;
use tracing::Instrument;

use super::intake::{Intake, Member, SITES, Terms};
use crate::answer;

/// A job is large enough to hide the cost of handing it to a thread, and its answer far below gRPC's usual 4 MiB.
const STEPS_PER_JOB: usize = 6000;
/// Enough jobs in hand to keep every core busy while the oldest is finished and sent. This bounds a fleet's memory.
const JOBS_PER_CORE: usize = 4;

type Job = AbortOnDropHandle<Result<Vec<Schedule>>>;

pub async fn plan(intake: Intake, responder: Responder<PlanFleetResponse>) -> Result<()> {
    let (started, in_order) = mpsc::channel(JOBS_PER_CORE * intake.terms.backend.cpu.cores());
    let ((), totals) = tokio::try_join!(start_jobs(intake, started), send_results(in_order, &responder))?;
    responder.send(totals).await
}

async fn start_jobs(mut intake: Intake, started: mpsc::Sender<Job>) -> Result<()> {
    while let Some(batch) = intake.next_batch().await? {
        let (mut members, mut steps) = (Vec::new(), 0);
        let mut batch = batch.into_iter().peekable();
        while let Some(member) = batch.next() {
            steps += weight(&intake.terms, &member);
            members.push(member);
            if steps >= STEPS_PER_JOB || batch.peek().is_none() {
                let place = started.reserve().await.map_err(|_| Error::Cancelled)?;
                place.send(start_job(intake.terms.clone(), std::mem::take(&mut members)));
                steps = 0;
            }
        }
    }
    Ok(())
}

/// A site with several units, or on the MILP, takes so much longer that it ends its job.
fn weight(terms: &Terms, member: &Member) -> usize {
    match &member.site {
        Ok((site, _)) if site.units.len() > 1 || terms.solver.method == Method::Milp => STEPS_PER_JOB,
        _ => terms.timeline.steps(),
    }
}

/// A task of its own, so that it gives its core back even while the caller is not reading.
fn start_job(terms: Arc<Terms>, members: Vec<Member>) -> Job {
    let job = async move {
        let shared = terms.clone();
        let plan_all = move |cancellation: &Cancellation| {
            let mut planner = Planner::default();
            members.into_iter().map(|member| plan_one(&shared, &mut planner, member, cancellation)).collect()
        };
        terms.backend.cpu.run_bulk(&terms.caller, plan_all).await
    };
    AbortOnDropHandle::new(tokio::spawn(job.in_current_span()))
}

fn plan_one(terms: &Terms, planner: &mut Planner, member: Member, cancellation: &Cancellation) -> Result<Schedule> {
    let planned = member.site.and_then(|(site, warnings)| {
        let problem = Problem { timeline: &terms.timeline, prices: &terms.tariff.prices, site: &site };
        let plan =
            terms.solver.plan(planner, &problem, SITES.at(member.index), cancellation, &terms.backend.solve_metrics)?;
        Ok(answer::schedule(&problem, plan, terms.tariff.fuel.kwh_per_m3, warnings))
    });
    match planned {
        Err(Error::Cancelled) => Err(Error::Cancelled),
        Err(error) => Ok(Schedule { site_id: member.id, error: Some(error.into()), ..Schedule::default() }),
        schedule => schedule,
    }
}

/// Gives the last message. Totals are summed site by site in order, so they do not depend on how jobs were cut.
async fn send_results(
    mut jobs: mpsc::Receiver<Job>,
    responder: &Responder<PlanFleetResponse>,
) -> Result<PlanFleetResponse> {
    let (mut profit, mut profit_bound, mut failed_sites) = (0.0, Some(0.0), 0);
    while let Some(job) = jobs.recv().await {
        let schedules = job.await.map_err(|error| Error::Internal(error.to_string()))??;
        for schedule in &schedules {
            if schedule.error.is_some() {
                failed_sites += 1;
            } else {
                profit += schedule.profit;
                profit_bound = profit_bound.zip(schedule.profit_bound).map(|(sum, bound)| sum + bound);
            }
        }
        responder.send(PlanFleetResponse { schedules, ..PlanFleetResponse::default() }).await?;
    }
    Ok(PlanFleetResponse { profit: Some(profit), profit_bound, failed_sites, ..PlanFleetResponse::default() })
}
