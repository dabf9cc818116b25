//! A second look at each step whose routes are not lawful.
//!
//! `crossing` settles one boundary at a time. That can miss routes which need several to agree, such as those that
//! borrow room in the store and give it back later. This tries a grid of crossings at all the boundaries nearby.

use cogen_plant::{Kwh, Load};

use super::passage::{Faults, LAWFUL, Passages};
use crate::room::Fills;

/// The boundaries that may move, before a faulty step and after it.
const REACH: usize = 8;
/// The loads from one set-point to the next, by how many units move. More units move only all together.
const GRID: [usize; 3] = [13, 5, 3];
/// A schedule with more faulty steps than this is beyond mending, and each search takes milliseconds.
const MOST_SEARCHES: usize = 200;

/// Of the ways that come nearest to one crossing, that which leaves least in the stores.
struct Way {
    exit: Vec<Load>,
    fills: Fills,
    /// The load by which it ends short of that crossing.
    short: f64,
    /// The load by which its exits differ from those to be mended, summed.
    detour: f64,
    /// Its place among the ways to the boundary before.
    from: usize,
}

impl Way {
    fn fill(&self) -> Kwh {
        self.fills.iter().copied().sum()
    }
}

impl Passages<'_> {
    /// Mends what it can of the first `steps` steps.
    pub(super) fn repair(&self, exits: &mut [Vec<Load>], steps: usize) {
        let mut passed = self.follow(exits);
        let faulty: Vec<_> = (0..steps.min(exits.len())).filter(|&step| passed[step].0 != LAWFUL).collect();
        for step in faulty.into_iter().take(MOST_SEARCHES) {
            if passed[step].0 != LAWFUL && self.mend(exits, &passed, step) {
                passed = self.follow(exits);
            }
        }
    }

    /// Each step's faults, and the stores' fills after it.
    fn follow(&self, exits: &[Vec<Load>]) -> Vec<(Faults, Fills)> {
        let (mut entry, mut fills) = (self.initial_loads(), self.fills[0].clone());
        let through = |(step, exit): (usize, &Vec<Load>)| {
            let passage = self.pass(step, &fills, &entry, exit);
            (entry, fills) = (passage.exits(), passage.fills);
            (passage.faults, fills.clone())
        };
        exits.iter().enumerate().map(through).collect()
    }

    /// Makes the step `faulty` lawful and no other worse, if the grid can.
    fn mend(&self, exits: &mut [Vec<Load>], passed: &[(Faults, Fills)], faulty: usize) -> bool {
        let steps = faulty.saturating_sub(REACH)..exits.len().min(faulty + REACH + 1);
        let (exit, fills) = match steps.start.checked_sub(1) {
            Some(before) => (exits[before].clone(), passed[before].1.clone()),
            None => (self.initial_loads(), self.fills[0].clone()),
        };
        let mut ways = vec![vec![Way { exit, fills, short: 0.0, detour: 0.0, from: 0 }]];
        for step in steps.clone() {
            let (allowed, is_last) = (if step == faulty { LAWFUL } else { passed[step].0 }, step + 1 == steps.end);
            let must_rejoin = is_last && steps.end < exits.len();
            let best_way = |exit: Vec<Load>| {
                let detour: f64 = exit.iter().zip(&exits[step]).map(|(&one, &other)| (one - other).abs().0).sum();
                let onward = ways[ways.len() - 1].iter().enumerate().filter_map(|(from, way)| {
                    let passage = self.pass(step, &way.fills, &way.exit, &exit);
                    let rejoins = !must_rejoin
                        || passage.fills.iter().zip(&passed[step].1).all(|(now, then)| now <= then)
                            && passage.exits() == exit;
                    let (exit, detour) = (passage.exits(), way.detour + detour);
                    (passage.faults <= allowed && rejoins).then(|| Way {
                        exit,
                        short: passage.short_of_exit,
                        fills: passage.fills,
                        detour,
                        from,
                    })
                });
                onward.min_by(|one, other| {
                    one.short
                        .total_cmp(&other.short)
                        .then(one.fill().0.total_cmp(&other.fill().0))
                        .then(one.detour.total_cmp(&other.detour))
                })
            };
            let grid = if must_rejoin { Vec::new() } else { self.grid(step) };
            let reached: Vec<_> = [exits[step].clone()].into_iter().chain(grid).filter_map(best_way).collect();
            if reached.is_empty() {
                return false;
            }
            ways.push(reached);
        }
        let mut place = 0;
        for (step, ways) in steps.rev().zip(ways.iter().rev()) {
            (exits[step], place) = (ways[place].exit.clone(), ways[place].from);
        }
        true
    }

    fn grid(&self, step: usize) -> Vec<Vec<Load>> {
        let (hold, pre_ramp) = (self.set_points(step), self.blend(step, |_, next| next));
        let moving: Vec<_> = (0..hold.len()).filter(|&unit| hold[unit] != pre_ramp[unit]).collect();
        let Some(&loads) = GRID.get(moving.len().saturating_sub(1)) else {
            return vec![hold, pre_ramp, self.blend(step, Load::min), self.blend(step, Load::max)];
        };
        let crossing = |number: usize| {
            let mut exit = hold.clone();
            for (digit, &unit) in moving.iter().enumerate() {
                let share = (number / loads.pow(digit as u32) % loads) as f64 / (loads - 1) as f64;
                exit[unit] = hold[unit] * (1.0 - share) + pre_ramp[unit] * share;
            }
            exit
        };
        (0..loads.pow(moving.len() as u32)).map(crossing).collect()
    }
}
