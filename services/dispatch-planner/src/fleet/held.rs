//! A fleet that is planned as a whole, and so must be held in memory whole.

use std::sync::{Arc, OnceLock};

use cogen_dispatch::{Options, PlanError, Site};
use cogen_fleet::{Fleet, FleetError, Portfolio};
use cogen_proto::dispatch::FailedSite;
use cogen_proto::types::Warning;
use cogen_runtime::{Cancellation, Error, Result};
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::intake::{Intake, Member, SITES, Terms};
use crate::solver::refusal;

/// The threads that all such fleets share, one a core. They start with the first.
#[derive(Default)]
pub struct Threads(OnceLock<Result<ThreadPool, String>>);

pub struct HeldFleet {
    pub terms: Arc<Terms>,
    portfolio: Portfolio,
    /// Those that could be read.
    pub sites: Vec<Site>,
    /// For each of them, its place in the whole call and the warnings about its inputs.
    pub origins: Vec<(usize, Vec<Warning>)>,
    pub unread: Vec<FailedSite>,
}

impl HeldFleet {
    pub async fn gather(mut intake: Intake) -> Result<Self> {
        let terms = intake.terms.clone();
        let (most, mut size) = (terms.backend.limits.max_held_fleet_steps, 0);
        let portfolio = terms.portfolio.clone().unwrap_or_default();
        let mut held = Self { terms, portfolio, sites: Vec::new(), origins: Vec::new(), unread: Vec::new() };
        while let Some(batch) = intake.next_batch().await? {
            for Member { index, id, site } in batch {
                size += site.as_ref().map_or(1, |(site, _)| site.units.len().max(1)) * held.terms.timeline.steps();
                if size > most {
                    let rule = format_args!(
                        "must have at most {most} units times steps to be planned together (limits.max_held_fleet_steps), got {size} or more"
                    );
                    return Err(Error::invalid(SITES, rule));
                }
                match site {
                    Ok((site, warnings)) => {
                        held.sites.push(site);
                        held.origins.push((index, warnings));
                    }
                    Err(error) => held.unread.push(failed(index, id, error)),
                }
            }
        }
        Ok(held)
    }

    pub fn fleet(&self) -> Fleet<'_> {
        let Terms { timeline, tariff, .. } = &*self.terms;
        Fleet { timeline, prices: &tariff.prices, sites: &self.sites, portfolio: &self.portfolio }
    }

    /// Runs the domain's work on all cores, as a bulk job, and hands the fleet back with the result.
    pub async fn compute<T: Send + 'static>(
        self,
        work: impl FnOnce(&Fleet<'_>, &Options<'_>) -> Result<T, FleetError> + Send + 'static,
    ) -> Result<(Self, T)> {
        let terms = self.terms.clone();
        let job = move |cancellation: &Cancellation| {
            let Terms { backend, solver, .. } = &*self.terms;
            let start =
                || ThreadPoolBuilder::new().num_threads(backend.cpu.cores()).build().map_err(|error| error.to_string());
            let threads =
                backend.fleet_threads.0.get_or_init(start).as_ref().map_err(|error| Error::Internal(error.clone()))?;
            let is_cancelled = || cancellation.is_cancelled();
            match threads.install(|| work(&self.fleet(), &solver.options(&is_cancelled))) {
                Ok(result) => Ok((self, result)),
                Err(error @ FleetError::CapNotKept { .. }) => Err(Error::Precondition(error.to_string())),
                Err(error @ FleetError::FailedCheck(_)) => Err(Error::Internal(error.to_string())),
                Err(FleetError::Cancelled) => Err(Error::Cancelled),
            }
        };
        terms.backend.cpu.run_bulk(&terms.caller, job).await
    }

    /// Every site with no schedule, in the call's order: the unread ones, and these by their index in [`Self::sites`].
    pub fn failures(&mut self, unplanned: impl IntoIterator<Item = (usize, PlanError)>) -> Vec<FailedSite> {
        let mut failures = std::mem::take(&mut self.unread);
        failures.extend(unplanned.into_iter().map(|(site, error)| {
            let index = self.origins[site].0;
            failed(index, self.sites[site].id.clone(), refusal(SITES.at(index), error))
        }));
        failures.sort_by_key(|failure| failure.index);
        failures
    }
}

fn failed(index: usize, site_id: String, error: Error) -> FailedSite {
    FailedSite { index: index as i32, site_id, error: Some(error.into()) }
}
