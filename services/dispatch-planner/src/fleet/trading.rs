//! The trading service, and what its two RPCs share.

use std::collections::BTreeMap;
use std::sync::Arc;

use cogen_dispatch::DispatchError;
use cogen_proto::check::quoted;
use cogen_proto::dispatch::solver_options::Method;
use cogen_proto::dispatch::trading_service_server::TradingService;
use cogen_proto::dispatch::{
    AssessFlexibilityRequest, AssessFlexibilityResponse, BuildBidsRequest, BuildBidsResponse, PlanFleetRequest,
    PlanFleetResponse, SiteWarnings, TradingBasis,
};
use cogen_proto::types::Warning;
use cogen_runtime::{Caller, Error, Result};
use futures::StreamExt;
use tonic::{Request, Response, Status, Streaming};

use super::held::{HeldFleet, Origin};
use super::intake::{Parts, SITES};
use super::{bids, flexibility};
use crate::{Backend, answer};

/// Keeps the one message of an answer within gRPC's usual 4 MiB.
const MAX_SITE_WARNINGS: usize = 5000;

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

/// `raised` has the checker's warnings on each held site's schedule at the expected prices.
pub fn basis(
    mut held: HeldFleet,
    opening: PlanFleetResponse,
    unplanned: impl IntoIterator<Item = (usize, DispatchError)>,
    raised: Vec<Vec<cogen_verify::Warning>>,
) -> TradingBasis {
    let PlanFleetResponse { horizon, prices, series, mut warnings, .. } = opening;
    let failed_sites = held.failures(unplanned);
    let (mut site_warnings, mut room, mut unlisted) = (Vec::new(), MAX_SITE_WARNINGS, BTreeMap::new());
    for ((site, Origin { index, naming, mut warnings }), raised) in held.sites.iter().zip(held.origins).zip(raised) {
        warnings.extend(raised.iter().map(|raised| answer::warning(site, naming, raised)));
        for warning in warnings.drain(warnings.len().min(room)..) {
            unlisted.entry(warning.reason).or_insert((0, &site.id)).0 += 1;
        }
        room -= warnings.len();
        if !warnings.is_empty() {
            site_warnings.push(SiteWarnings { index: index as i32, site_id: site.id.clone(), warnings });
        }
    }
    warnings.extend(unlisted.into_iter().map(|(reason, (count, first))| Warning {
        message: format!(
            "{count} more warnings of this kind, from site {} on, are beyond the {MAX_SITE_WARNINGS} that an answer \
             lists: plan the fleet to see them all",
            quoted(first)
        ),
        reason,
        ..Warning::default()
    }));
    TradingBasis { horizon, prices, series, warnings, failed_sites, site_warnings }
}
