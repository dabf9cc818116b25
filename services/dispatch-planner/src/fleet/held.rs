//! A fleet that is planned as a whole, and so must be held in memory whole.

use std::sync::Arc;

use cogen_dispatch::{DispatchError, Options, with_final_levels};
use cogen_fleet::{FleetError, Portfolio, SiteFleet};
use cogen_proto::dispatch::FailedSite;
use cogen_proto::types::Warning;
use cogen_runtime::access::Held;
use cogen_runtime::{Cancellation, Error, Result};
use cogen_site::Site;
use rayon::ThreadPoolBuilder;

use super::intake::{FEWEST_HELD_STEPS, Intake, Member, SITES, Terms};
use crate::answer;
use crate::read::{Lowered, Naming};

pub struct HeldFleet {
    pub terms: Arc<Terms>,
    portfolio: Portfolio,
    /// Those that could be read.
    pub sites: Vec<Site>,
    /// One for each of them.
    pub origins: Vec<Origin>,
    pub unread: Vec<FailedSite>,
    room: Held,
}

/// What the answer needs of a held site beside its plan.
pub struct Origin {
    /// Its place in the whole call.
    pub index: usize,
    pub naming: Naming,
    /// About its inputs.
    pub warnings: Vec<Warning>,
}

impl HeldFleet {
    /// `other_steps` stands for what the call holds beside its sites.
    pub async fn gather(mut intake: Intake, other_steps: usize) -> Result<Self> {
        let terms = intake.terms.clone();
        let (most, mut size) = (terms.backend.limits.max_held_steps, 0);
        let portfolio = terms.portfolio.clone().unwrap_or_default();
        let mut room = terms.room();
        room.grow_to(other_steps)?;
        let mut held = Self { terms, portfolio, sites: Vec::new(), origins: Vec::new(), unread: Vec::new(), room };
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
                match site {
                    Ok((Lowered { site, naming }, warnings)) => {
                        held.sites.push(site);
                        held.origins.push(Origin { index, naming, warnings });
                    }
                    Err(error) => held.unread.push(failed(index, id, error)),
                }
            }
        }
        Ok(held)
    }

    pub fn fleet(&self) -> SiteFleet<'_> {
        SiteFleet {
            timeline: &self.terms.timeline,
            market_price: &self.terms.tariff.market_price,
            sites: &self.sites,
            portfolio: &self.portfolio,
        }
    }

    /// Runs the domain's work on all cores, and hands the fleet back with the result.
    pub async fn compute<T: Send + 'static>(
        mut self,
        work: impl FnOnce(&SiteFleet<'_>, &Options<'_>) -> Result<T, FleetError> + Send + 'static,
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
        for (index, levels) in self.fleet().final_levels_for_demand(options)? {
            let (site, Origin { naming, warnings, .. }) = (&mut self.sites[index], &mut self.origins[index]);
            warnings
                .extend(levels.iter().map(|&(store, level)| answer::lowered_final_level(site, *naming, store, level)));
            *site = with_final_levels(site, &levels);
        }
        Ok(())
    }

    /// Every site with no schedule, in the call's order: the unread ones, and these by their index in [`Self::sites`].
    pub fn failures(&mut self, unplanned: impl IntoIterator<Item = (usize, DispatchError)>) -> Vec<FailedSite> {
        let mut failures = std::mem::take(&mut self.unread);
        failures.extend(unplanned.into_iter().map(|(site, error)| {
            let (Origin { index, naming, .. }, site) = (&self.origins[site], &self.sites[site]);
            failed(*index, site.id.clone(), answer::refusal(SITES.at(*index), site, *naming, error))
        }));
        failures.sort_by_key(|failure| failure.index);
        failures
    }
}

fn failed(index: usize, site_id: String, error: Error) -> FailedSite {
    FailedSite { index: index as i32, site_id, error: Some(error.into()) }
}
