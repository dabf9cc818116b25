//! The backward pass: what the rest of the horizon is worth in each state of the unit, at every level of the store.

use super::Setting;
use super::bands::for_each_way;
use super::convolution::{Convolution, simplify};
use super::profits::StepProfits;
use crate::basic::error::PlanError;
use crate::number::greater;
use crate::one_unit::piecewise::{Piece, raise_to};
use crate::one_unit::shelf::Shelf;

/// A longer horizon keeps only the last step of each block, and computes the others again when they are read.
const STEPS_KEPT_WHOLE: usize = 400;
/// A piece takes the memory of four states. As much again may lie unused in its list, and the rest is for scratch space.
const STATES_PER_PIECE: u64 = 12;
/// So many pieces may be computed for each that may be held.
const PASSED_PER_HELD: u64 = 24;

/// A planner keeps its buffers, but not those of an unusually large problem.
const KEPT_PIECES: u64 = 1 << 18;

/// By state: the value after one step.
type Layer = Shelf<Piece>;

#[derive(Debug, Default)]
pub struct Values {
    /// By step. Those that are not kept are empty.
    layers: Vec<Layer>,
    block_steps: usize,
    /// The pieces in all layers, and all that were ever computed.
    held: u64,
    passed: u64,
    /// No value is too low by more than this.
    pub error: f64,
    /// By state: the value of a step that ends in that state, from the level that the store's loss leaves.
    entering: Vec<Vec<Piece>>,
    profits: StepProfits,
    convolution: Convolution,
    profit: Vec<Piece>,
    best: Vec<Piece>,
    rival: Vec<Piece>,
    tail: Vec<Piece>,
}

impl Values {
    /// False if that would take more memory or time than the options allow.
    pub fn compute(&mut self, setting: &Setting<'_>) -> Result<bool, PlanError> {
        let Setting { task, tank, states, overshoot, .. } = *setting;
        let (steps, count) = (task.steps(), states.per_tally().saturating_mul(task.starts.tallies()));
        self.block_steps = if steps <= STEPS_KEPT_WHOLE { steps } else { steps.isqrt() };
        let least_held = (count as u64).saturating_mul((self.block_steps + steps / self.block_steps) as u64);
        if !is_affordable(setting, least_held, (count as u64).saturating_mul(steps as u64)) {
            return Ok(false);
        }
        (self.held, self.passed, self.error) = (0, 0, 0.0);
        self.layers.resize_with(steps, Layer::default);
        self.entering.resize_with(count, Vec::new);
        let (from, to) = (tank.min_final - overshoot, tank.capacity + overshoot);
        self.layers[steps - 1].clear();
        for _ in 0..count {
            self.layers[steps - 1].push(&[Piece { from, to, intercept: 0.0, slope: tank.final_price }]);
        }
        for step in (1..steps).rev() {
            task.options.stop_if_cancelled()?;
            self.error += self.step_back(setting, step);
            if step >= self.block_steps && !self.ends_block(step) {
                self.forget(step);
            }
            if !is_affordable(setting, self.held, self.passed) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Makes the values after `step` readable. Steps come in order.
    pub fn turn_to(&mut self, setting: &Setting<'_>, step: usize) -> Result<(), PlanError> {
        if step > 0 && step.is_multiple_of(self.block_steps) {
            (step - self.block_steps..step).for_each(|earlier| self.forget(earlier));
            for later in (step + 1..self.layers.len().min(step + self.block_steps)).rev() {
                setting.task.options.stop_if_cancelled()?;
                self.step_back(setting, later);
            }
        }
        Ok(())
    }

    pub fn after(&self, step: usize, state: usize) -> &[Piece] {
        self.layers[step].get(state)
    }

    pub fn is_large(&self) -> bool {
        self.passed > KEPT_PIECES || self.layers.len() > STEPS_KEPT_WHOLE
    }

    fn ends_block(&self, step: usize) -> bool {
        (step + 1).is_multiple_of(self.block_steps) || step + 1 == self.layers.len()
    }

    fn forget(&mut self, step: usize) {
        self.held = self.held.saturating_sub(std::mem::take(&mut self.layers[step]).item_count() as u64);
    }

    /// From the values after `step`, those before it. Returns the most by which simplifying lowered any.
    fn step_back(&mut self, setting: &Setting<'_>, step: usize) -> f64 {
        self.enter(setting, step);
        let Setting { task, tank, states, borders, rounding, allowed_error, .. } = *setting;
        let Self { layers, entering, best, rival, tail, .. } = self;
        let (layer, mut lowered) = (&mut layers[step - 1], 0.0);
        layer.clear();
        for state in states.in_order(task.starts.tallies()) {
            let loads = state.band.map_or(Some((0.0, 0.0)), |band| states.loads(band, step - 1));
            best.clear();
            if let Some(loads) = loads {
                for_each_way(task, borders, step, state, loads, |way| {
                    let entered = entering[states.index(way.state)].iter();
                    rival.clear();
                    rival.extend(entered.map(|piece| Piece { intercept: piece.intercept - way.cost, ..*piece }));
                    if best.is_empty() { std::mem::swap(best, rival) } else { raise_to(best, rival, tail) }
                });
            }
            if tank.retention < 1.0 {
                best.iter_mut().for_each(|piece| undo_loss(piece, tank.retention));
            }
            lowered = greater(lowered, simplify(best, allowed_error, rounding, &mut layer.items));
            layer.close();
        }
        self.held += layer.item_count() as u64;
        self.passed += layer.item_count() as u64;
        lowered
    }

    fn enter(&mut self, setting: &Setting<'_>, step: usize) {
        let Setting { task, tank, states, rounding, overshoot, .. } = *setting;
        let Self { layers, entering, profits, convolution, profit, tail, .. } = self;
        let (lowest, highest) = setting.reachable[step - 1];
        let levels = ((lowest - overshoot) * tank.retention, (highest + overshoot) * tank.retention);
        for band in states.modes() {
            profit.clear();
            let loads = band.map(|band| states.loads(band, step));
            if loads != Some(None) {
                profits.for_each(task, tank, step, loads.flatten(), rounding.level, |segment| {
                    raise_to(profit, segment.pieces, tail);
                });
            }
            for index in states.of_mode(band, task.starts.tallies()).map(|state| states.index(state)) {
                convolution.step_back(layers[step].get(index), profit, levels, rounding, &mut entering[index]);
            }
        }
    }
}

/// From a function of the level that the loss leaves, one of the level before it.
#[inline(always)]
fn undo_loss(piece: &mut Piece, retention: f64) {
    let gain = retention.recip();
    *piece = Piece { from: piece.from * gain, to: piece.to * gain, slope: piece.slope * retention, ..*piece };
}

fn is_affordable(setting: &Setting<'_>, held: u64, passed: u64) -> bool {
    let most = setting.task.options.max_states / STATES_PER_PIECE;
    held <= most && passed <= most.saturating_mul(PASSED_PER_HELD)
}
