//! The forward pass: a beam of partial schedules with exact loads and levels, ranked by the backward pass's values.

use super::attempt::Attempt;
use super::effort::Effort;
use super::levels::IMPOSSIBLE;
use super::moves::{Fitter, Move, at_load};
use super::states::RunState;
use super::values::Values;
use crate::basic::error::PlanError;
use crate::number::{LOAD_EPSILON, clamped, greater, lesser};

/// A value below this has been mixed with an impossible one.
const DEAD_END: f64 = IMPOSSIBLE as f64 * 1e-6;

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
    /// The index of its state, and the grid level below its own.
    place: (usize, usize),
}

/// The most promising partial schedules of one step, best first.
#[derive(Debug, Default)]
struct Beam {
    partials: Vec<Partial>,
    /// A promise must be above this to get in.
    floor: f64,
}

impl Beam {
    fn clear(&mut self) {
        self.partials.clear();
        self.floor = DEAD_END;
    }

    /// For variety the beam holds one partial schedule in each place, and only so many in one state.
    #[inline(never)]
    fn offer(&mut self, partial: Partial, effort: &Effort) {
        let (mut in_state, mut rival) = (0, None);
        for (index, kept) in self.partials.iter().enumerate().filter(|(_, kept)| kept.place.0 == partial.place.0) {
            in_state += 1;
            if kept.place == partial.place || in_state == effort.per_state {
                rival = Some(index);
                break;
            }
        }
        match rival {
            Some(rival) if self.partials[rival].promise >= partial.promise => return,
            Some(rival) => drop(self.partials.remove(rival)),
            None => self.partials.truncate(effort.width - 1),
        }
        self.partials.insert(self.partials.partition_point(|kept| kept.promise >= partial.promise), partial);
        self.floor = greater(self.floor, self.partials[0].promise - effort.margin);
        while self.partials.pop_if(|last| last.promise < self.floor).is_some() {}
        if let Some(last) = self.partials.get(effort.width - 1) {
            self.floor = last.promise;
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
    /// The loads that the ramp allows.
    reach: (f64, f64),
}

#[derive(Debug, Default)]
pub struct Search {
    parents: Vec<Partial>,
    beam: Beam,
    /// The choice of each partial schedule that was ever a parent, and the index of its own parent.
    trail: Vec<(Choice, usize)>,
    fitter: Fitter,
    at_ramp: Vec<Move>,
    first_promise: f64,
}

impl Search {
    /// The profit that the values promised when the last search began.
    pub fn first_promise(&self) -> f64 {
        self.first_promise
    }

    /// Fills `choices` with the best schedule found. False if every partial schedule met a dead end.
    pub fn run(
        &mut self,
        attempt: &Attempt<'_>,
        values: &mut Values,
        choices: &mut Vec<Choice>,
    ) -> Result<bool, PlanError> {
        let Attempt { task, tank, states, .. } = attempt;
        let initial = task.unit.initial;
        let band = initial.is_on().then(|| states.band_of(initial.load.0));
        let state = RunState { band, owed: task.commitment.held_steps, tally: task.starts.initial() };
        let (choice, level) = (Choice { load: initial.load.0, segment: 0 }, tank.initial);
        self.beam.clear();
        self.beam.partials.push(Partial { promise: 0.0, profit: 0.0, level, choice, state, parent: 0, place: (0, 0) });
        self.trail.clear();
        for step in 0..task.steps() {
            task.options.stop_if_cancelled()?;
            values.turn_to(attempt, step)?;
            std::mem::swap(&mut self.parents, &mut self.beam.partials);
            self.beam.clear();
            for index in 0..self.parents.len() {
                let parent = self.parents[index];
                self.trail.push((parent.choice, parent.parent));
                self.expand(attempt, values, step, &parent);
            }
            if step == 0 {
                self.first_promise = self.beam.partials.first().map_or(DEAD_END, |best| best.promise + values.offset());
            }
        }
        let best = self.beam.partials.first().map(|best| (best.choice, best.parent));
        let links = std::iter::successors(best, |&(_, parent)| (parent > 0).then(|| self.trail[parent]));
        choices.clear();
        choices.extend(links.map(|(choice, _)| choice));
        choices.reverse();
        Ok(best.is_some())
    }

    fn expand(&mut self, attempt: &Attempt<'_>, values: &Values, step: usize, from: &Partial) {
        let Attempt { task, tank, states, .. } = attempt;
        let (commitment, starts) = (task.commitment, task.starts);
        let (RunState { band, owed, tally }, load) = (from.state, from.choice.load);
        let tally = starts.carried(tally, step.saturating_sub(1), step);
        let (parent, level) = (self.trail.len() - 1, from.level * tank.retention);
        let mut go = |band, owed, tally, cost: f64, reach| {
            let branch =
                Branch { parent, state: RunState { band, owed, tally }, profit: from.profit - cost, level, reach };
            self.branch(attempt, values, step, &branch);
        };
        if band.is_none() {
            go(None, owed.saturating_sub(1), tally, 0.0, (0.0, 0.0));
            if let Some(tally) = starts.after_start(tally).filter(|_| owed == 0) {
                for band in 0..=states.band_of(commitment.start_limit) {
                    go(Some(band), commitment.min_up - 1, tally, task.start_cost(), (0.0, commitment.start_limit));
                }
            }
            return;
        }
        let ramp = commitment.ramp_into(step);
        for band in (states.band_of(load - ramp)..=states.band_of(load + ramp)).rev() {
            go(Some(band), owed.saturating_sub(1), tally, 0.0, (load - ramp, load + ramp));
        }
        if owed == 0 && load <= commitment.stop_limit_into(step) + 4.0 * LOAD_EPSILON {
            go(None, commitment.min_down - 1, tally, 0.0, (0.0, 0.0));
        }
    }

    /// Offers a branch's moves: the listed ones that fit, those at the ramp's limit, and those that meet a level exactly.
    fn branch(&mut self, attempt: &Attempt<'_>, values: &Values, step: usize, branch: &Branch) {
        let Attempt { task, tank, states, moves, .. } = attempt;
        let (band, (least, most)) = (branch.state.band, branch.reach);
        let mut loads = None;
        self.at_ramp.clear();
        if let Some(band) = band {
            let Some((floor, top)) = states.loads(band, step).filter(|(_, top)| least <= top + 2.0 * LOAD_EPSILON)
            else {
                return;
            };
            for edge in [least, most] {
                if floor < edge && edge <= top && states.leaning(band, edge).is_some() {
                    at_load(task, tank, step, edge, |next| self.at_ramp.push(next));
                }
            }
            loads = Some((clamped(least, floor, top), lesser(most, top)));
        }
        let is_last = step + 1 == task.steps();
        let index = states.index(branch.state);
        let judge = Judge { attempt, values, step, branch, index, row: (!is_last).then(|| values.row(step, index)) };
        let (to_empty, to_full) = (-branch.level, tank.capacity - branch.level);
        let (mut can_empty, mut can_fill) = (false, false);
        for list in [moves.listed(step, band), &self.at_ramp] {
            for next in list {
                if next.offer.load < least - 2.0 * LOAD_EPSILON || next.offer.load > most + 2.0 * LOAD_EPSILON {
                    continue;
                } else if next.offer.charge < to_empty {
                    can_empty = true;
                } else if next.offer.charge > to_full {
                    can_fill = true;
                } else {
                    judge.consider(next, &mut self.beam);
                }
            }
        }
        let (least_charge, most_charge) = (greater(to_empty, -tank.max_discharge), lesser(to_full, tank.max_charge));
        for part in 1..attempt.effort.charge_parts {
            let charge = least_charge + (most_charge - least_charge) * part as f64 / attempt.effort.charge_parts as f64;
            if let Some(next) = self.fitter.at_charge(task, step, loads, charge) {
                judge.consider(&next, &mut self.beam);
            }
        }
        let to_final = tank.min_final - branch.level;
        let can_finish = is_last && -tank.max_discharge <= to_final && to_final <= tank.max_charge;
        for (possible, charge) in [(can_empty, to_empty), (can_fill, to_full), (can_finish, to_final)] {
            if possible && let Some(next) = self.fitter.at_charge(task, step, loads, charge) {
                judge.consider(&next, &mut self.beam);
            }
        }
    }
}

/// Values the moves of one branch.
struct Judge<'a> {
    attempt: &'a Attempt<'a>,
    values: &'a Values,
    step: usize,
    branch: &'a Branch,
    /// Of the branch's state, and its values. The last step has none.
    index: usize,
    row: Option<&'a [f32]>,
}

impl Judge<'_> {
    #[inline(always)]
    fn consider(&self, next: &Move, beam: &mut Beam) {
        let Attempt { task, tank, states, effort, .. } = self.attempt;
        let &Branch { state, parent, profit, level, .. } = self.branch;
        let (level, profit) = (clamped(level + next.offer.charge, 0.0, tank.capacity), profit + next.offer.profit);
        let (below, share) = self.values.levels().locate(level);
        let read = |row: &[f32]| f64::from(row[below]) + f64::from(row[below + 1] - row[below]) * share;
        let rest = match (self.row, state.band.and_then(|band| states.leaning(band, next.offer.load))) {
            (Some(row), None) => read(row),
            (Some(row), Some((band, towards))) => {
                let other = self.values.row(self.step, states.index(RunState { band: Some(band), ..state }));
                let (own, other) = (read(row), read(other));
                if lesser(own, other) < DEAD_END { greater(own, other) } else { own + (other - own) * towards }
            }
            (None, _) => {
                let missing = tank.min_final - level;
                level * tank.final_price - if missing > task.economy.tolerance { missing * task.penalty } else { 0.0 }
            }
        };
        let promise = profit + rest;
        if promise > beam.floor {
            let choice = Choice { load: next.offer.load, segment: next.segment };
            beam.offer(Partial { promise, profit, level, choice, state, parent, place: (self.index, below) }, effort);
        }
    }
}
