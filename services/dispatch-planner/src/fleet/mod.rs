//! The RPCs on fleets: PlanFleet, and the bids and flexibility of [`Trading`].

mod bids;
mod flexibility;
mod held;
mod in_order;
mod intake;
mod portfolio;
mod spread;
mod trading;
mod uncoupled;

use std::sync::Arc;

use cogen_proto::dispatch::fleet_service_server::FleetService;
use cogen_proto::dispatch::{PlanFleetRequest, PlanFleetResponse};
use cogen_runtime::{Caller, Error, Responder, ResponseStream, Result, respond_with_stream};
use futures::{StreamExt, TryStreamExt};
use tonic::{Request, Response, Status, Streaming};

use self::intake::Intake;
pub use self::spread::Planners;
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
        let part = spread::first_site_of_part(request.metadata())?;
        let (caller, requests) = Caller::of(request);
        let mut answer =
            respond_with_stream(&caller, |responder| plan(self.0.clone(), caller.clone(), part, requests, responder));
        answer.metadata_mut().insert(cogen_proto::GENERAL_SITES_HEADER, 1.into());
        Ok(answer)
    }
}

/// `part` is the place of the first site, where another planner has sent part of its fleet.
async fn plan(
    backend: Arc<Backend>,
    caller: Caller,
    part: Option<usize>,
    mut requests: Streaming<PlanFleetRequest>,
    responder: Responder<PlanFleetResponse>,
) -> Result<()> {
    let mut first_message = requests.message().await?.unwrap_or_default();
    let with_sites = PlanFleetRequest { sites: std::mem::take(&mut first_message.sites), ..first_message.clone() };
    let planners = backend.planners.clone().filter(|_| part.is_none());
    let (mut intake, opening, ()) =
        Intake::open(backend, caller, with_sites, requests.err_into().boxed(), |_, _| Some(())).await?;
    if part.is_some() && intake.terms.portfolio.is_some() {
        return Err(Error::invalid(spread::PART_HEADER, "cannot go with a portfolio, which is planned whole"));
    }
    intake.next_index = part.unwrap_or(0);
    let series = opening.series.clone();
    responder.send(opening).await?;
    match (&intake.terms.portfolio, planners) {
        (Some(_), _) => portfolio::plan(intake, responder).await,
        (None, Some(planners)) => planners.plan(intake, first_message, series, responder).await,
        (None, None) => uncoupled::plan(Some(intake.terms.clone()), intake, responder).await,
    }
}
