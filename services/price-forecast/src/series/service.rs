use cogen_proto::check::{Field, Violations, quoted};
use cogen_proto::forecast::series_service_server::SeriesService;
use cogen_proto::forecast::*;
use cogen_proto::time::value_runs;
use cogen_runtime::settings::Limits;
use cogen_runtime::storage::Begun;
use cogen_runtime::{Caller, Page, Result};
use cogen_series::{UnixTime, time};
use tonic::{Request, Response, Status};

use super::{Store, writes};

/// Under a megabyte of values on equal steps, and under 4 MiB even if each is a run of its own.
const VALUES_PER_PAGE: usize = 100_000;
/// A write may touch many series, so all of a tenant's take the one lock.
pub const LOCK: &str = "series";

pub struct Service {
    pub store: Store,
    pub limits: Limits,
}

#[tonic::async_trait]
impl SeriesService for Service {
    async fn write_series(
        &self,
        request: Request<WriteSeriesRequest>,
    ) -> Result<Response<WriteSeriesResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let writes = writes::read("writes", &request.writes, &self.limits)?;
        let mut write =
            match self.store.database().begin_request(&caller.tenant, LOCK, &request.request_id, &request).await? {
                Begun::New(write) => write,
                Begun::Repeat(answer) => return Ok(Response::new(answer)),
            };
        let mut answer = WriteSeriesResponse::default();
        for (description, values) in writes {
            let written = self.store.write(&mut write, description, values).await?;
            answer.series.push(written.description);
            answer.changed_value_counts.push(written.changed as i32);
            answer.warnings.extend(written.warnings);
        }
        Ok(Response::new(write.commit(answer).await?))
    }

    async fn read_series(&self, request: Request<ReadSeriesRequest>) -> Result<Response<ReadSeriesResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let page = Page::parse_sized(request.page_size, &request.page_token, VALUES_PER_PAGE, VALUES_PER_PAGE)?;
        let range = range_to_read(&request, &page)?;
        let (entry, values) = self.store.read(&caller.tenant, &request.id, range.clone()).await?;
        let mut points: Vec<_> = values.overlapping(range).iter().copied().take(page.size + 1).collect();
        let next_page_token = page.close(&mut points, |last| last.end.to_string());
        Ok(Response::new(ReadSeriesResponse {
            series: Some(entry.description),
            runs: value_runs(&points),
            next_page_token,
        }))
    }

    async fn get_series(&self, request: Request<GetSeriesRequest>) -> Result<Response<GetSeriesResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let entry = self.store.get(&caller.tenant, &request.id).await?;
        Ok(Response::new(GetSeriesResponse { series: Some(entry.description) }))
    }

    async fn list_series(&self, request: Request<ListSeriesRequest>) -> Result<Response<ListSeriesResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let page = Page::parse(request.page_size, &request.page_token)?;
        let (series, next_page_token) = self.store.list(&caller.tenant, &page).await?;
        Ok(Response::new(ListSeriesResponse { series, next_page_token }))
    }

    async fn update_series(
        &self,
        request: Request<UpdateSeriesRequest>,
    ) -> Result<Response<UpdateSeriesResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let mut bad = Violations::default();
        let description = writes::description(&mut bad, Field::named("series"), request.series.as_ref());
        let description = bad.finish(description)?;
        let mut write =
            match self.store.database().begin_request(&caller.tenant, LOCK, &request.request_id, &request).await? {
                Begun::New(write) => write,
                Begun::Repeat(answer) => return Ok(Response::new(answer)),
            };
        let series = Some(self.store.redescribe(&mut write, description).await?);
        Ok(Response::new(write.commit(UpdateSeriesResponse { series }).await?))
    }

    async fn delete_series(
        &self,
        request: Request<DeleteSeriesRequest>,
    ) -> Result<Response<DeleteSeriesResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let mut write =
            match self.store.database().begin_request(&caller.tenant, LOCK, &request.request_id, &request).await? {
                Begun::New(write) => write,
                Begun::Repeat(answer) => return Ok(Response::new(answer)),
            };
        self.store.delete(&mut write, &request.id).await?;
        Ok(Response::new(write.commit_despite_quota(DeleteSeriesResponse {}).await?))
    }
}

/// The range asked for, less what earlier pages have covered.
fn range_to_read(request: &ReadSeriesRequest, page: &Page) -> Result<std::ops::Range<UnixTime>, Violations> {
    let mut bad = Violations::default();
    bad.id("id", &request.id);
    let start =
        request.start_time.and_then(|start| bad.instant("start_time", &start)).unwrap_or(*time::SUPPORTED.start());
    let end = request.end_time.and_then(|end| bad.instant("end_time", &end)).unwrap_or(*time::SUPPORTED.end());
    if end < start {
        bad.add("end_time", format_args!("must not be before start_time, got {}", time::timestamp(end)));
    }
    let resume = if page.after.is_empty() { Some(start) } else { page.after.parse().ok() };
    if resume.is_none() {
        bad.add("page_token", format_args!("must come from an earlier answer, got {}", quoted(&request.page_token)));
    }
    bad.finish(resume.map(|resume| resume.max(start).min(end)..end))
}
