use std::cell::RefCell;

use cogen_dispatch::{Dispatcher, Options};
use cogen_plant::PricePerMwh;
use cogen_series::Timeline;
use cogen_site::{Problem, Profile, Site};
use rayon::prelude::*;

use crate::error::FleetError;
use crate::portfolio::Portfolio;

/// The machines times steps of all the passes over a fleet that run side by side.
const STEPS_SIDE_BY_SIDE: usize = 500_000;

/// A search of a site's programme takes about this many times as long as the one-unit programmes.
const SEARCH_COST: u64 = 100;

/// Sites under one horizon and one market, and what ties them together.
#[derive(Clone, Copy, Debug)]
pub struct SiteFleet<'a> {
    pub timeline: &'a Timeline,
    /// Of electricity.
    pub market_price: &'a Profile<PricePerMwh>,
    pub sites: &'a [Site],
    pub portfolio: &'a Portfolio,
}

impl<'a> SiteFleet<'a> {
    /// One of the sites on its own.
    pub fn problem(&self, site: usize) -> Problem<'a> {
        Problem { timeline: self.timeline, market_price: self.market_price, site: &self.sites[site] }
    }

    /// What planning every site once counts for against a limit, in steps of one unit.
    pub(crate) fn work(&self) -> u64 {
        let weight = |site: usize| match machines(&self.sites[site]) {
            _ if Dispatcher::is_quick(&self.problem(site)) => 1,
            count => 3 * count.max(2) * count.clamp(2, 4),
        };
        (0..self.sites.len()).map(weight).sum::<usize>() as u64 * self.steps() as u64
    }

    /// About how long it takes to plan every site once, in steps of one unit. Above zero.
    pub(crate) fn effort(&self) -> u64 {
        let cost = |site| if Dispatcher::is_quick(&self.problem(site)) { 1 } else { SEARCH_COST };
        ((0..self.sites.len()).map(cost).sum::<u64>() * self.steps() as u64).max(1)
    }

    /// Makes a pass over the whole fleet for each item. Each pass holds results for every site, so a large fleet takes
    /// one at a time, and only its sites share the cores.
    pub(crate) fn passes<Item: Sync, T: Send>(
        &self,
        items: &[Item],
        pass: impl Fn(&Item) -> Result<T, FleetError> + Sync,
    ) -> Result<Vec<T>, FleetError> {
        let size = self.sites.iter().map(machines).sum::<usize>() * self.steps();
        let mut results = Vec::with_capacity(items.len());
        for items in items.chunks((STEPS_SIDE_BY_SIDE / size.max(1)).max(1)) {
            results.extend(items.par_iter().map(&pass).collect::<Result<Vec<_>, _>>()?);
        }
        Ok(results)
    }

    pub(crate) fn steps(&self) -> usize {
        self.timeline.steps()
    }

    /// The energy of one kW over a step.
    pub(crate) fn mwh_per_kw(&self) -> f64 {
        self.timeline.step_hours() / 1000.0
    }

    /// The usual size of the prices that a unit weighs, per MWh. Above zero.
    pub(crate) fn price_level(&self) -> f64 {
        let fuel =
            self.sites.iter().find_map(|site| site.networks.iter().find_map(|network| network.purchase.as_ref()));
        let level =
            |step| self.market_price.at(step).abs() + fuel.map_or(PricePerMwh::ZERO, |fuel| fuel.price.at(step).abs());
        let sum = (0..self.steps()).map(level).sum::<PricePerMwh>().0;
        if sum > 0.0 { sum / self.steps() as f64 } else { 1.0 }
    }
}

/// Those that start and stop, but at least one.
fn machines(site: &Site) -> usize {
    site.machines().filter(|machine| machine.is_switched()).count().max(1)
}

/// Lends this thread's dispatcher, whose buffers outlive a task. `work` must not itself wait for rayon.
pub fn with_dispatcher<T>(work: impl FnOnce(&mut Dispatcher) -> T) -> T {
    thread_local!(static DISPATCHER: RefCell<Dispatcher> = RefCell::default());
    DISPATCHER.with_borrow_mut(work)
}

pub fn stop_if_cancelled(options: &Options<'_>) -> Result<(), FleetError> {
    if (options.is_cancelled)() { Err(FleetError::Cancelled) } else { Ok(()) }
}
