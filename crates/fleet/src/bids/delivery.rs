//! An exchange accepts each block on its own, so a site may offer only blocks that it can run all together.

use cogen_dispatch::{Coupling, Guidance, Options};
use cogen_site::Problem;

use super::block::{BlockBid, bar};
use super::shifts::outermost_moves;
use crate::candidate::Candidate;
use crate::fleet::SiteFleet;

/// As a share of a step's volume.
const ROUNDING: f64 = 1e-6;

/// A fine on each MWh by which the export falls short, in the steps that have a target.
struct Shortfall {
    targets: Vec<Option<f64>>,
    fine: f64,
}

impl Coupling for Shortfall {
    fn charge(&self, step: usize, export: f64) -> f64 {
        self.targets[step].map_or(0.0, |target| (target - export).max(0.0) * self.fine)
    }

    fn bend(&self, step: usize) -> Option<f64> {
        self.targets[step]
    }
}

/// Takes one site's blocks in their order, each if it can be delivered beside those before it, up to `most`.
pub fn deliverable(fleet: &SiteFleet<'_>, blocks: Vec<BlockBid>, most: usize, options: &Options<'_>) -> Vec<BlockBid> {
    let mut kept = Vec::new();
    for block in blocks {
        if kept.len() == most {
            break;
        }
        kept.push(block);
        // A block on its own comes from a schedule that runs it.
        if kept.len() > 1 && !can_deliver(fleet, &kept, options).unwrap_or(false) {
            kept.pop();
        }
    }
    kept
}

/// Whether the site can export all the blocks on top of what it exports without them, and leave no more demand unmet.
fn can_deliver(fleet: &SiteFleet<'_>, blocks: &[BlockBid], options: &Options<'_>) -> Option<bool> {
    options.stop_if_cancelled().ok()?;
    let (index, steps) = (blocks[0].site, fleet.steps());
    let problem = &fleet.problem(index);
    let mut barred = problem.site.clone();
    blocks.iter().for_each(|block| bar(&mut barred, block.unit, &block.steps, steps));
    let without = Candidate::best(&Problem { site: &barred, ..*problem }, Guidance::default(), options).ok()?;
    let sold = |step| blocks.iter().map(|block| block.export_in(step).0).sum::<f64>();
    let target = |step| (sold(step) > 0.0).then(|| without.export(step) + sold(step));
    let [_, fine] = outermost_moves(&SiteFleet { sites: &fleet.sites[index..=index], ..*fleet });
    let shortfall = Shortfall { targets: (0..steps).map(target).collect(), fine };
    let with = Candidate::best(problem, Guidance { coupling: Some(&shortfall), start: None }, options).ok()?;
    let is_met = |step| target(step).is_none_or(|target| with.export(step) >= target - ROUNDING * sold(step));
    Some((0..steps).all(is_met) && with.unmet().0 <= without.unmet().0 * (1.0 + ROUNDING) + ROUNDING)
}
