//! The forward pass: follows the values with true loads, so that the ramp is kept exactly.

use super::Setting;
use super::bands::for_each_way;
use super::profits::{SegmentProfit, StepProfits};
use super::values::Values;
use crate::basic::error::PlanError;
use crate::number::{LOAD_EPSILON, clamped, greater, lesser};
use crate::one_unit::piecewise::Piece;
use crate::one_unit::store::offer::offer_at;
use crate::one_unit::store::search::Choice;
use crate::one_unit::store::states::RunState;

/// With a free ramp the values are exact, and a second partial schedule only guards against rounding.
const FREE_WIDTH: usize = 2;
/// Otherwise the values promise too much, and the best of them may lead nowhere.
const RAMPED_WIDTH: usize = 24;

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
}

/// Fills `choices` with the best schedule found, if any. Returns the most that the first step's values promise.
pub fn trace(setting: &Setting<'_>, values: &mut Values, choices: &mut Vec<Choice>) -> Result<f64, PlanError> {
    let Setting { task, tank, borders, .. } = *setting;
    let initial = task.unit.initial;
    let band = initial.is_on().then_some(0);
    let state = RunState { band, owed: task.commitment.held_steps, tally: task.starts.initial() };
    let choice = Choice { load: initial.load.0, segment: 0 };
    let mut beam = vec![Partial { promise: 0.0, profit: 0.0, level: tank.initial, choice, state, parent: 0 }];
    let (mut next, mut trail, mut profits) = (Vec::new(), Vec::new(), StepProfits::default());
    let mut first_promise = f64::NEG_INFINITY;
    for step in 0..task.steps() {
        task.options.stop_if_cancelled()?;
        values.turn_to(setting, step)?;
        for from in beam.drain(..) {
            trail.push((from.choice, from.parent));
            expand(setting, values, &mut profits, step, &Partial { parent: trail.len() - 1, ..from }, &mut next);
        }
        next.sort_by(|one, other| other.promise.total_cmp(&one.promise));
        for partial in next.drain(..) {
            let is_same = |kept: &Partial| {
                kept.state == partial.state
                    && (kept.choice.load - partial.choice.load).abs() <= LOAD_EPSILON
                    && (kept.level - partial.level).abs() <= task.economy.tolerance
            };
            if beam.len() < if borders.is_empty() { FREE_WIDTH } else { RAMPED_WIDTH } && !beam.iter().any(is_same) {
                beam.push(partial);
            }
        }
        match beam.first() {
            Some(best) if step == 0 => first_promise = best.promise,
            Some(_) => {}
            None => break,
        }
    }
    let best = beam.first().map(|best| (best.choice, best.parent));
    let links = std::iter::successors(best, |&(_, parent)| (parent > 0).then(|| trail[parent]));
    choices.clear();
    choices.extend(links.map(|(choice, _)| choice));
    choices.reverse();
    Ok(first_promise)
}

/// Adds the best move into each state, along each segment. `from.parent` is its own place in the trail.
fn expand(
    setting: &Setting<'_>,
    values: &Values,
    profits: &mut StepProfits,
    step: usize,
    from: &Partial,
    next: &mut Vec<Partial>,
) {
    let Setting { task, tank, states, borders, rounding, .. } = *setting;
    let (load, kept) = (from.choice.load, from.level * tank.retention);
    for_each_way(task, borders, step, from.state, (load, load), |way| {
        let loads = match way.state.band.map(|band| states.loads(band, step)) {
            None => None,
            Some(Some((floor, top))) if way.reach.0 <= top + 2.0 * LOAD_EPSILON => {
                let most = lesser(way.reach.1, top);
                Some((clamped(way.reach.0, floor, most), most))
            }
            Some(_) => return,
        };
        let after = values.after(step, states.index(way.state));
        profits.for_each(task, tank, step, loads, rounding.level, |SegmentProfit { segment, pieces, hull }| {
            if let Some((profit, rest, level)) = best_level(pieces, after, kept, 4.0 * rounding.level) {
                let profit = from.profit + profit - way.cost;
                let choice = Choice { load: offer_at(hull, level - kept).load, segment };
                next.push(Partial { promise: profit + rest, profit, level, choice, state: way.state, ..*from });
            }
        });
    });
}

/// The step's profit, the value after it and the level, where their sum is greatest. The best level is often the very
/// edge of a piece, so one that rounding leaves `slack` out of reach still counts.
fn best_level(profit: &[Piece], after: &[Piece], kept: f64, slack: f64) -> Option<(f64, f64, f64)> {
    let mut best: Option<(f64, f64, f64)> = None;
    for offer in profit {
        let (least, most) = (kept + offer.from, kept + offer.to);
        let first = after.partition_point(|piece| piece.to < least - slack);
        for piece in after[first..].iter().take_while(|piece| piece.from <= most + slack) {
            let wanted = if offer.slope + piece.slope > 0.0 { most } else { least };
            let level = clamped(wanted, piece.from, piece.to);
            let (own, rest) = (offer.at(greater(offer.from, lesser(level - kept, offer.to))), piece.at(level));
            if best.is_none_or(|best| own + rest > best.0 + best.1) {
                best = Some((own, rest, level));
            }
        }
    }
    best
}
