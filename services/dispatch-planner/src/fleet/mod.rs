//! The PlanFleet RPC.

mod intake;
mod uncoupled;

use std::sync::Arc;

use cogen_proto::dispatch::fleet_service_server::FleetService;
use cogen_proto::dispatch::{PlanFleetRequest, PlanFleetResponse};
use cogen_runtime::{Caller, ResponseStream, respond_with_stream};
use tonic::{Request, Response, Status, Streaming};

use self::intake::Intake;
use crate::Backend;

pub struct Fleets(pub Arc<Backend>);

#[tonic::async_trait]
impl FleetService for Fleets {
    type PlanFleetStream = ResponseStream<PlanFleetResponse>;

    async fn plan_fleet(
        &self,
        request: Request<Streaming<PlanFleetRequest>>,
    ) -> Result<Response<Self::PlanFleetStream>, Status> {
        let (caller, requests) = Caller::of(request);
        let (backend, asker) = (self.0.clone(), caller.clone());
        Ok(respond_with_stream(&caller, |responder| async move {
            let (intake, opening) = Intake::open(backend, asker, requests).await?;
            responder.send(opening).await?;
            uncoupled::plan(intake, responder).await
        }))
    }
}
