use cogen_proto::check::{Violations, quoted};
use cogen_proto::dispatch::run_service_server::RunService;
use cogen_proto::dispatch::*;
use cogen_runtime::storage::Begun;
use cogen_runtime::{Caller, Error, Page, ResponseStream, respond_with_stream};
use tonic::{Request, Response, Status};

use super::Runs;
use super::store::{Row, Store};

#[tonic::async_trait]
impl RunService for Runs {
    type WatchRunStream = ResponseStream<WatchRunResponse>;

    async fn start_run(&self, request: Request<StartRunRequest>) -> Result<Response<StartRunResponse>, Status> {
        let (caller, request) = Caller::of(request);
        Ok(Response::new(self.start(&caller, &request).await?))
    }

    async fn advance_run(&self, request: Request<AdvanceRunRequest>) -> Result<Response<AdvanceRunResponse>, Status> {
        let (caller, request) = Caller::of(request);
        Ok(Response::new(AdvanceRunResponse { step: Some(self.advance(&caller, &request).await?) }))
    }

    async fn stop_run(&self, request: Request<StopRunRequest>) -> Result<Response<StopRunResponse>, Status> {
        let (caller, request) = Caller::of(request);
        Ok(Response::new(self.stop(&caller, &request).await?))
    }

    async fn watch_run(&self, request: Request<WatchRunRequest>) -> Result<Response<Self::WatchRunStream>, Status> {
        let (caller, request) = Caller::of(request);
        Ok(respond_with_stream(&caller, |responder| self.clone().watch(caller.clone(), request, responder)))
    }

    async fn get_run(&self, request: Request<GetRunRequest>) -> Result<Response<GetRunResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let Row { run, terms, .. } = self.store.get(&caller.tenant, &request.id).await?;
        let latest = self.store.steps(&caller.tenant, &run.id, (run.next_step - 1).into(), 1, true).await?;
        let latest_step = latest.into_iter().find(|step| step.step < run.next_step);
        Ok(Response::new(GetRunResponse { run: Some(run), definition: Some(terms.definition().clone()), latest_step }))
    }

    async fn list_runs(&self, request: Request<ListRunsRequest>) -> Result<Response<ListRunsResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let page = Page::parse(request.page_size, &request.page_token)?;
        let mut runs = self.store.list(&caller.tenant, &page).await?;
        let next_page_token = page.close(&mut runs, |run| run.id.clone());
        Ok(Response::new(ListRunsResponse { runs, next_page_token }))
    }

    async fn list_run_steps(
        &self,
        request: Request<ListRunStepsRequest>,
    ) -> Result<Response<ListRunStepsResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let (page, mut bad) = (Page::parse(request.page_size, &request.page_token)?, Violations::default());
        let mut first = i64::from(bad.count_of("first_step", request.first_step));
        bad.into_result()?;
        if !page.after.is_empty() {
            let rule = format!("must come from an earlier answer, got {}", quoted(&request.page_token));
            let last: i32 = page.after.parse().map_err(|_| Error::invalid("page_token", rule))?;
            first = first.max(i64::from(last) + 1);
        }
        let run = self.store.summary(&caller.tenant, &request.id).await?;
        let mut steps = self.store.steps(&caller.tenant, &run.id, first, page.fetch_limit(), false).await?;
        let next_page_token = page.close(&mut steps, |step| step.step.to_string());
        Ok(Response::new(ListRunStepsResponse { steps, next_page_token }))
    }

    async fn delete_run(&self, request: Request<DeleteRunRequest>) -> Result<Response<DeleteRunResponse>, Status> {
        let (caller, request) = Caller::of(request);
        Violations::check_id("id", &request.id)?;
        let mut write =
            match self.store.begin_request(&caller.tenant, &request.id, &request.request_id, &request).await? {
                Begun::New(write) => write,
                Begun::Repeat(answer) => return Ok(Response::new(answer)),
            };
        Store::delete(&mut write, &request.id).await?;
        Ok(Response::new(write.commit_despite_quota(DeleteRunResponse {}).await?))
    }
}
