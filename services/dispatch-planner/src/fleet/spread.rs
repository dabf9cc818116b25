//! An uncoupled fleet spread over the planners: cut into parts, each a `PlanFleet` call to the address that they share.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use cogen_proto::dispatch::fleet_service_client::FleetServiceClient;
use cogen_proto::dispatch::{PlanFleetRequest, PlanFleetResponse, SeriesUsed, Site};
use cogen_proto::types::Profile;
use cogen_proto::{FirstRelease, GENERAL_SITES_HEADER, code_name};
use cogen_runtime::access::Shares;
use cogen_runtime::client::Upstream;
use cogen_runtime::{Error, Responder, Result, ServiceName, Settings, StartError, client, respond_with_stream};
use futures::{Stream, StreamExt, TryStreamExt};
use tonic::metadata::MetadataMap;
use tonic::{Request, Status};

use super::in_order::{self, Jobs, Planned};
use super::intake::{Intake, Terms};
use super::uncoupled;

/// Marks a call as a part, which is not spread again. Its value is the place of its first site in the whole fleet.
pub const PART_HEADER: &str = "cogen-fleet-part";
/// Comes before that place where a part has a field that the first release would drop. It then refuses the header.
const GENERAL_PART: &str = "general-";
/// Sites take from microseconds to seconds, so parts are sized by how long the last one took.
const TIME_PER_PART: Duration = Duration::from_secs(1);
const MAX_GROWTH: usize = 8;

#[derive(Clone)]
pub struct Planners {
    upstream: Upstream,
    /// Each part takes one of its tenant's places at some planner, and must leave room for the tenant's other calls.
    parts: Arc<Shares>,
}

/// What the parts of one fleet share.
struct Spread {
    planners: Planners,
    terms: Arc<Terms>,
    first_message: PlanFleetRequest,
    sites_per_part: AtomicUsize,
}

impl Planners {
    /// `None` where no setting names them.
    pub fn of(settings: &Settings) -> Result<Option<Self>, StartError> {
        let Some(endpoint) = &settings.upstream.planner_endpoint else { return Ok(None) };
        let upstream = Upstream::at(ServiceName::DispatchPlanner, endpoint, &settings.tls)?;
        Ok(Some(Self { upstream, parts: Arc::new(Shares::new(settings.limits.max_fleet_parts_per_tenant)) }))
    }

    /// `first_message` is the fleet's without its sites, and `series` is what its prices were resolved to.
    pub async fn plan(
        self,
        intake: Intake,
        first_message: PlanFleetRequest,
        series: Vec<SeriesUsed>,
        responder: Responder<PlanFleetResponse>,
    ) -> Result<()> {
        let (terms, first_message) = (intake.terms.clone(), with_prices_of(series, intake.currency(), first_message));
        let in_hand = terms.backend.limits.max_fleet_parts_per_tenant;
        let spread = Arc::new(Spread { planners: self, terms, first_message, sites_per_part: 1.into() });
        in_order::answer(&responder, in_hand, Some(spread.terms.clone()), |jobs| spread.start_parts(intake, jobs)).await
    }
}

/// The place of a call's first site, if the call is a part of another planner's fleet.
pub fn first_site_of_part(metadata: &MetadataMap) -> Result<Option<usize>> {
    let Some(header) = metadata.get(PART_HEADER) else { return Ok(None) };
    let digits = header.to_str().ok().map(|text| text.strip_prefix(GENERAL_PART).unwrap_or(text));
    let place = digits.and_then(|digits| digits.parse::<u32>().ok());
    Ok(Some(place.ok_or_else(|| Error::invalid(PART_HEADER, "must be the index of a site"))? as usize))
}

/// Every part is planned on the prices that the answer shows, even if their series change meanwhile.
fn with_prices_of(series: Vec<SeriesUsed>, currency: &str, mut message: PlanFleetRequest) -> PlanFleetRequest {
    let prices = message.prices.get_or_insert_default();
    currency.clone_into(&mut prices.currency);
    for SeriesUsed { field, values, .. } in series {
        let profile = match field.as_str() {
            "prices.electricity" => &mut prices.electricity,
            "prices.fuel" => &mut prices.fuel,
            "prices.heat" => &mut prices.heat,
            "prices.carbon" => &mut prices.carbon,
            _ => continue,
        };
        *profile = Some(Profile { values, ..Profile::default() });
    }
    message
}

impl Spread {
    async fn start_parts(self: Arc<Self>, mut intake: Intake, mut jobs: Jobs) -> Result<()> {
        loop {
            let most = self.sites_per_part.load(Ordering::Relaxed);
            let Some((first, sites)) = intake.next_unread(most).await? else { return Ok(()) };
            let units = sites.iter().map(|site| listed_parts(site).max(1)).sum();
            jobs.start(units, self.clone().plan_part(first, sites, most)).await?;
        }
    }

    /// A part that the others cannot take is planned here, so the loss of a planner fails no fleet but its own.
    async fn plan_part(self: Arc<Self>, first: usize, sites: Vec<Site>, most: usize) -> Result<Planned> {
        let _share = self.planners.parts.take(&self.terms.caller.tenant).await;
        let (began, count) = (Instant::now(), sites.len());
        let planned = match self.send(first, sites.clone()).await {
            Ok(planned) => planned,
            Err(status) => {
                tracing::warn!(
                    code = code_name(status.code()),
                    problem = status.message(),
                    "a part of a fleet is planned here instead"
                );
                self.plan_here(first, sites).await?
            }
        };
        let in_time = count as f64 * TIME_PER_PART.div_duration_f64(began.elapsed());
        self.sites_per_part.store((in_time as usize).clamp(1, most.saturating_mul(MAX_GROWTH)), Ordering::Relaxed);
        Ok(planned)
    }

    async fn send(&self, first: usize, sites: Vec<Site>) -> Result<Planned, Status> {
        let messages = [self.first_message.clone(), PlanFleetRequest { sites, ..PlanFleetRequest::default() }];
        let mark = if messages.iter().all(FirstRelease::fits_first_release) { "" } else { GENERAL_PART };
        let mut request = Request::new(futures::stream::iter(messages));
        request.metadata_mut().insert(PART_HEADER, format!("{mark}{first}").parse().expect("it is ASCII"));
        let mut planner = client!(FleetServiceClient, self.planners.upstream, &self.terms.caller);
        let answer = planner.plan_fleet(request).await?;
        let is_first_release = !answer.metadata().contains_key(GENERAL_SITES_HEADER);
        let planned = schedules_in(answer.into_inner()).await?;
        // It also refuses sites with no new field in the message: a registered general one, or one without a unit.
        if is_first_release && planned.iter().flatten().any(|schedule| schedule.error.is_some()) {
            return Err(Status::unimplemented("an older planner refused a site"));
        }
        Ok(planned)
    }

    async fn plan_here(&self, first: usize, sites: Vec<Site>) -> Result<Planned> {
        let (Terms { backend, caller, .. }, no_more) = (&*self.terms, futures::stream::empty().boxed());
        let message = PlanFleetRequest { sites, ..self.first_message.clone() };
        let (mut intake, ..) = Intake::open(backend.clone(), caller.clone(), message, no_more, |_, _| Some(())).await?;
        intake.next_index = first;
        let answers = respond_with_stream(caller, |responder| uncoupled::plan(None, intake, responder));
        Ok(schedules_in(answers.into_inner()).await?)
    }
}

/// As far as the request shows them.
fn listed_parts(site: &Site) -> usize {
    site.units.len() + site.converters.len() + site.sources.len() + site.stores.len() + site.networks.len()
}

async fn schedules_in(answers: impl Stream<Item = Result<PlanFleetResponse, Status>>) -> Result<Planned, Status> {
    let mut planned: Planned = answers.map_ok(|answer| answer.schedules).try_collect().await?;
    planned.retain(|schedules| !schedules.is_empty());
    Ok(planned)
}
