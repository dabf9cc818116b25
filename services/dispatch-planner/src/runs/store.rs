//! The tables of runs and their steps.

use cogen_proto::check::Violations;
use cogen_proto::dispatch::{AdvanceRunRequest, Run, RunStep};
use cogen_runtime::access::Tenant;
use cogen_runtime::storage::{self, Begun, Database, Write, decode};
use cogen_runtime::{Error, Page, Result};
use cogen_series::UnixTime;
use futures::{StreamExt, TryStreamExt};
use prost::Message;

use super::record::Progress;
use super::terms::Terms;

/// A plan and its forecasts are most of a step's size, and soon of no use.
const DETAILED_STEPS: i32 = 1000;

#[derive(Clone)]
pub struct Store(Database);

pub struct Row {
    pub version: String,
    pub run: Run,
    pub progress: Progress,
    pub terms: Terms,
}

impl Store {
    pub fn new(database: Database) -> Self {
        Self(database)
    }

    pub async fn begin_request<Answer: Message + Default>(
        &self,
        tenant: &Tenant,
        id: &str,
        request_id: &str,
        request: &impl Message,
    ) -> Result<Begun<Answer>> {
        self.0.begin_request(tenant, &lock(id), request_id, request).await
    }

    pub async fn get(&self, tenant: &Tenant, id: &str) -> Result<Row> {
        Violations::check_id("id", id)?;
        let select = "SELECT version, summary, progress, terms FROM dispatch_runs WHERE tenant = $1 AND id = $2";
        let select = sqlx::query_as::<_, (String, Vec<u8>, Vec<u8>, Vec<u8>)>(select).bind(tenant.as_str()).bind(id);
        let found = select.fetch_optional(self.0.pool()).await?;
        let (version, run, progress, terms) = found.ok_or_else(|| Error::not_found("run", id))?;
        Ok(Row { version, run: decode(&run)?, progress: decode(&progress)?, terms: decode(&terms)? })
    }

    pub async fn summary(&self, tenant: &Tenant, id: &str) -> Result<Run> {
        Violations::check_id("id", id)?;
        let select = "SELECT summary FROM dispatch_runs WHERE tenant = $1 AND id = $2";
        let select = sqlx::query_scalar::<_, Vec<u8>>(select).bind(tenant.as_str()).bind(id);
        decode(&select.fetch_optional(self.0.pool()).await?.ok_or_else(|| Error::not_found("run", id))?)
    }

    pub async fn list(&self, tenant: &Tenant, page: &Page) -> Result<Vec<Run>> {
        let select = "SELECT summary FROM dispatch_runs WHERE tenant = $1 AND id > $2 ORDER BY id LIMIT $3";
        let select = sqlx::query_scalar::<_, Vec<u8>>(select).bind(tenant.as_str()).bind(&page.after);
        select.bind(page.fetch_limit()).fetch_all(self.0.pool()).await?.iter().map(|bytes| decode(bytes)).collect()
    }

    /// Up to `most` steps from `first`, with their plans and forecasts if they are wanted and still kept.
    pub async fn steps(
        &self,
        tenant: &Tenant,
        id: &str,
        first: i64,
        most: i64,
        detailed: bool,
    ) -> Result<Vec<RunStep>> {
        let select = "SELECT answer, detail FROM dispatch_run_steps
                      WHERE tenant = $1 AND run_id = $2 AND step >= $3 ORDER BY step LIMIT $4";
        let select = sqlx::query_as::<_, (Vec<u8>, Vec<u8>)>(select).bind(tenant.as_str()).bind(id).bind(first);
        let step =
            |(answer, detail): (Vec<u8>, Vec<u8>)| decode(&if detailed { [answer, detail].concat() } else { answer });
        select.bind(most).fetch(self.0.pool()).map(|row| step(row?)).try_collect().await
    }

    /// The advance that began a step, and its answer. `None` for a step that was skipped.
    pub async fn advance_of(
        &self,
        tenant: &Tenant,
        id: &str,
        step: usize,
    ) -> Result<Option<(AdvanceRunRequest, RunStep)>> {
        let select =
            "SELECT request, answer, detail FROM dispatch_run_steps WHERE tenant = $1 AND run_id = $2 AND step = $3";
        let select = sqlx::query_as::<_, (Vec<u8>, Vec<u8>, Vec<u8>)>(select).bind(tenant.as_str()).bind(id);
        let found = select.bind(step as i64).fetch_optional(self.0.pool()).await?;
        found.map(|(request, answer, detail)| Ok((decode(&request)?, decode(&[answer, detail].concat())?))).transpose()
    }

    pub async fn insert(write: &mut Write, run: &Run, terms: &Terms, progress: &Progress) -> Result<()> {
        let insert = "INSERT INTO dispatch_runs (tenant, id, version, stop_time, summary, progress, terms)
                      VALUES ($1, $2, $3, 0, $4, $5, $6) ON CONFLICT (tenant, id) DO NOTHING";
        let insert = sqlx::query(insert).bind(write.tenant().to_string()).bind(&run.id).bind(storage::unique_id());
        let insert = insert.bind(run.encode_to_vec()).bind(progress.encode_to_vec()).bind(terms.encode_to_vec());
        match insert.execute(write.connection()).await?.rows_affected() {
            0 => Err(Error::AlreadyExists { kind: "run", id: run.id.clone() }),
            _ => Ok(()),
        }
    }

    /// Stores a run that has begun a step, or else has stopped. False if the run is no longer at `version`.
    pub async fn replace(
        &self,
        tenant: &Tenant,
        version: &str,
        run: &Run,
        progress: &Progress,
        begun: Option<(&AdvanceRunRequest, &RunStep)>,
    ) -> Result<bool> {
        let mut write = self.0.begin(tenant, &lock(&run.id)).await?;
        let update = "UPDATE dispatch_runs SET version = $4, stop_time = $5, summary = $6, progress = $7
                      WHERE tenant = $1 AND id = $2 AND version = $3";
        let update = sqlx::query(update).bind(tenant.as_str()).bind(&run.id).bind(version).bind(storage::unique_id());
        let update = update.bind(run.stop_time.map_or(0, |time| time.seconds)).bind(run.encode_to_vec());
        if update.bind(progress.encode_to_vec()).execute(write.connection()).await?.rows_affected() == 0 {
            return Ok(false);
        }
        match begun {
            Some((request, step)) => {
                // There are later steps only where a leap has been undone.
                let withdraw = "DELETE FROM dispatch_run_steps WHERE tenant = $1 AND run_id = $2 AND step > $3";
                let withdraw = sqlx::query(withdraw).bind(tenant.as_str()).bind(&run.id).bind(i64::from(step.step));
                withdraw.execute(write.connection()).await?;
                insert_step(&mut write, request, step.clone()).await?;
                write.commit(()).await?;
            }
            None => write.commit_despite_quota(()).await?,
        }
        Ok(true)
    }

    /// Only a stopped run is deleted.
    pub async fn delete(write: &mut Write, id: &str) -> Result<()> {
        let tenant = write.tenant().clone();
        let select = "SELECT stop_time FROM dispatch_runs WHERE tenant = $1 AND id = $2";
        let select = sqlx::query_scalar::<_, i64>(select).bind(tenant.as_str()).bind(id);
        if select.fetch_optional(write.connection()).await?.ok_or_else(|| Error::not_found("run", id))? == 0 {
            return Err(Error::Precondition("the run is still going: stop it first".into()));
        }
        for delete in [
            "DELETE FROM dispatch_run_steps WHERE tenant = $1 AND run_id = $2",
            "DELETE FROM dispatch_runs WHERE tenant = $1 AND id = $2",
        ] {
            sqlx::query(delete).bind(tenant.as_str()).bind(id).execute(write.connection()).await?;
        }
        Ok(())
    }

    /// Of every tenant, a run at a time, so that no write waits long.
    pub async fn delete_stopped_before(self, time: UnixTime) -> Result<u64> {
        let mut count = 0;
        let select = "SELECT tenant, id FROM dispatch_runs WHERE stop_time > 0 AND stop_time < $1";
        for (tenant, id) in sqlx::query_as::<_, (String, String)>(select).bind(time).fetch_all(self.0.pool()).await? {
            let mut write = self.0.begin(&tenant.parse().map_err(Error::Internal)?, &lock(&id)).await?;
            match Self::delete(&mut write, &id).await {
                Ok(()) => count += write.commit_despite_quota(()).await.map(|()| 1)?,
                // Somebody else was first, and may have started a new run under the id.
                Err(Error::NotFound { .. } | Error::Precondition(_)) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(count)
    }
}

async fn insert_step(write: &mut Write, request: &AdvanceRunRequest, mut step: RunStep) -> Result<()> {
    let (plan_horizon, plan, series) = (step.plan_horizon.take(), step.plan.take(), std::mem::take(&mut step.series));
    let (tenant, detail) = (write.tenant().clone(), RunStep { plan_horizon, plan, series, ..RunStep::default() });
    let insert = "INSERT INTO dispatch_run_steps (tenant, run_id, step, request, answer, detail)
                  VALUES ($1, $2, $3, $4, $5, $6)";
    let insert = sqlx::query(insert).bind(tenant.as_str()).bind(&request.id).bind(i64::from(step.step));
    let insert = insert.bind(request.encode_to_vec()).bind(step.encode_to_vec()).bind(detail.encode_to_vec());
    insert.execute(write.connection()).await?;

    let aged = i64::from(step.step - DETAILED_STEPS);
    let trim = "UPDATE dispatch_run_steps SET detail = $3 WHERE tenant = $1 AND run_id = $2 AND step BETWEEN $4 AND $5";
    let trim = sqlx::query(trim).bind(tenant.as_str()).bind(&request.id).bind(Vec::<u8>::new());
    trim.bind(aged - i64::from(step.skipped_steps)).bind(aged).execute(write.connection()).await?;
    Ok(())
}

fn lock(id: &str) -> String {
    format!("run {id}")
}
