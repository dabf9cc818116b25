//! The backward pass: what the rest of the horizon is worth in each state of the unit, at each level of a grid.
//!
//! These values only guide the search, so they may interpolate, and may take any two loads of neighbouring bands to be
//! within the ramp.

use super::Effort;
use super::levels::{Decay, IMPOSSIBLE, LANES, Levels, Stage, raise};
use super::moves::{Move, Moves, hull_of};
use super::offer::{Offer, offer_at};
use super::states::{RunState, States};
use super::tank::Tank;
use crate::error::PlanError;
use crate::number::greater;
use crate::task::Task;

#[derive(Debug, Default)]
pub struct Values {
    levels: Levels,
    /// By step, state and level: the value after that step, up to a constant of the step.
    table: Vec<f32>,
    per_step: usize,
    /// By state and level: the value of a step that ends in that state, from the level that its loss leaves.
    entering: Vec<f32>,
    best: Vec<f32>,
    stage: Stage,
    decay: Decay,
    moves: Moves,
    listed: Vec<Move>,
    hull: Vec<Offer>,
}

impl Values {
    #[inline]
    pub fn levels(&self) -> &Levels {
        &self.levels
    }

    /// The values after a step, in the state of that index. The last step has none.
    #[inline]
    pub fn row(&self, step: usize, state: usize) -> &[f32] {
        &self.table[step * self.per_step + state * self.levels.count..][..self.levels.count]
    }

    pub fn compute(&mut self, task: &Task<'_>, tank: &Tank, states: &States, effort: &Effort) -> Result<(), PlanError> {
        let rows = (states.per_tally() as u64).saturating_mul(task.starts.tallies() as u64);
        let all_rows = rows.saturating_mul(task.steps() as u64);
        let field = if states.bands() > task.commitment.min_up {
            "units.spec.ramp_load_per_minute"
        } else {
            "units.spec.min_up"
        };
        task.afford(all_rows.saturating_mul(LANES as u64), field)?;
        let count = (effort.levels as u64).min(task.options.max_states / all_rows) as usize / LANES * LANES;
        let (lowest, highest) = tank.reachable_levels(task);
        self.levels = Levels::new(lowest, highest, count);
        self.per_step = rows as usize * count;
        // No row is read before it is written, so what an earlier site left can stay.
        let size = self.per_step * (task.steps() - 1);
        self.table.resize(size.max(self.table.len()), IMPOSSIBLE);
        self.entering.resize(self.per_step, IMPOSSIBLE);
        self.best.resize(count, IMPOSSIBLE);
        self.decay.prepare(&self.levels, tank.retention);
        for step in (1..task.steps()).rev() {
            task.options.stop_if_cancelled()?;
            step_back(self, task, tank, states, effort, step);
        }
        Ok(())
    }

    #[inline(always)]
    fn enter(&mut self, task: &Task<'_>, tank: &Tank, states: &States, effort: &Effort, step: usize) {
        let count = self.levels.count;
        let is_last = step + 1 == task.steps();
        for band in states.modes() {
            self.listed.clear();
            self.moves.list(task, tank, states, step, band, &mut self.listed);
            hull_of(task, &self.listed, &mut self.hull);
            let is_open = !self.hull.is_empty();
            if !is_open {
                self.best.fill(IMPOSSIBLE);
            } else if is_last {
                self.value_last_step(tank, effort);
            } else {
                let idle = self.listed.iter().map(|one| one.offer).rfind(|offer| offer.charge == 0.0);
                self.stage.prepare(&self.levels, &self.hull, idle, effort.level_price);
            }
            for state in states.reachable(task, band, step) {
                let at = states.index(state) * count;
                let entering = &mut self.entering[at..][..count];
                if is_open && !is_last {
                    self.stage.apply(&self.table[step * self.per_step + at..][..count], entering);
                } else {
                    entering.copy_from_slice(&self.best);
                }
            }
        }
    }

    /// The least final level is a sharp corner between two grid levels, so the last step is valued without the grid.
    fn value_last_step(&mut self, tank: &Tank, effort: &Effort) {
        let (least, most) = (self.hull[0].charge, self.hull[self.hull.len() - 1].charge);
        for (index, best) in self.best.iter_mut().enumerate() {
            let level = self.levels.level(index);
            let charges =
                self.hull.iter().map(|offer| offer.charge).chain([(tank.min_final - level).clamp(least, most)]);
            let values = charges.map(|charge| {
                let end = (level + charge).clamp(0.0, tank.capacity);
                let missed = greater(tank.min_final - end, 0.0) + greater(least - (end - level), 0.0);
                offer_at(&self.hull, end - level).profit + end * tank.final_price - missed * effort.level_price
            });
            *best = values.fold(f64::from(IMPOSSIBLE), greater) as f32;
        }
    }

    /// Chooses, for each state after the step before `step`, the best state to enter.
    #[inline(always)]
    fn choose(&mut self, task: &Task<'_>, states: &States, step: usize) {
        let Task { commitment, starts, .. } = task;
        let count = self.levels.count;
        let entering =
            |band, owed, tally| &self.entering[states.index(RunState { band, owed, tally }) * count..][..count];
        let offset = entering(None, 0, 0).iter().copied().fold(IMPOSSIBLE, greater);
        let trip = commitment.trips.iter().find(|trip| trip.step == step);
        for band in states.modes() {
            for state in states.reachable(task, band, step - 1) {
                let (owed, tally) = (state.owed.saturating_sub(1), starts.carried(state.tally, step - 1, step));
                let best = &mut self.best[..];
                best.copy_from_slice(entering(band, owed, tally));
                if let Some(band) = band {
                    for other in states.neighbours(band).filter(|&other| other != band) {
                        raise(best, entering(Some(other), owed, tally), 0.0);
                    }
                    // Only the run under way at the start can trip, and it then has one way to go.
                    let tripping = trip.filter(|_| state.owed == commitment.held_steps.saturating_sub(step));
                    if let Some(trip) = tripping.filter(|trip| trip.to > 0.0) {
                        raise(best, entering(Some(states.band_of(trip.to)), owed, tally), 0.0);
                    }
                    if state.owed == 0 && (band == 0 || tripping.is_some()) {
                        raise(best, entering(None, commitment.min_down - 1, tally), 0.0);
                    }
                } else if let Some(tally) = starts.after_start(tally).filter(|_| state.owed == 0) {
                    raise(best, entering(Some(0), commitment.min_up - 1, tally), -task.start_cost() as f32);
                }
                let at = (step - 1) * self.per_step + states.index(state) * count;
                self.decay.apply(best, offset, &mut self.table[at..][..count]);
            }
        }
    }
}

/// From the values after `step`, those before it.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn step_back(values: &mut Values, task: &Task<'_>, tank: &Tank, states: &States, effort: &Effort, step: usize) {
    values.enter(task, tank, states, effort, step);
    values.choose(task, states, step);
}
