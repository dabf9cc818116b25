//! What the fleet exports as all the expected prices move up or down together, and where exactly that changes.
//!
//! A plan's profit is linear in the move, so the move at which one plan overtakes another is known from the two alone.
//! Planning there either confirms it or finds a third plan between them (the method of Eisner and Severance).

use cogen_plant::{Kw, PricePerMwh};

use super::curve::Sample;
use super::probe::{Output, Probe, Prober};
use super::shifts::{outermost_moves, shifted};
use crate::error::FleetError;
use crate::fleet::SiteFleet;

/// The first moves, up and down, as shares of the usual price level. They fill the gaps between scenarios.
pub const USUAL_MOVES: [f64; 10] = [0.02, 0.05, 0.1, 0.15, 0.22, 0.3, 0.45, 0.7, 1.2, 3.0];
/// The weight of each of those, where the scenarios' weights sum to one.
pub const PROBE_WEIGHT: f64 = 0.005;
/// Further probes only place the rises, and must not outvote the others by their number.
const SEARCH_WEIGHT: f64 = 1e-3 * PROBE_WEIGHT;
/// So many gaps are probed side by side. The number is fixed, so that the threads cannot change the result.
const GAPS_AT_ONCE: usize = 4;

/// By rising move.
pub struct Supply<'a> {
    fleet: &'a SiteFleet<'a>,
    levels: Vec<Level>,
}

struct Level {
    shift: f64,
    weight: f64,
    probe: Probe,
    /// The move at which the next level's plan takes over, once it is known that none lies between.
    confirmed_change: Option<f64>,
}

impl<'a> Supply<'a> {
    /// Makes up to `searches` probes beyond the fixed ones.
    pub fn find(prober: &Prober<'a>, searches: usize) -> Result<Self, FleetError> {
        let fleet = prober.fleet;
        let usual = USUAL_MOVES.iter().flat_map(|&share| [-share, share]).chain([0.0]);
        let usual = usual.map(|share| (share * fleet.price_level(), PROBE_WEIGHT));
        let moves: Vec<_> = usual.chain(outermost_moves(fleet).map(|shift| (shift, SEARCH_WEIGHT))).collect();
        let level = |&(shift, weight): &(f64, f64)| {
            Ok(Level { shift, weight, probe: prober.probe(&shifted(fleet, shift))?, confirmed_change: None })
        };
        let mut supply = Self { fleet, levels: fleet.passes(&moves, level)? };
        supply.levels.sort_by(|one, other| one.shift.total_cmp(&other.shift));
        for _ in 0..searches.div_ceil(GAPS_AT_ONCE) {
            let gaps = supply.widest_gaps();
            let moves: Vec<_> = gaps.iter().map(|&below| (supply.overtaking(below), SEARCH_WEIGHT)).collect();
            // From the top down, so that an insertion moves no gap that is still to come.
            for (&below, found) in gaps.iter().zip(fleet.passes(&moves, level)?).rev() {
                supply.settle(below, found);
            }
        }
        Ok(supply)
    }

    /// Each level's export in a step, and each change of it pinned between two samples.
    pub fn samples(&self, step: usize) -> Vec<Sample> {
        let expected = self.fleet.market_price.at(step).0;
        let sample = |level: &Level, price: f64, weight: f64| Sample {
            price: PricePerMwh(price),
            export: level.probe.beside_blocks[step],
            weight,
        };
        let mut samples: Vec<_> =
            self.levels.iter().map(|level| sample(level, expected + level.shift, level.weight)).collect();
        for (below, pair) in self.levels.windows(2).enumerate() {
            if pair[0].probe.beside_blocks[step] != pair[1].probe.beside_blocks[step] {
                let price = expected + self.change_in(below, step);
                let hair = 1e-8 * (price.abs() + self.fleet.price_level());
                samples.push(sample(&pair[0], price - hair, SEARCH_WEIGHT));
                samples.push(sample(&pair[1], price + hair, SEARCH_WEIGHT));
            }
        }
        samples
    }

    /// What the curves would sell in a step at a price, by the levels alone.
    pub fn export_at(&self, step: usize, price: PricePerMwh) -> Kw {
        let shift = (price - self.fleet.market_price.at(step)).0;
        let above = self.levels.partition_point(|level| level.shift < shift).clamp(1, self.levels.len() - 1);
        let level = if shift < self.change_in(above - 1, step) { above - 1 } else { above };
        self.levels[level].probe.beside_blocks[step]
    }

    /// The move at which a step's export changes, between a level and the next.
    fn change_in(&self, below: usize, step: usize) -> f64 {
        let (low, high) = (&self.levels[below], &self.levels[below + 1]);
        low.confirmed_change.unwrap_or_else(|| {
            // Several changes lie in this gap. The step's own costs place its one exactly, unless it is tied to others.
            let (before, after) = (&low.probe.output, &high.probe.output);
            let energy = (after.traded(step) - before.traded(step)).0 * self.fleet.mwh_per_kw();
            let own = (after.cost[step] - before.cost[step]) / energy - self.fleet.market_price.at(step).0;
            let hair = 1e-9 * (high.shift - low.shift);
            if (low.shift - hair..=high.shift + hair).contains(&own) { own } else { self.overtaking(below) }
        })
    }

    /// The move at which the plan of the level above `below` earns as much as that level's own.
    fn overtaking(&self, below: usize) -> f64 {
        let (low, high) = (&self.levels[below], &self.levels[below + 1]);
        let lead = |shift: f64| self.profit(&low.probe.output, shift) - self.profit(&high.probe.output, shift);
        let share = lead(low.shift) / (lead(low.shift) - lead(high.shift));
        // Blocks, and plans that fall short of the best, can put it outside the gap.
        let share = if (-1e-9..=1.0 + 1e-9).contains(&share) { share.clamp(0.0, 1.0) } else { 0.5 };
        low.shift + share * (high.shift - low.shift)
    }

    fn profit(&self, output: &Output, shift: f64) -> f64 {
        let prices = self.fleet.market_price.iter(self.fleet.steps());
        let revenue: f64 = prices.enumerate().map(|(step, price)| (price.0 + shift) * output.traded(step).0).sum();
        revenue * self.fleet.mwh_per_kw() - output.cost.iter().sum::<f64>() - output.other_cost
    }

    /// The open gaps in which most is at stake, by the level below each, rising.
    fn widest_gaps(&self) -> Vec<usize> {
        let at_stake = |below: usize| {
            let (low, high) = (&self.levels[below], &self.levels[below + 1]);
            let exports = low.probe.beside_blocks.iter().zip(&high.probe.beside_blocks);
            let change: f64 = exports.map(|(&low, &high)| (high - low).abs().0).sum();
            if low.confirmed_change.is_some() { 0.0 } else { change * (high.shift - low.shift) }
        };
        let mut gaps: Vec<_> = (0..self.levels.len() - 1).map(|below| (below, at_stake(below))).collect();
        gaps.sort_by(|one, other| other.1.total_cmp(&one.1));
        let open = gaps.into_iter().take(GAPS_AT_ONCE).filter(|&(_, at_stake)| at_stake > 0.0);
        let mut open: Vec<_> = open.map(|(below, _)| below).collect();
        open.sort_unstable();
        open
    }

    /// Takes in the plan that was found where two levels' plans earn the same.
    fn settle(&mut self, below: usize, found: Level) {
        let profit = |level: &Level| self.profit(&level.probe.output, found.shift);
        let (low, high) = (profit(&self.levels[below]), profit(&self.levels[below + 1]));
        let rounding = 1e-9 * (low.abs() + found.probe.output.cost.iter().map(|cost| cost.abs()).sum::<f64>());
        if (low - high).abs() <= rounding && profit(&found) <= low + rounding {
            self.levels[below].confirmed_change = Some(found.shift);
        } else {
            self.levels.insert(below + 1, found);
        }
    }
}
