//! The backward pass: what the rest of the horizon is worth in each state of the unit, at each level of a grid.
//!
//! These values only guide the search, so they may interpolate, and may let a band's anchor stand for its other loads.

use super::attempt::Attempt;
use super::levels::{Decay, IMPOSSIBLE, LANES, Levels, Stage, highest_of};
use super::offer::{Offer, offer_at};
use super::states::{RunState, States};
use crate::basic::error::PlanError;
use crate::number::{LOAD_EPSILON, greater};
use crate::one_unit::task::Task;

const KEPT_VALUES: usize = 4 << 20;
/// A value that is computed and not held counts this many times less towards the limit on states.
const PASSED_PER_HELD: u64 = 32;

#[derive(Debug, Default)]
pub struct Values {
    levels: Levels,
    /// By step, state and level: the value after that step, up to a constant of the step. It holds one block of steps
    /// and the first of the next. Only a long horizon has several blocks.
    table: Vec<f32>,
    /// The first step of each block, from which the block before is computed again when the search gets there.
    checkpoints: Vec<f32>,
    block_steps: usize,
    first_step: usize,
    per_step: usize,
    /// The constant of the first step.
    offset: f64,
    /// By state and level: the value of a step that ends in that state, from the level that its loss leaves.
    entering: Vec<f32>,
    best: Vec<f32>,
    stage: Stage,
    decay: Decay,
    /// The loads that stand for each band, before and after a step.
    spans: Vec<((f64, f64), (f64, f64))>,
    linked: Vec<usize>,
    /// Where the rows that one state can enter begin, and what entering each earns.
    ways: Vec<(usize, f32)>,
}

impl Values {
    #[inline]
    pub fn levels(&self) -> &Levels {
        &self.levels
    }

    /// What to add to the values after the first step to make them profits.
    pub fn offset(&self) -> f64 {
        self.offset
    }

    pub fn is_large(&self) -> bool {
        self.table.len() + self.checkpoints.capacity() > KEPT_VALUES
    }

    /// The values after a step of the current block, in the state of that index. The last step has none.
    #[inline]
    pub fn row(&self, step: usize, state: usize) -> &[f32] {
        &self.table[(step - self.first_step) * self.per_step + state * self.levels.count..][..self.levels.count]
    }

    pub fn compute(&mut self, attempt: &Attempt<'_>) -> Result<(), PlanError> {
        let Attempt { task, tank, states, moves, effort } = attempt;
        let (steps, budget) = (task.steps() as u64, task.options.max_states);
        let rows = (states.per_tally() as u64).saturating_mul(task.starts.tallies() as u64);
        // A row is either held or, more cheaply, computed and passed over. Fewer levels are the last resort.
        let cost_per_level = rows.saturating_mul(steps.div_ceil(PASSED_PER_HELD).max(2 * steps.isqrt() + 2));
        let is_ramp_slow = states.bands() > task.commitment.min_up;
        let field = if is_ramp_slow { "spec.ramp_load_per_minute" } else { "spec.min_up" };
        task.afford(cost_per_level.saturating_mul(LANES as u64), field)?;
        // A value takes half the memory of a state, and the moves have taken their part of the budget.
        let budget = budget.min(2 * budget.saturating_sub(moves.states_held()));
        let count = ((effort.levels as u64).min(budget / cost_per_level) as usize / LANES).max(1) * LANES;
        task.afford(moves.states_held() + (rows * (2 * steps.isqrt() + 2)).saturating_mul(count as u64) / 2, field)?;
        let (lowest, highest) = tank.reachable_levels(task);
        self.levels = Levels::new(lowest, highest, count);
        self.per_step = rows as usize * count;
        let is_one_block = steps * self.per_step as u64 <= budget / 2;
        self.block_steps = if is_one_block { task.steps() } else { task.steps().isqrt() };
        let blocks = task.steps().div_ceil(self.block_steps);
        // No row is read before it is written, so what an earlier site left can stay.
        make_room(&mut self.table, (self.block_steps + 1) * self.per_step);
        make_room(&mut self.checkpoints, (blocks - 1) * self.per_step);
        self.checkpoints.truncate((blocks - 1) * self.per_step);
        self.entering.resize(self.per_step, IMPOSSIBLE);
        self.best.resize(count + 1, IMPOSSIBLE);
        self.offset = 0.0;
        self.decay.prepare(&self.levels, tank.retention);
        for block in (0..blocks).rev() {
            self.fill_block(attempt, block)?;
            if let Some(before) = block.checked_sub(1) {
                self.checkpoints[before * self.per_step..][..self.per_step]
                    .copy_from_slice(&self.table[..self.per_step]);
            }
        }
        Ok(())
    }

    /// Makes the values after `step` readable.
    pub fn turn_to(&mut self, attempt: &Attempt<'_>, step: usize) -> Result<(), PlanError> {
        if step < self.first_step + self.block_steps {
            Ok(())
        } else {
            self.fill_block(attempt, step / self.block_steps)
        }
    }

    fn fill_block(&mut self, attempt: &Attempt<'_>, block: usize) -> Result<(), PlanError> {
        let (task, per_step) = (attempt.task, self.per_step);
        self.first_step = block * self.block_steps;
        if let Some(next) = self.checkpoints.chunks(per_step).nth(block) {
            self.table[self.block_steps * per_step..][..per_step].copy_from_slice(next);
        }
        for step in (self.first_step + 1..task.steps().min(self.first_step + self.block_steps + 1)).rev() {
            task.options.stop_if_cancelled()?;
            step_back(self, attempt, step);
        }
        Ok(())
    }

    #[inline(always)]
    fn enter(&mut self, attempt: &Attempt<'_>, step: usize) {
        let count = self.levels.count;
        let Attempt { task, states, moves, effort, .. } = attempt;
        let is_last = step + 1 == task.steps();
        for band in states.modes() {
            let hull = moves.hull(step, band);
            let is_open = !hull.is_empty();
            if !is_open {
                self.best.fill(IMPOSSIBLE);
            } else if is_last {
                self.value_last_step(attempt, hull);
            } else {
                self.stage.prepare(&self.levels, hull, effort.level_price);
            }
            for state in states.of_mode(band, task.starts.tallies()) {
                let at = states.index(state) * count;
                let entering = &mut self.entering[at..][..count];
                if is_open && !is_last {
                    self.stage.apply(&self.table[(step - self.first_step) * self.per_step + at..][..count], entering);
                } else {
                    entering.copy_from_slice(&self.best[..count]);
                }
            }
        }
    }

    /// The least final level is a sharp corner between two grid levels, so the last step is valued without the grid.
    fn value_last_step(&mut self, attempt: &Attempt<'_>, hull: &[Offer]) {
        let Attempt { tank, effort, .. } = attempt;
        let (least, most) = (hull[0].charge, hull[hull.len() - 1].charge);
        for (index, best) in self.best.iter_mut().enumerate() {
            let level = self.levels.level(index);
            let charges = hull.iter().map(|offer| offer.charge).chain([(tank.min_final - level).clamp(least, most)]);
            let values = charges.map(|charge| {
                let end = (level + charge).clamp(0.0, tank.capacity);
                let missed = greater(tank.min_final - end, 0.0) + greater(least - (end - level), 0.0);
                offer_at(hull, end - level).profit + end * tank.final_price - missed * effort.level_price
            });
            *best = values.fold(f64::from(IMPOSSIBLE), greater) as f32;
        }
    }

    /// Chooses, for each state after the step before `step`, the best state to enter.
    #[inline(always)]
    fn choose(&mut self, task: &Task<'_>, states: &States, step: usize) {
        let Task { commitment, starts, .. } = task;
        let count = self.levels.count;
        let row = |band, owed, tally| states.index(RunState { band, owed, tally }) * count;
        let offset = self.entering[..count].iter().step_by(LANES / 2).copied().fold(IMPOSSIBLE, greater);
        self.offset += f64::from(offset);
        let is_within = |(least, _): (f64, f64), limit: f64| least <= limit + 2.0 * LOAD_EPSILON;
        let ramp = commitment.ramp_into(step);
        self.spans.clear();
        self.spans
            .extend((0..states.bands()).map(|band| (states.stands_for(band, step - 1), states.stands_for(band, step))));
        for band in states.modes() {
            // The other bands that this mode leads to: by a move, or by a start.
            self.linked.clear();
            for (to, after) in self.spans.iter().map(|(_, after)| *after).enumerate() {
                let is_linked = band.map_or(is_within(after, commitment.start_limit), |from| {
                    let before = self.spans[from].0;
                    let is_in_reach = is_within(before, after.1 + ramp) & is_within(after, before.1 + ramp);
                    from != to && (is_in_reach || states.is_sparse() && from.abs_diff(to) == 1)
                });
                if is_linked {
                    self.linked.push(to);
                }
            }
            let is_held = task.unit.initial.is_on() && step < commitment.held_steps;
            let may_stop =
                !is_held && band.is_some_and(|band| is_within(self.spans[band].0, commitment.stop_limit_into(step)));
            for state in states.of_mode(band, starts.tallies()) {
                let (owed, tally) = (state.owed.saturating_sub(1), starts.carried(state.tally, step - 1, step));
                self.ways.clear();
                self.ways.push((row(band, owed, tally), 0.0));
                if band.is_some() {
                    for &to in &self.linked {
                        self.ways.push((row(Some(to), owed, tally), 0.0));
                    }
                    if may_stop && state.owed == 0 {
                        self.ways.push((row(None, commitment.min_down - 1, tally), 0.0));
                    }
                } else if let Some(tally) = starts.after_start(tally).filter(|_| state.owed == 0) {
                    for &to in &self.linked {
                        self.ways.push((row(Some(to), commitment.min_up - 1, tally), -task.start_cost() as f32));
                    }
                }
                highest_of(&self.entering, &self.ways, &mut self.best[1..]);
                self.best[0] = self.best[1];
                let at = (step - 1 - self.first_step) * self.per_step + states.index(state) * count;
                self.decay.apply(&self.best, offset, &mut self.table[at..][..count]);
            }
        }
    }
}

/// Lets go of a buffer that is too short before it takes a longer one, so that the two are never held together.
fn make_room(buffer: &mut Vec<f32>, length: usize) {
    if buffer.len() < length {
        *buffer = Vec::new();
        *buffer = vec![IMPOSSIBLE; length];
    }
}

/// From the values after `step`, those before it.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn step_back(values: &mut Values, attempt: &Attempt<'_>, step: usize) {
    values.enter(attempt, step);
    values.choose(attempt.task, attempt.states, step);
}
