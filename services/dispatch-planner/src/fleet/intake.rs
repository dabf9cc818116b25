//! The incoming side of a fleet: its terms from the first message, then its sites, read a batch at a time.

use std::collections::VecDeque;
use std::sync::Arc;

use cogen_dispatch::Method;
use cogen_fleet::Portfolio;
use cogen_proto::check::Field;
use cogen_proto::dispatch::{self as proto, PlanFleetRequest, PlanFleetResponse};
use cogen_proto::types::Warning;
use cogen_runtime::access::Held;
use cogen_runtime::{Caller, Error, Result};
use cogen_series::Timeline;
use futures::stream::{BoxStream, Fuse};
use futures::{FutureExt, StreamExt, TryStreamExt};

use super::portfolio;
use crate::read::{Lowered, Notes, Reader, Tariff};
use crate::resolver::Resolver;
use crate::solver::Solver;
use crate::{Backend, sites};

pub const SITES: Field<'_> = Field::named("sites");

/// Reading runs on an async thread, so a batch is kept to a few milliseconds of it.
const STEPS_PER_BATCH: usize = 50_000;
const MAX_SITES_PER_BATCH: usize = 1000;

/// A site takes memory beside its steps, so a shorter horizon counts as this long.
pub const FEWEST_HELD_STEPS: usize = 96;

/// The messages after the first.
pub type Parts = BoxStream<'static, Result<PlanFleetRequest>>;

/// What holds for every site of a fleet.
pub struct Terms {
    pub backend: Arc<Backend>,
    pub caller: Caller,
    pub timeline: Timeline,
    pub tariff: Tariff,
    pub solver: Solver,
    pub portfolio: Option<Portfolio>,
}

/// One site of a fleet.
pub struct Member {
    /// Its place in the whole call.
    pub index: usize,
    pub id: String,
    pub site: Result<(Lowered, Vec<Warning>)>,
}

pub struct Intake {
    pub terms: Arc<Terms>,
    /// The place of the next site in the whole fleet.
    pub next_index: usize,
    requests: Fuse<Parts>,
    resolver: Resolver,
    unread: VecDeque<proto::Site>,
}

impl Terms {
    /// For the steps that the fleet holds in memory.
    pub fn room(&self) -> Held {
        self.backend.held_steps.nothing_held(&self.caller.tenant)
    }

    pub fn held_steps(&self, units: usize) -> usize {
        units * self.timeline.steps().max(FEWEST_HELD_STEPS)
    }
}

impl Member {
    /// Its [weight](Lowered::weight) in units. At least one, since even a bad site takes memory.
    pub fn units(&self) -> usize {
        self.site.as_ref().map_or(1, |(site, _)| site.weight())
    }
}

impl Intake {
    /// Reads the first message, with whatever else `read_options` reads, and gives the first answer.
    pub async fn open<T>(
        backend: Arc<Backend>,
        caller: Caller,
        first: PlanFleetRequest,
        requests: Parts,
        read_options: impl Fn(&mut Reader<'_>, Option<&Timeline>) -> Option<T>,
    ) -> Result<(Self, PlanFleetResponse, T)> {
        let PlanFleetRequest { horizon, prices, sites, forecast, solver, explain, portfolio } = first;
        let (mut resolver, bad_horizon) = Resolver::for_horizon(&backend, &caller, horizon.as_ref(), forecast);
        let timeline = resolver.timeline().cloned();
        let reading = resolver.read(|reader| {
            reader.bad = bad_horizon.clone();
            let tariff = reader.prices(Field::named("prices"), prices.as_ref());
            let solver = Solver::read(reader, Field::named("solver"), solver.as_ref());
            let portfolio = portfolio
                .as_ref()
                .map(|portfolio| portfolio::read(reader, portfolio))
                .filter(|read| *read != Portfolio::default());
            if portfolio.is_some() && solver.method == Method::Milp {
                reader
                    .bad
                    .add("solver.method", "cannot be METHOD_MILP with a portfolio, whose sites take the fast path");
            }
            let options = read_options(reader, timeline.as_ref());
            Some((timeline.clone()?, tariff?, solver, portfolio, options?))
        });
        let ((timeline, tariff, mut solver, portfolio, options), notes) = reading.await?;
        solver.explain = explain;
        resolver.forget_quantiles();

        let opening = PlanFleetResponse {
            horizon: Some((&timeline).into()),
            prices: Some(tariff.used_over(&timeline)),
            series: notes.series,
            warnings: notes.warnings,
            ..PlanFleetResponse::default()
        };
        let terms = Arc::new(Terms { backend, caller, timeline, tariff, solver, portfolio });
        Ok((Self { terms, requests: requests.fuse(), resolver, unread: sites.into(), next_index: 0 }, opening, options))
    }

    /// The code of the call's currency, or nothing if none is named.
    pub fn currency(&self) -> &'static str {
        self.resolver.inputs().currency.as_ref().map_or("", |settled| settled.currency.code())
    }

    /// Up to `most` sites as they were sent, with the place of the first, or `None` after the last.
    pub async fn next_unread(&mut self, most: usize) -> Result<Option<(usize, Vec<proto::Site>)>> {
        let Terms { backend, caller, timeline, .. } = &*self.terms;
        let most = most.min(STEPS_PER_BATCH.div_ceil(timeline.steps()));
        while self.unread.len() < most {
            // Messages that have arrived already are taken together, and only the first is waited for.
            let next = self.requests.try_next();
            let next = if self.unread.is_empty() { next.await } else { next.now_or_never().unwrap_or(Ok(None)) };
            let Some(request) = next? else { break };
            self.unread.extend(only_sites(request)?);
        }
        if self.unread.is_empty() {
            let none_at_all = || Err(Error::invalid(SITES, "must have at least one entry, got none"));
            return if self.next_index == 0 { none_at_all() } else { Ok(None) };
        }
        let (limit, announced) = (backend.limits.max_fleet_sites, self.next_index + self.unread.len());
        if announced > limit {
            let rule =
                format_args!("must have at most {limit} entries (limits.max_fleet_sites), got {announced} or more");
            return Err(Error::invalid(SITES, rule));
        }

        let unread = self.unread.make_contiguous();
        let count = sites::how_many_at_once(backend, caller, &unread[..most.min(unread.len())]).await?;
        let first = self.next_index;
        self.next_index += count;
        Ok(Some((first, self.unread.drain(..count).collect())))
    }

    /// The next sites, read, or `None` after the last.
    pub async fn next_batch(&mut self) -> Result<Option<Vec<Member>>> {
        let Some((first, batch)) = self.next_unread(MAX_SITES_PER_BATCH).await? else { return Ok(None) };
        let batch = sites::in_full(&self.terms.backend, &self.terms.caller, batch).await?;
        let tariff = Some(&self.terms.tariff);
        let read = |reader: &mut Reader<'_>, index: usize| batch[index].read(reader, SITES.at(first + index), tariff);
        let readings = self.resolver.read_each(batch.len(), read);
        let member = |(index, (reading, full)): (usize, (Result<(Lowered, Notes)>, sites::FullSite))| Member {
            index: first + index,
            id: full.site.id,
            site: reading.map(|(site, notes)| (site, notes.warnings)),
        };
        Ok(Some(readings.await?.into_iter().zip(batch).enumerate().map(member).collect()))
    }
}

fn only_sites(mut request: PlanFleetRequest) -> Result<Vec<proto::Site>> {
    let sites = std::mem::take(&mut request.sites);
    if request != PlanFleetRequest::default() {
        return Err(Error::invalid(SITES, "must be the only field of every message after the first, got others too"));
    }
    Ok(sites)
}
