//! Block bids, for runs that only pay as a whole.

use std::cmp::Ordering;
use std::ops::Range;

use cogen_dispatch::{Options, Prices, Problem, Profile, Site};
use cogen_plant::{Kw, Load, PricePerMwh};
use rayon::prelude::*;

use super::delivery::deliverable;
use super::probe::Prober;
use super::supply::{outermost_moves, shifted};
use crate::error::FleetError;
use crate::fleet::{Fleet, stop_if_cancelled, with_planner};
use crate::portfolio::Terms;
use crate::steer::Choice;

/// Runs are looked for at the expected prices, and at those raised by these shares of the usual price level.
const RAISES: [f64; 4] = [0.0, 0.1, 0.25, 0.5];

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
    pub fn is_accepted(&self, prices: &Profile<PricePerMwh>) -> bool {
        self.mean_price(prices) >= self.price
    }

    pub(super) fn export_in(&self, step: usize) -> Kw {
        if self.steps.contains(&step) { self.export[step - self.steps.start] } else { Kw::ZERO }
    }

    fn volume(&self) -> f64 {
        self.export.iter().map(|export| export.0).sum()
    }

    fn mean_price(&self, prices: &Profile<PricePerMwh>) -> PricePerMwh {
        self.steps.clone().zip(&self.export).map(|(step, export)| prices.at(step) * export.0).sum::<PricePerMwh>()
            / self.volume()
    }
}

/// What the blocks that are accepted at `prices` sell in a step.
pub fn cleared(blocks: &[BlockBid], prices: &Profile<PricePerMwh>, step: usize) -> Kw {
    let accepted = blocks.iter().filter(|block| block.steps.contains(&step) && block.is_accepted(prices));
    accepted.map(|block| block.export_in(step)).sum()
}

/// Keeps a unit off in some steps.
pub fn bar(site: &mut Site, unit: usize, barred: &Range<usize>, steps: usize) {
    let max_load = &mut site.units[unit].max_load;
    *max_load = (0..steps).map(|step| if barred.contains(&step) { Load::ZERO } else { max_load.at(step) }).collect();
}

/// How often [`choose`] may plan a site: once for each raise, and once more for each run of two steps.
pub fn most_plans(fleet: &Fleet<'_>) -> u64 {
    let units = fleet.sites.iter().map(|site| site.units.len()).max().unwrap_or(0);
    (RAISES.len() + units * fleet.steps() / 2) as u64
}

/// The largest blocks that their sites can deliver together, and that fit under the cap together.
pub fn choose(prober: &Prober<'_>, terms: &[Terms], max_blocks: usize) -> Result<Vec<BlockBid>, FleetError> {
    let Prober { fleet, expected, options, .. } = *prober;
    if max_blocks == 0 {
        return Ok(Vec::new());
    }
    let paths =
        RAISES.map(|share| Prices { electricity: shifted(fleet, share * fleet.price_level()), ..fleet.prices.clone() });
    let sites = (0..fleet.sites.len()).into_par_iter().filter(|&site| expected[site].is_ok());
    let of_site = |site| {
        let mut blocks = blocks_of(fleet, site, &paths, options);
        blocks.sort_by(largest_first);
        deliverable(fleet, blocks, max_blocks, options)
    };
    let mut blocks: Vec<_> = sites.flat_map_iter(of_site).collect();
    stop_if_cancelled(options)?;
    blocks.sort_by(largest_first);
    let mut room: Vec<_> = terms.iter().map(|terms| Kw(terms.cap)).collect();
    if fleet.portfolio.max_export.is_some() {
        // What the fleet exports at any price has its room first.
        let least = prober.probe(&shifted(fleet, outermost_moves(fleet)[0]))?.output.export;
        room.iter_mut().zip(least).for_each(|(room, least)| *room -= least.max(Kw::ZERO));
    }
    blocks.retain(|block| {
        let fits = block.steps.clone().all(|step| block.export_in(step) <= room[step]);
        if fits {
            block.steps.clone().for_each(|step| room[step] -= block.export_in(step));
        }
        fits
    });
    blocks.truncate(max_blocks);
    blocks.sort_by_key(|block| (block.steps.start, block.site, block.unit));
    Ok(blocks)
}

fn largest_first(one: &BlockBid, other: &BlockBid) -> Ordering {
    other.volume().total_cmp(&one.volume())
}

/// Each run is judged at the lowest prices at which it appears, against the site's best plan without it.
fn blocks_of(fleet: &Fleet<'_>, index: usize, paths: &[Prices], options: &Options<'_>) -> Vec<BlockBid> {
    let (site, steps) = (&fleet.sites[index], fleet.steps());
    let mut seen = vec![vec![false; steps]; site.units.len()];
    let mut blocks = Vec::new();
    for prices in paths {
        let choose = |site: &Site| {
            options.stop_if_cancelled().ok()?;
            let problem = Problem { timeline: fleet.timeline, prices, site };
            with_planner(|planner| planner.schedule(&problem, options))
                .ok()
                .map(|schedule| Choice::new(&problem, schedule))
        };
        let Some(with) = choose(site) else { continue };
        for (unit, (spec, run)) in site.units.iter().zip(&with.schedule.units).enumerate() {
            for steps in runs(&run.load) {
                let is_new = !seen[unit][steps.clone()].contains(&true);
                seen[unit][steps.clone()].fill(true);
                if !is_new || steps.len() < 2 || steps.start == 0 && spec.initial.is_on() {
                    continue;
                }
                let mut barred = site.clone();
                bar(&mut barred, unit, &steps, fleet.steps());
                let Some(without) = choose(&barred) else { continue };
                let export =
                    steps.clone().map(|step| Kw((with.export(step) - without.export(step)).max(0.0))).collect();
                let mut block = BlockBid { site: index, unit, steps, export, price: PricePerMwh::ZERO };
                // No shorter run is allowed, or half of this one would not pay for the start.
                let shorter_seconds = (block.steps.len() - 1) as f64 * fleet.timeline.step_seconds() as f64;
                let gain = with.worth - without.worth;
                let is_indivisible =
                    shorter_seconds < spec.rules.min_up.as_secs_f64() || gain < spec.rules.start_cost.0;
                if is_indivisible && block.volume() > 1e-6 * spec.curve.highest().electric.0 {
                    block.price = block.mean_price(&prices.electricity)
                        - PricePerMwh(gain / (block.volume() * fleet.mwh_per_kw()));
                    blocks.push(block);
                }
            }
        }
    }
    blocks
}

fn runs(loads: &[Load]) -> impl Iterator<Item = Range<usize>> {
    let mut next = 0;
    loads.chunk_by(|one, other| (*one > Load::ZERO) == (*other > Load::ZERO)).filter_map(move |stretch| {
        next += stretch.len();
        (stretch[0] > Load::ZERO).then_some(next - stretch.len()..next)
    })
}
