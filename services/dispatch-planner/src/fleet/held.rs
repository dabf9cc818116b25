//! A fleet that is planned as a whole, and so must be held in memory whole.

use std::sync::Arc;

use cogen_dispatch::{Options, PlanError, Site};
use cogen_fleet::{Fleet, FleetError, Portfolio};
use cogen_proto::dispatch::FailedSite;
use cogen_proto::types::Warning;
use cogen_runtime::access::Held;
use cogen_runtime::{Cancellation, Error, Result};
use rayon::ThreadPoolBuilder;

use super::intake::{FEWEST_HELD_STEPS, Intake, Member, SITES, Terms};
use crate::basic::{self as answer, refusal};

pub struct HeldFleet {
    pub terms: Arc<Terms>,
    portfolio: Portfolio,
    prices: cogen_dispatch::Prices,
    /// Those that could be read.
    pub sites: Vec<Site>,
    /// For each of them, its place in the whole call and the warnings about its inputs.
    pub origins: Vec<(usize, Vec<Warning>)>,
    /// Those whose store's final level is only a default, by their index in `sites`.
    with_default_level: Vec<usize>,
    pub unread: Vec<FailedSite>,
    room: Held,
}

impl HeldFleet {
    /// `other_steps` stands for what the call holds beside its sites.
    pub async fn gather(mut intake: Intake, other_steps: usize) -> Result<Self> {
        let terms = intake.terms.clone();
        let (most, mut size) = (terms.backend.limits.max_held_steps, 0);
        let portfolio = terms.portfolio.clone().unwrap_or_default();
        let mut room = terms.room();
        room.grow_to(other_steps)?;
        let (sites, origins, with_default_level, unread) = Default::default();
        let mut held = Self {
            prices: answer::prices(&terms.tariff),
            terms,
            portfolio,
            sites,
            origins,
            with_default_level,
            unread,
            room,
        };
        while let Some(batch) = intake.next_batch().await? {
            size += held.terms.held_steps(batch.iter().map(Member::units).sum());
            if size > most {
                let rule = format_args!(
                    "must have at most {most} units times steps to be planned together, with each unit counted for \
                     at least {FEWEST_HELD_STEPS} steps (limits.max_held_steps), got {size} or more"
                );
                return Err(Error::invalid(SITES, rule));
            }
            held.room.grow_to(size + other_steps)?;
            for Member { index, id, site } in batch {
                let site = site.and_then(|(lowered, warnings)| {
                    let basic = answer::narrowed(&lowered, &held.terms.timeline, &held.terms.tariff);
                    let basic = basic.ok_or_else(|| Error::invalid(SITES.at(index), answer::NOT_BASIC))?;
                    Ok((basic.site, warnings, lowered.site.stores.iter().any(|store| store.min_final.may_give_way())))
                });
                match site {
                    Ok((site, warnings, is_default)) => {
                        held.with_default_level.extend(is_default.then_some(held.sites.len()));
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
        Fleet { timeline: &self.terms.timeline, prices: &self.prices, sites: &self.sites, portfolio: &self.portfolio }
    }

    /// Runs the domain's work on all cores, and hands the fleet back with the result.
    pub async fn compute<T: Send + 'static>(
        mut self,
        work: impl FnOnce(&Fleet<'_>, &Options<'_>) -> Result<T, FleetError> + Send + 'static,
    ) -> Result<(Self, T)> {
        let terms = self.terms.clone();
        let job = move |cancellation: &Cancellation| {
            let Terms { backend, solver, .. } = &*self.terms.clone();
            // In a shared pool, a thread that waits for a small fleet's work could take on the whole of a large one.
            let threads = ThreadPoolBuilder::new().num_threads(backend.cpu.cores()).build();
            let threads = threads.map_err(|error| Error::Internal(error.to_string()))?;
            let is_cancelled = || cancellation.is_cancelled();
            let options = &solver.options(&is_cancelled);
            match threads.install(|| self.put_demand_first(options).and_then(|()| work(&self.fleet(), options))) {
                Ok(result) => Ok((self, result)),
                Err(error @ FleetError::CapNotKept { .. }) => Err(Error::Precondition(error.to_string())),
                Err(error @ FleetError::FailedCheck(_)) => Err(Error::Internal(error.to_string())),
                Err(FleetError::Cancelled) => Err(Error::Cancelled),
            }
        };
        terms.backend.cpu.run_whole_fleet(&terms.caller, job).await
    }

    fn put_demand_first(&mut self, options: &Options<'_>) -> Result<(), FleetError> {
        for (site, level) in cogen_fleet::final_levels_for_demand(&self.fleet(), &self.with_default_level, options)? {
            self.origins[site].1.push(answer::lowered_final_level(&self.sites[site], level));
            self.sites[site] = self.sites[site].with_final_level(level);
        }
        Ok(())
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
