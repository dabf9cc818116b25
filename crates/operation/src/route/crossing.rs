//! The loads at which the units cross each boundary between two steps.
//!
//! A pass from the end finds the least pre-ramp that each boundary needs for the later steps to be lawful. A pass from
//! the start then comes as near to the strategy's wish as that leaves it free to.

use cogen_plant::Load;

use super::halving::{SNAP, each_nearest, nearest};
use super::passage::{Faults, LAWFUL, Passages, has_ramps};
use super::router::Router;
use crate::room::Fills;
use crate::strategy::Strategy;

type Loads = Vec<Load>;
/// The faults of the step before a boundary, and of the step after it.
type Verdict = [Faults; 2];

impl Passages<'_> {
    /// For each step, the units' loads at its end.
    pub fn exits(&self, strategy: Strategy) -> Vec<Loads> {
        let steps = self.problem.timeline.steps();
        self.exits_until(strategy, steps, steps)
    }

    /// The units' loads at the end of the first step alone.
    pub fn first_exit(&self, strategy: Strategy) -> Loads {
        // But for the stores' levels, nothing reaches back across a boundary at which no unit moves.
        let steps = self.problem.timeline.steps();
        let still = (2..steps).find(|&step| self.runs.iter().all(|run| run.load[step] == run.load[step - 1]));
        self.exits_until(strategy, still.unwrap_or(steps), 2).swap_remove(0)
    }

    /// Those of the first `steps` steps. Only a fault in the first `urgent` gets a second look.
    fn exits_until(&self, strategy: Strategy, steps: usize, urgent: usize) -> Vec<Loads> {
        if !has_ramps(self.problem.site) {
            return (0..steps).map(|step| self.set_points(step)).collect();
        }
        let needed = self.needed(steps);
        let (mut exits, faulty) = self.forwards(&needed, |step| self.wish(strategy, step));
        if faulty.first().is_none_or(|&step| step >= urgent) {
            return exits;
        }
        if !self.problem.site.stores.is_empty() {
            // An earlier wish may have used up room in a store that a later ramp cannot do without.
            let (frugal, others) = self.forwards(&needed, |step| self.blend(step, Load::min));
            exits = if others.len() < faulty.len() { frugal } else { exits };
        }
        self.without_ceilings(steps).repair(&mut exits, urgent);
        exits
    }

    /// As much of a pre-ramp in the first step as its limits allow.
    pub fn cut_back(&self, exit: &[Load]) -> Loads {
        let hold = self.set_points(0);
        let excess = |exit: &[Load]| self.pass(0, &self.fills[0], &hold, exit).faults[1];
        let least = excess(&hold);
        nearest(exit, &hold, |exit| excess(exit) <= least)
    }

    fn needed(&self, steps: usize) -> Vec<Loads> {
        let mut needed: Vec<_> = (0..steps).map(|step| self.set_points(step)).collect();
        for step in (0..steps - 1).rev() {
            let hold = needed[step].clone();
            let exit = self.cross(step, &self.fills[step], &hold, hold.clone(), &needed[step..]);
            needed[step] = exit
                .iter()
                .zip(&self.routers)
                .zip(hold)
                .map(|((&exit, it), hold)| exit.min(it.unit.max_load.at(step).max(hold)))
                .collect();
        }
        needed
    }

    /// The exits, and the steps that are not lawful.
    fn forwards(&self, needed: &[Loads], wish: impl Fn(usize) -> Loads) -> (Vec<Loads>, Vec<usize>) {
        let (mut entry, mut fills) = (self.initial_loads(), self.fills[0].clone());
        let (mut exits, mut faulty) = (Vec::with_capacity(needed.len()), Vec::new());
        for step in 0..needed.len() {
            let exit = if step + 1 < needed.len() {
                self.cross(step, &fills, &entry, self.in_time(step, &entry, &wish(step)), &needed[step..])
            } else {
                self.in_time(step, &entry, &needed[step])
            };
            let passage = self.pass(step, &fills, &entry, &exit);
            faulty.extend((passage.faults != LAWFUL).then_some(step));
            (entry, fills) = (passage.exits(), passage.fills);
            exits.push(entry.clone());
        }
        (exits, faulty)
    }

    /// The lawful exit nearest to `wish` that can go on to `needed[1]`, or else the least faulty one.
    fn cross(&self, step: usize, fills: &Fills, entry: &[Load], wish: Loads, needed: &[Loads]) -> Loads {
        let judge = |exit: &[Load]| -> Verdict {
            let before = self.pass(step, fills, entry, exit);
            let mut after = self.pass(step + 1, &before.fills, &before.exits(), &needed[1]);
            // Whatever is missing from that exit will be missing from a later step.
            after.faults[2] += after.short_of_exit;
            [before.faults, after.faults]
        };
        let mut best = (wish.clone(), judge(&wish));
        if best.1 == [LAWFUL; 2] {
            return wish;
        }
        // With several units the way may bend, so each round sets out from the best of the last.
        for _ in 0..self.routers.len().min(3) {
            let (origin, at_origin) = best.clone();
            for goal in self.goals(step, &origin, &needed[0]) {
                let at_goal = judge(&goal);
                // As far as it takes to mend every kind of fault that the goal mends, or only the worse kinds.
                let mut mended: Vec<_> = (0..2).flat_map(|side| (0..3).map(move |kind| (side, kind))).collect();
                mended.retain(|&(side, kind)| at_goal[side][kind] == 0.0 && at_origin[side][kind] > 0.0);
                while let Some(mildest) = mended.iter().map(|&(_, kind)| kind).max() {
                    let exit = nearest(&origin, &goal, |exit| {
                        let verdict = judge(exit);
                        mended.iter().all(|&(side, kind)| verdict[side][kind] == 0.0)
                    });
                    let verdict = judge(&exit);
                    if verdict == [LAWFUL; 2] {
                        return each_nearest(&wish, exit, |exit| judge(exit) == [LAWFUL; 2]);
                    } else if is_better(&verdict, &best.1) {
                        best = (exit, verdict);
                    }
                    mended.retain(|&(_, kind)| kind < mildest);
                }
                if is_better(&at_goal, &best.1) {
                    best = (goal, at_goal);
                }
            }
            if best.0 == origin {
                break;
            }
        }
        best.0
    }

    /// Exits towards which a fault may mend: all units hold, pre-ramp, or do so only one way, or a single one does.
    fn goals(&self, step: usize, origin: &[Load], needed: &[Load]) -> Vec<Loads> {
        let (hold, pre_ramp) = (self.set_points(step), self.blend(step, |_, next| next));
        let alone = |unit: usize, load: Load| [&origin[..unit], &[load], &origin[unit + 1..]].concat();
        let single = (0..origin.len()).flat_map(|unit| [alone(unit, hold[unit]), alone(unit, pre_ramp[unit])]);
        let one_way = [self.blend(step, Load::min), self.blend(step, Load::max)];
        let mut goals = Vec::new();
        for goal in [needed.to_vec(), hold.clone(), pre_ramp.clone()].into_iter().chain(one_way).chain(single) {
            if goal != origin && !goals.contains(&goal) {
                goals.push(goal);
            }
        }
        goals
    }

    /// For each unit, a choice between its set-point and the end of a full pre-ramp.
    pub(super) fn blend(&self, step: usize, choose: impl Fn(Load, Load) -> Load) -> Loads {
        let load = |(unit, router): (usize, &Router<'_>)| match self.runs[unit].load[step..] {
            [now, next, ..] if now > Load::ZERO && next > Load::ZERO => choose(now, next),
            [now, _, ..] if now > router.start_limit + SNAP => choose(now, router.start_limit),
            _ => self.runs[unit].load[step],
        };
        self.routers.iter().enumerate().map(load).collect()
    }

    fn wish(&self, strategy: Strategy, step: usize) -> Loads {
        let units = self.routers.iter().zip(self.runs);
        units.map(|(router, run)| router.exit(strategy, step, &run.point(step), &run.point(step + 1))).collect()
    }

    pub(super) fn in_time(&self, step: usize, entry: &[Load], exit: &[Load]) -> Loads {
        let load = |(unit, router): (usize, &Router<'_>)| {
            router.in_time(step, entry[unit], &self.runs[unit].point(step), exit[unit])
        };
        self.routers.iter().enumerate().map(load).collect()
    }
}

/// The worst kind of fault that differs decides. A fault is better put off, since the later step may yet avoid it.
fn is_better(one: &Verdict, other: &Verdict) -> bool {
    let sums = |verdict: &Verdict| [0, 1, 2].map(|kind| verdict[0][kind] * 1.001 + verdict[1][kind]);
    let differs = |(one, other): &(f64, f64)| (one - other).abs() > 1e-9 * one.max(*other);
    sums(one).into_iter().zip(sums(other)).find(differs).is_some_and(|(one, other)| one < other)
}
