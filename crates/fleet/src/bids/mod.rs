//! Bids for an auction that clears every step at once.
//!
//! The fleet is planned on each price scenario, so starts, minimum times and stores all count. A step's curve is then
//! the rising function of its price that is nearest to those plans' exports. Plans on the expected prices, moved up and
//! down, carry it on to prices that no scenario reaches and put each rise at its cost.

mod block;
mod choice;
mod curve;
mod delivery;
mod probe;
mod shifts;
mod supply;

use cogen_dispatch::{DispatchError, Options};
use cogen_plant::{Kw, PricePerMwh};
use cogen_site::Profile;

use crate::coupling;
use crate::error::FleetError;
use crate::fleet::{SiteFleet, stop_if_cancelled};
use crate::plan::draft_or_plan;
use crate::portfolio::Portfolio;
pub use block::BlockBid;
use curve::Sample;
pub use curve::{BidCurve, BidPoint};
use probe::{Probe, Prober, outputs};
use shifts::shifted;
use supply::{PROBE_WEIGHT, Supply, USUAL_MOVES};

/// A site with little use for its heat leaves its cheapest steps out however high all prices are. So further probes
/// move only every few steps, by this share of the usual price level.
const SPIKE: f64 = 4.0;
const SPIKE_SPACING: usize = 4;
/// Divided by the effort of one probe, this gives the number that search for the curves' rises. A large fleet needs few: its
/// curves are nearly smooth.
const SEARCH_WORK: u64 = 2_000_000;
const MAX_SEARCHES: u64 = 96;

/// One way in which the electricity price may turn out.
#[derive(Clone, Debug, PartialEq)]
pub struct Scenario {
    pub electricity: cogen_dispatch::Profile<PricePerMwh>,
    /// Above zero. Only the ratios between weights count.
    pub weight: f64,
}

/// What the auction accepts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BidFormat {
    /// The most points on one step's curve.
    pub max_points: usize,
    /// The most block bids. Runs that get no block stay in the curves.
    pub max_blocks: usize,
}

/// What to send to the auction. A volume is in a curve or in a block, never in both.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SiteBids {
    /// One for each step, net of any position that the portfolio already has.
    pub curves: Vec<BidCurve>,
    /// In order of their first step.
    pub blocks: Vec<BlockBid>,
    /// The sites, by index, that have no schedule and are in no bid.
    pub left_out: Vec<(usize, DispatchError)>,
}

impl BidFormat {
    pub const DEFAULT_MAX_POINTS: usize = 20;
}

impl Default for BidFormat {
    fn default() -> Self {
        Self { max_points: Self::DEFAULT_MAX_POINTS, max_blocks: 0 }
    }
}

impl SiteBids {
    /// The net export that is sold in each step if the auction clears at `prices`.
    pub fn clear(&self, prices: &Profile<PricePerMwh>) -> Vec<Kw> {
        clear(&self.curves, &self.blocks, prices)
    }
}

pub fn clear(curves: &[BidCurve], blocks: &[BlockBid], prices: &Profile<PricePerMwh>) -> Vec<Kw> {
    curves
        .iter()
        .enumerate()
        .map(|(step, curve)| curve.at(prices.at(step)) + block::cleared(blocks, prices, step))
        .collect()
}

pub fn work(fleet: &SiteFleet<'_>, scenarios: usize, format: BidFormat) -> u64 {
    let for_curves = rounds(fleet) * (scenarios + 2 * (USUAL_MOVES.len() + SPIKE_SPACING) + 2) as u64;
    let for_blocks = if format.max_blocks > 0 { choice::most_plans(fleet) } else { 0 };
    fleet.work().saturating_mul(for_curves + for_blocks)
}

pub fn bid(
    fleet: &SiteFleet<'_>,
    scenarios: &[Scenario],
    format: BidFormat,
    options: &Options<'_>,
) -> Result<SiteBids, FleetError> {
    let options = &Options { explain: false, ..*options };
    let position = fleet.portfolio.position.as_ref().map(|position| &position.export);
    let fleet = &SiteFleet { portfolio: &Portfolio { position: None, ..fleet.portfolio.clone() }, ..*fleet };
    let terms = fleet.portfolio.terms(fleet.steps());
    let expected = outputs(fleet, draft_or_plan(fleet, options)?);
    let unblocked = Prober { fleet, blocks: &[], expected: &expected, options };
    let blocks = choice::choose(&unblocked, &terms, format.max_blocks)?;
    let prober = &Prober { blocks: &blocks, ..unblocked };
    let supply = Supply::find(prober, (SEARCH_WORK / (fleet.effort() * rounds(fleet))).min(MAX_SEARCHES) as usize)?;
    let paths: Vec<_> = weighted(scenarios).chain(spikes(fleet)).collect();
    let probes = fleet.passes(&paths, |path| prober.probe(&path.electricity))?;
    let curves = terms.iter().enumerate().map(|(step, terms)| {
        stop_if_cancelled(options)?;
        let room = Kw(terms.cap) - blocks.iter().map(|block| block.export_in(step)).sum();
        let sold = position.map_or(Kw::ZERO, |position| position.at(step));
        let of_paths = paths.iter().zip(&probes).filter_map(|(path, probe)| path.sample(step, probe, &supply));
        let samples = of_paths.chain(supply.samples(step));
        let samples = samples.map(|sample| Sample { export: sample.export.min(room) - sold, ..sample });
        Ok(BidCurve::fit(samples.collect(), format.max_points))
    });
    let curves = curves.collect::<Result<_, FleetError>>()?;
    let left_out = expected.into_iter().enumerate().filter_map(|(site, output)| Some((site, output.err()?))).collect();
    Ok(SiteBids { curves, blocks, left_out })
}

/// How often one probe plans each site.
fn rounds(fleet: &SiteFleet<'_>) -> u64 {
    if fleet.portfolio.max_export.is_some() { coupling::ROUNDS } else { 1 }
}

/// A scenario, or the expected prices with spikes.
struct Path {
    electricity: Profile<PricePerMwh>,
    weight: f64,
    spike: Option<Spike>,
}

#[derive(Clone, Copy)]
struct Spike {
    first_step: usize,
    /// One for up, minus one for down.
    direction: f64,
}

impl Path {
    /// A spike says nothing of the steps between its own, and counts only where it moves more than a move of all prices does.
    fn sample(&self, step: usize, probe: &Probe, supply: &Supply<'_>) -> Option<Sample> {
        let (price, export) = (self.electricity.at(step), probe.beside_blocks[step]);
        let counts = self.spike.is_none_or(|Spike { first_step, direction }| {
            step % SPIKE_SPACING == first_step && (export - supply.export_at(step, price)).0 * direction >= 0.0
        });
        counts.then_some(Sample { price, export, weight: self.weight })
    }
}

fn weighted(scenarios: &[Scenario]) -> impl Iterator<Item = Path> {
    let heaviest = scenarios.iter().map(|scenario| scenario.weight).fold(0.0, f64::max);
    let total: f64 = scenarios.iter().map(|scenario| scenario.weight / heaviest).sum();
    scenarios.iter().map(move |Scenario { electricity, weight }| Path {
        electricity: electricity.into(),
        weight: weight / heaviest / total,
        spike: None,
    })
}

fn spikes(fleet: &SiteFleet<'_>) -> impl Iterator<Item = Path> {
    let both_ways = |first_step| [-1.0, 1.0].map(|direction| Spike { first_step, direction });
    (0..SPIKE_SPACING).flat_map(both_ways).map(|spike| {
        let (expected, spiked) = (fleet.market_price, shifted(fleet, spike.direction * SPIKE * fleet.price_level()));
        let price = |step| if step % SPIKE_SPACING == spike.first_step { &spiked } else { expected }.at(step);
        Path { electricity: (0..fleet.steps()).map(price).collect(), weight: PROBE_WEIGHT, spike: Some(spike) }
    })
}
