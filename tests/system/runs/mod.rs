//! Live runs.

mod commands;
mod general;
mod lifetime;
mod like_backtests;
mod released;
mod steps;

use cogen_proto::dispatch::run_service_client::RunServiceClient;
use cogen_proto::dispatch::watch_run_response::Event;
use cogen_proto::dispatch::*;
use cogen_proto::forecast::series_service_client::SeriesServiceClient;
use cogen_proto::forecast::{GetSeriesRequest, WriteSeriesRequest};
use cogen_runtime::access::Role;
use cogen_runtime::client::{Transport, Upstream};
use cogen_runtime::{Caller, ServiceName, client};
use serde_json::{Value, json};
use sqlx::Connection;
use tonic::{Code, Status};

use crate::client_of;
use crate::support::command::{Outcomes, Served, cogen};
use crate::support::database::TestDatabase;
use crate::support::requests::{bad_fields, message, violations, with};
use crate::support::rolling::{STEPS, advance, backtest, district, merchant, series_until, value};
use crate::support::stack::Stack;
use crate::support::tokens::TokensFile;
use crate::support::{assert_close, eventually};

/// A plant's controller.
#[derive(Clone)]
struct Controller(RunServiceClient<Transport>);

impl Controller {
    fn of(planner: &Upstream, caller: &Caller) -> Self {
        Self(client!(RunServiceClient, planner, caller))
    }

    /// Of a stack that has each series' history, and a run of that id.
    async fn running(stack: &Stack, id: &str, definition: Value) -> Self {
        stack.write(series_until(0)).await.unwrap();
        let controller = Self::of(&stack.upstream(ServiceName::DispatchPlanner), &stack.caller);
        controller.start(id, definition).await.unwrap();
        controller
    }

    async fn start(&self, id: &str, definition: Value) -> Result<StartRunResponse, Status> {
        let request: StartRunRequest = message(json!({"id": id, "definition": definition}));
        Ok(self.0.clone().start_run(request).await?.into_inner())
    }

    async fn send(&self, request: AdvanceRunRequest) -> Result<RunStep, Status> {
        Ok(self.0.clone().advance_run(request).await?.into_inner().step.unwrap())
    }

    async fn stop(&self, id: &str, previous: Value) -> StopRunResponse {
        let request: StopRunRequest = message(json!({"id": id, "previous_actuals": previous}));
        self.0.clone().stop_run(request).await.unwrap().into_inner()
    }

    async fn run(&self, id: &str) -> Result<Run, Status> {
        Ok(self.0.clone().get_run(GetRunRequest { id: id.into() }).await?.into_inner().run.unwrap())
    }
}

fn reasons(step: &RunStep) -> Vec<&str> {
    step.warnings.iter().map(|warning| warning.reason.as_str()).collect()
}
