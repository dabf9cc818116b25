//! The forward pass: a beam of partial schedules with exact loads and levels, ranked by the backward pass's values.

use super::Effort;
use super::levels::IMPOSSIBLE;
use super::moves::{Move, Moves};
use super::states::{RunState, States};
use super::tank::Tank;
use super::values::Values;
use crate::error::PlanError;
use crate::number::{LOAD_EPSILON, greater, held, lesser};
use crate::task::Task;

/// What a schedule does in one step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Choice {
    /// Zero is off.
    pub load: f64,
    pub segment: usize,
}

/// A schedule up to some step.
#[derive(Clone, Copy, Debug)]
struct Partial {
    /// Profit so far, and the value of the rest.
    promise: f64,
    profit: f64,
    level: f64,
    choice: Choice,
    state: RunState,
    /// Where its step before is in the trail.
    parent: usize,
    slot: usize,
}

/// The partial schedules of the step being searched. Of those in one state at nearly one level, the best stays.
#[derive(Debug, Default)]
struct Candidates {
    partials: Vec<Partial>,
    /// By state and grid level: one more than an index into `partials`, or zero.
    slots: Vec<u32>,
    /// A promise below this is too far behind the best.
    floor: f64,
    margin: f64,
}

impl Candidates {
    #[inline(always)]
    fn offer(&mut self, partial: Partial) {
        self.floor = greater(self.floor, partial.promise - self.margin);
        match self.slots[partial.slot].checked_sub(1) {
            Some(index) if self.partials[index as usize].promise >= partial.promise => {}
            Some(index) => self.partials[index as usize] = partial,
            None => {
                self.partials.push(partial);
                self.slots[partial.slot] = self.partials.len() as u32;
            }
        }
    }

    /// Moves the most promising into `beam`, best first, and only so many in one state.
    fn drain_into(&mut self, beam: &mut Vec<Partial>, effort: &Effort) {
        for partial in &self.partials {
            self.slots[partial.slot] = 0;
        }
        self.partials.retain(|partial| partial.promise >= self.floor);
        self.partials
            .sort_unstable_by(|one, other| other.promise.total_cmp(&one.promise).then(one.slot.cmp(&other.slot)));
        beam.clear();
        for partial in self.partials.drain(..) {
            if beam.iter().filter(|kept| kept.state == partial.state).count() < effort.per_state {
                beam.push(partial);
                if beam.len() == effort.width {
                    break;
                }
            }
        }
    }
}

/// One partial schedule's way into one state.
struct Branch {
    parent: usize,
    state: RunState,
    /// Before the step's own profit and charge.
    profit: f64,
    level: f64,
}

/// What every branch of a step reads.
#[derive(Clone, Copy)]
struct Context<'a> {
    task: &'a Task<'a>,
    tank: &'a Tank,
    states: &'a States,
    values: &'a Values,
    step: usize,
}

#[derive(Debug, Default)]
pub struct Search {
    beam: Vec<Partial>,
    candidates: Candidates,
    /// The choice of each partial schedule that was ever in the beam, and the index of its parent.
    trail: Vec<(Choice, usize)>,
    moves: Moves,
    /// The step's moves for being off and for each band, listed when first needed.
    listed: Vec<Vec<Move>>,
    extra: Vec<Move>,
}

impl Search {
    /// Fills `choices` with the best schedule found. False if every partial schedule met a dead end.
    pub fn run(
        &mut self,
        (task, tank, states, values): (&Task<'_>, &Tank, &States, &Values),
        effort: &Effort,
        choices: &mut Vec<Choice>,
    ) -> Result<bool, PlanError> {
        let initial = task.unit.initial;
        let band = initial.is_on().then(|| states.band_of(initial.load.0));
        let state = RunState { band, owed: task.commitment.held_steps, tally: task.starts.initial() };
        let choice = Choice { load: initial.load.0, segment: 0 };
        let mut beam = std::mem::take(&mut self.beam);
        beam.clear();
        beam.push(Partial { promise: 0.0, profit: 0.0, level: tank.initial, choice, state, parent: 0, slot: 0 });
        self.trail.clear();
        self.listed.resize_with(states.bands() + 1, Vec::new);
        let slots = states.per_tally() * task.starts.tallies() * values.levels().count;
        self.candidates.slots.resize(slots.max(self.candidates.slots.len()), 0);
        self.candidates.margin = effort.margin;
        for step in 0..task.steps() {
            task.options.stop_if_cancelled()?;
            self.listed.iter_mut().for_each(Vec::clear);
            self.candidates.floor = f64::from(IMPOSSIBLE) * 1e-6;
            for partial in &beam {
                self.trail.push((partial.choice, partial.parent));
                self.expand(&Context { task, tank, states, values, step }, partial);
            }
            self.candidates.drain_into(&mut beam, effort);
        }
        let best = beam.first().map(|best| (best.choice, best.parent));
        choices.clear();
        choices.extend(
            std::iter::successors(best, |&(_, parent)| (parent > 0).then(|| self.trail[parent])).map(|link| link.0),
        );
        choices.reverse();
        self.beam = beam;
        Ok(best.is_some())
    }

    fn expand(&mut self, context: &Context<'_>, from: &Partial) {
        let &Context { task, tank, states, step, .. } = context;
        let Task { commitment, starts, .. } = task;
        let (RunState { band, owed, tally }, load) = (from.state, from.choice.load);
        let tally = starts.carried(tally, step.saturating_sub(1), step);
        let (parent, level) = (self.trail.len() - 1, from.level * tank.retention);
        let branch = |band, owed, tally, cost: f64| Branch {
            parent,
            state: RunState { band, owed, tally },
            profit: from.profit - cost,
            level,
        };
        if band.is_none() {
            self.branch(context, &branch(None, owed.saturating_sub(1), tally, 0.0), None);
            if let Some(tally) = starts.after_start(tally).filter(|_| owed == 0) {
                let start = branch(Some(0), commitment.min_up - 1, tally, task.start_cost());
                self.branch(context, &start, Some((0.0, commitment.start_limit)));
            }
            return;
        }
        let ramp = commitment.ramp_into(step);
        for band in states.band_of(load - ramp)..=states.band_of(load + ramp) {
            self.branch(
                context,
                &branch(Some(band), owed.saturating_sub(1), tally, 0.0),
                Some((load - ramp, load + ramp)),
            );
        }
        if owed == 0 && load <= commitment.stop_limit_into(step) + 4.0 * LOAD_EPSILON {
            self.branch(context, &branch(None, commitment.min_down - 1, tally, 0.0), None);
        }
    }

    /// Offers the moves into one state whose load is within `reach`.
    fn branch(&mut self, context: &Context<'_>, branch: &Branch, reach: Option<(f64, f64)>) {
        let &Context { task, tank, states, values, step } = context;
        let Self { moves, listed, extra, candidates, .. } = self;
        let band = branch.state.band;
        let listed = &mut listed[band.map_or(0, |band| band + 1)];
        if listed.is_empty() {
            moves.list(task, tank, states, step, band, listed);
        }
        extra.clear();
        let mut loads = None;
        if let Some((band, (least, most))) = band.zip(reach) {
            let (floor, top) = states.loads(band, step);
            if listed.is_empty() || least > top + 2.0 * LOAD_EPSILON {
                return;
            }
            for edge in [least, most] {
                if floor + LOAD_EPSILON < edge && edge < top - LOAD_EPSILON {
                    moves.at_load(task, tank, step, edge, |next| extra.push(next));
                }
            }
            loads = Some((held(least, floor, top), lesser(most, top)));
        }
        let (least, most) = reach.unwrap_or_default();
        let is_last = step + 1 == task.steps();
        let (state, levels) = (states.index(branch.state), values.levels());
        let row = if is_last { &[] } else { values.row(step, state) };
        let mut consider = |next: &Move| {
            let (level, profit) =
                (held(branch.level + next.offer.charge, 0.0, tank.capacity), branch.profit + next.offer.profit);
            let (below, share) = levels.locate(level);
            let rest = if is_last {
                let missing = tank.min_final - level;
                level * tank.final_price - if missing > task.economy.tolerance { missing * task.penalty } else { 0.0 }
            } else {
                f64::from(row[below]) + f64::from(row[below + 1] - row[below]) * share
            };
            if profit + rest >= candidates.floor {
                candidates.offer(Partial {
                    promise: profit + rest,
                    profit,
                    level,
                    choice: Choice { load: next.offer.load, segment: next.segment },
                    state: branch.state,
                    parent: branch.parent,
                    slot: state * levels.count + below,
                });
            }
        };
        let (to_empty, to_full) = (-branch.level, tank.capacity - branch.level);
        let (mut can_empty, mut can_fill) = (false, false);
        for next in listed.iter().chain(extra.iter()) {
            if least - 2.0 * LOAD_EPSILON <= next.offer.load && next.offer.load <= most + 2.0 * LOAD_EPSILON {
                if next.offer.charge < to_empty {
                    can_empty = true;
                } else if next.offer.charge > to_full {
                    can_fill = true;
                } else {
                    consider(next);
                }
            }
        }
        let to_final = tank.min_final - branch.level;
        let can_finish = is_last && -tank.max_discharge <= to_final && to_final <= tank.max_charge;
        for (possible, charge) in [(can_empty, to_empty), (can_fill, to_full), (can_finish, to_final)] {
            if possible {
                moves.at_charge(task, step, loads, charge, |next| consider(&next));
            }
        }
    }
}
