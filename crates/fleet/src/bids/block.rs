//! Block bids, for runs that only pay as a whole.

use std::ops::Range;

use cogen_plant::{Kw, Load, PricePerMwh};
use cogen_site::{Profile, Site};

/// One run of one unit, to be sold whole or not at all.
#[derive(Clone, Debug, PartialEq)]
pub struct BlockBid {
    /// By index in the fleet.
    pub site: usize,
    /// By index in the site.
    pub unit: usize,
    pub steps: Range<usize>,
    /// What the run adds to the net export, in each of its steps. Not negative.
    pub export: Vec<Kw>,
    /// The least mean price, weighted by the export, at which the run pays.
    pub price: PricePerMwh,
}

impl BlockBid {
    pub fn is_accepted(&self, prices: &cogen_dispatch::Profile<PricePerMwh>) -> bool {
        self.clears_at(&prices.into())
    }

    pub(super) fn clears_at(&self, prices: &Profile<PricePerMwh>) -> bool {
        self.mean_price(prices) >= self.price
    }

    pub(super) fn export_in(&self, step: usize) -> Kw {
        if self.steps.contains(&step) { self.export[step - self.steps.start] } else { Kw::ZERO }
    }

    pub(super) fn volume(&self) -> f64 {
        self.export.iter().map(|export| export.0).sum()
    }

    pub(super) fn mean_price(&self, prices: &Profile<PricePerMwh>) -> PricePerMwh {
        self.steps.clone().zip(&self.export).map(|(step, export)| prices.at(step) * export.0).sum::<PricePerMwh>()
            / self.volume()
    }
}

/// What the blocks that are accepted at `prices` sell in a step.
pub fn cleared(blocks: &[BlockBid], prices: &Profile<PricePerMwh>, step: usize) -> Kw {
    let accepted = blocks.iter().filter(|block| block.steps.contains(&step) && block.clears_at(prices));
    accepted.map(|block| block.export_in(step)).sum()
}

/// Keeps a unit off in some steps.
pub fn bar(site: &mut Site, unit: usize, barred: &Range<usize>, steps: usize) {
    let max_load = &mut site.units[unit].max_load;
    *max_load = (0..steps).map(|step| if barred.contains(&step) { Load::ZERO } else { max_load.at(step) }).collect();
}
