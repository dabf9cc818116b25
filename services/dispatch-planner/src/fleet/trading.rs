//! The trading service, and what its two RPCs share.

use std::sync::Arc;

use cogen_dispatch::PlanError;
use cogen_proto::dispatch::solver_options::Method;
use cogen_proto::dispatch::trading_service_server::TradingService;
use cogen_proto::dispatch::{
    AssessFlexibilityRequest, AssessFlexibilityResponse, BuildBidsRequest, BuildBidsResponse, PlanFleetRequest,
    PlanFleetResponse, TradingBasis,
};
use cogen_runtime::{Caller, Error, Result};
use futures::StreamExt;
use tonic::{Request, Response, Status, Streaming};

use super::held::HeldFleet;
use super::intake::{Parts, SITES};
use super::{bids, flexibility};
use crate::Backend;

pub struct Trading(pub Arc<Backend>);

/// A call's first message, and the parts of the fleet that follow it.
pub struct Call<Options> {
    pub backend: Arc<Backend>,
    pub caller: Caller,
    pub first: PlanFleetRequest,
    pub options: Options,
    pub rest: Parts,
}

#[tonic::async_trait]
impl TradingService for Trading {
    async fn build_bids(
        &self,
        request: Request<Streaming<BuildBidsRequest>>,
    ) -> Result<Response<BuildBidsResponse>, Status> {
        let call = self.open(request, |part| (part.fleet, part.options)).await?;
        Ok(Response::new(bids::build(call).await?))
    }

    async fn assess_flexibility(
        &self,
        request: Request<Streaming<AssessFlexibilityRequest>>,
    ) -> Result<Response<AssessFlexibilityResponse>, Status> {
        let call = self.open(request, |part| (part.fleet, part.options)).await?;
        Ok(Response::new(flexibility::assess(call).await?))
    }
}

impl Trading {
    async fn open<Part: Default + Send + 'static, Options: Default + 'static>(
        &self,
        request: Request<Streaming<Part>>,
        split: fn(Part) -> (Option<PlanFleetRequest>, Option<Options>),
    ) -> Result<Call<Options>> {
        let (caller, mut parts) = Caller::of(request);
        let (first, options) = split(parts.message().await?.unwrap_or_default());
        let first = first.unwrap_or_default();
        if first.solver.is_some_and(|solver| solver.method() == Method::Milp) {
            return Err(Error::invalid("solver.method", "cannot be METHOD_MILP: offers are built on the fast path"));
        }
        let rest = parts.map(move |part| match split(part?) {
            (fleet, None) => Ok(fleet.unwrap_or_default()),
            (_, Some(_)) => Err(Error::invalid("options", "must be in the first message only, got it in a later one")),
        });
        Ok(Call { backend: self.0.clone(), caller, first, options: options.unwrap_or_default(), rest: rest.boxed() })
    }
}

/// Refuses work beyond the limit. `remedy` says what else a caller can ask less of.
pub fn afford(held: &HeldFleet, work: u64, remedy: &str) -> Result<()> {
    let most = held.terms.backend.limits.max_trading_steps;
    if work <= most {
        return Ok(());
    }
    let rule = format_args!(
        "would take planning {work} steps, and the limit is {most} (limits.max_trading_steps): send fewer, or {remedy}"
    );
    Err(Error::invalid(SITES, rule))
}

pub fn basis(
    mut held: HeldFleet,
    opening: PlanFleetResponse,
    unplanned: impl IntoIterator<Item = (usize, PlanError)>,
) -> TradingBasis {
    let PlanFleetResponse { horizon, prices, series, warnings, .. } = opening;
    TradingBasis { horizon, prices, series, warnings, failed_sites: held.failures(unplanned) }
}
