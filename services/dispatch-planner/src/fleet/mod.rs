//! The RPCs on fleets: PlanFleet, and the bids and flexibility of [`Trading`].

mod bids;
mod flexibility;
mod held;
mod intake;
mod portfolio;
mod trading;
mod uncoupled;

use std::sync::Arc;

use cogen_proto::dispatch::fleet_service_server::FleetService;
use cogen_proto::dispatch::{PlanFleetRequest, PlanFleetResponse};
use cogen_runtime::{Caller, ResponseStream, respond_with_stream};
use futures::{StreamExt, TryStreamExt};
use tonic::{Request, Response, Status, Streaming};

pub use self::held::Threads;
use self::intake::Intake;
pub use self::trading::Trading;
use crate::Backend;

pub struct Fleets(pub Arc<Backend>);

#[tonic::async_trait]
impl FleetService for Fleets {
    type PlanFleetStream = ResponseStream<PlanFleetResponse>;

    async fn plan_fleet(
        &self,
        request: Request<Streaming<PlanFleetRequest>>,
    ) -> Result<Response<Self::PlanFleetStream>, Status> {
        let (caller, mut requests) = Caller::of(request);
        let (backend, asker) = (self.0.clone(), caller.clone());
        Ok(respond_with_stream(&caller, |responder| async move {
            let (first, rest) = (requests.message().await?.unwrap_or_default(), requests.err_into().boxed());
            let (intake, opening, ()) = Intake::open(backend, asker, first, rest, |_, _| Some(())).await?;
            responder.send(opening).await?;
            match intake.terms.portfolio {
                Some(_) => portfolio::plan(intake, responder).await,
                None => uncoupled::plan(intake, responder).await,
            }
        }))
    }
}
