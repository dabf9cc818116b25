//! Which runs become blocks.

use std::cmp::Ordering;
use std::ops::Range;

use cogen_dispatch::{Guidance, Options};
use cogen_plant::{Kw, Load, PricePerMwh};
use cogen_site::{Problem, Profile, Site};
use rayon::prelude::*;

use super::block::{BlockBid, bar};
use super::delivery::deliverable;
use super::probe::Prober;
use super::shifts::{outermost_moves, shifted};
use crate::candidate::Candidate;
use crate::error::FleetError;
use crate::fleet::{SiteFleet, stop_if_cancelled};
use crate::portfolio::StepTerms;

/// Runs are looked for at the expected prices, and at those raised by these shares of the usual price level.
const RAISES: [f64; 4] = [0.0, 0.1, 0.25, 0.5];

/// How often [`choose`] may plan a site: once for each raise, and once more for each run of two steps.
pub fn most_plans(fleet: &SiteFleet<'_>) -> u64 {
    let units = fleet.sites.iter().map(|site| site.units.len()).max().unwrap_or(0);
    (RAISES.len() + units * fleet.steps() / 2) as u64
}

/// The largest blocks that their sites can deliver together, and that fit under the cap together.
pub fn choose(prober: &Prober<'_>, terms: &[StepTerms], max_blocks: usize) -> Result<Vec<BlockBid>, FleetError> {
    let Prober { fleet, expected, options, .. } = *prober;
    if max_blocks == 0 {
        return Ok(Vec::new());
    }
    let paths = RAISES.map(|share| shifted(fleet, share * fleet.price_level()));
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
fn blocks_of(
    fleet: &SiteFleet<'_>,
    index: usize,
    paths: &[Profile<PricePerMwh>],
    options: &Options<'_>,
) -> Vec<BlockBid> {
    let (site, steps) = (&fleet.sites[index], fleet.steps());
    let mut seen = vec![vec![false; steps]; site.units.len()];
    let mut blocks = Vec::new();
    for market_price in paths {
        let choose = |site: &Site, start| {
            Candidate::best(
                &Problem { timeline: fleet.timeline, market_price, site },
                Guidance { start, coupling: None },
                options,
            )
            .ok()
        };
        let Some(with) = choose(site, None) else { continue };
        for (unit, (spec, run)) in site.units.iter().zip(&with.schedule.units).enumerate() {
            for steps in runs(&run.load) {
                let is_new = !seen[unit][steps.clone()].contains(&true);
                seen[unit][steps.clone()].fill(true);
                if !is_new || steps.len() < 2 || steps.start == 0 && spec.initial.is_on() {
                    continue;
                }
                let mut barred = site.clone();
                bar(&mut barred, unit, &steps, fleet.steps());
                let Some(without) = choose(&barred, Some(&with.schedule)) else { continue };
                let export =
                    steps.clone().map(|step| Kw((with.export(step) - without.export(step)).max(0.0))).collect();
                let mut block = BlockBid { site: index, unit, steps, export, price: PricePerMwh::ZERO };
                // No shorter run is allowed, or half of this one would not pay for the start.
                let shorter_seconds = (block.steps.len() - 1) as f64 * fleet.timeline.step_seconds() as f64;
                let gain = with.profit - without.profit;
                let is_indivisible =
                    shorter_seconds < spec.switching.min_up.as_secs_f64() || gain < spec.switching.start_cost.0;
                if is_indivisible && block.volume() > 1e-6 * spec.curve.highest().fuel.0 {
                    block.price =
                        block.mean_price(market_price) - PricePerMwh(gain / (block.volume() * fleet.mwh_per_kw()));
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
