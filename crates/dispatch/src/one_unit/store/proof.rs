//! Proves, where it can, that no schedule keeps the limits of a site with a store.
//!
//! It follows the range of levels that each state of the unit can reach. Every shortcut widens that range, so when no
//! range is left, nothing that the grid of the other passes missed could have worked either.

use cogen_plant::OperatingPoint;

use super::tank::Tank;
use crate::basic::error::PlanError;
use crate::number::{LOAD_EPSILON, greater, lesser};
use crate::one_unit::corners::{clip, for_each_corner};
use crate::one_unit::task::Task;

/// The loads are cut into cells a quarter of the ramp wide, and into no more than this.
const MAX_CELLS: f64 = 32.0;
const LOAD_SLACK: f64 = 8.0 * LOAD_EPSILON;

#[derive(Clone, Copy, Debug)]
struct Span {
    least: f64,
    most: f64,
}

impl Span {
    const EMPTY: Self = Self { least: f64::INFINITY, most: f64::NEG_INFINITY };

    fn is_empty(self) -> bool {
        self.least > self.most
    }

    fn cover(&mut self, other: Self) {
        if !other.is_empty() {
            *self = Self { least: lesser(self.least, other.least), most: greater(self.most, other.most) };
        }
    }

    fn within(self, least: f64, most: f64) -> Self {
        Self { least: greater(self.least, least), most: lesser(self.most, most) }
    }

    fn is_within_reach_of(self, other: Self, distance: f64) -> bool {
        greater(self.least - other.most, other.least - self.most) <= distance + LOAD_SLACK
    }
}

/// True only if no schedule exists.
pub fn is_infeasible(task: &Task<'_>, tank: &Tank) -> Result<bool, PlanError> {
    let Task { commitment, starts, unit, .. } = task;
    let (lowest, highest) = (unit.curve.lowest().load.0, unit.curve.highest().load.0);
    let count = if commitment.moves_freely(unit) { 1.0 } else { 4.0 * (highest - lowest) / commitment.ramp };
    let count = count.ceil().clamp(1.0, MAX_CELLS) as usize;
    let border = |index: usize| lowest + (highest - lowest) * index as f64 / count as f64;
    // Mode 0 is off, and each other mode a cell.
    let cells = (0..count).map(|cell| Span { least: border(cell), most: border(cell + 1) });
    let mut loads: Vec<Span> = std::iter::once(Span { least: 0.0, most: 0.0 }).chain(cells).collect();
    let cells = loads.clone();
    let (modes, owings) = (loads.len(), commitment.min_up.max(commitment.min_down) + 1);
    let index = |mode: usize, owed: usize, tally: usize| (tally * owings + owed) * modes + mode;
    let mut levels = vec![Span::EMPTY; modes * owings * starts.tallies()];
    let mut next = levels.clone();

    let initial_mode = usize::from(unit.initial.is_on());
    loads[initial_mode] = Span { least: unit.initial.load.0, most: unit.initial.load.0 };
    levels[index(initial_mode, commitment.held_steps, starts.initial())] =
        Span { least: tank.initial, most: tank.initial };
    let slack = task.economy.tolerance;
    for step in 0..task.steps() {
        task.options.stop_if_cancelled()?;
        let charges: Vec<Span> = cells.iter().map(|&cell| charges(task, tank, step, cell)).collect();
        next.fill(Span::EMPTY);
        for (state, level) in levels.iter().enumerate().filter(|(_, level)| !level.is_empty()) {
            let (mode, owed) = (state % modes, state / modes % owings);
            let tally = starts.carried(state / modes / owings, step.saturating_sub(1), step);
            let mut enter = |mode: usize, owed: usize, tally: usize| {
                if !charges[mode].is_empty() {
                    let least = level.least * tank.retention + charges[mode].least;
                    let most = level.most * tank.retention + charges[mode].most;
                    next[index(mode, owed, tally)].cover(Span { least, most }.within(-slack, tank.capacity + slack));
                }
            };
            if mode == 0 {
                enter(0, owed.saturating_sub(1), tally);
                if let Some(tally) = starts.after_start(tally).filter(|_| owed == 0) {
                    for to in (1..modes).filter(|&to| cells[to].least <= commitment.start_limit + LOAD_SLACK) {
                        enter(to, commitment.min_up - 1, tally);
                    }
                }
                continue;
            }
            for to in (1..modes).filter(|&to| cells[to].is_within_reach_of(loads[mode], commitment.ramp_into(step))) {
                enter(to, owed.saturating_sub(1), tally);
            }
            if owed == 0 && loads[mode].least <= commitment.stop_limit_into(step) + LOAD_SLACK {
                enter(0, commitment.min_down - 1, tally);
            }
        }
        std::mem::swap(&mut levels, &mut next);
        loads.copy_from_slice(&cells);
    }
    Ok(levels.iter().all(|level| level.is_empty() || level.most < tank.min_final - slack))
}

/// The charges that a step allows with the unit's load in `cell`.
fn charges(task: &Task<'_>, tank: &Tank, step: usize, cell: Span) -> Span {
    let (economy, slack) = (&task.economy.steps[step], task.economy.tolerance);
    let mut charges = Span::EMPTY;
    let mut cover = |point: &OperatingPoint| {
        let supply = economy.supply(point);
        if supply.grid_breach <= slack {
            let most = supply.least_charge + supply.widths.iter().sum::<f64>();
            charges.cover(Span { least: supply.least_charge - slack, most: most + slack });
        }
    };
    if cell.most == 0.0 {
        cover(&OperatingPoint::OFF);
    } else {
        let (mut bends, mut shares) = (Vec::new(), Vec::new());
        economy.grid_bends(&mut bends);
        let most = lesser(cell.most, task.max_load(step));
        for segment in task.unit.curve.segments().iter().filter_map(|segment| clip(segment, cell.least, most)) {
            for_each_corner(&segment, &bends, &mut shares, &mut cover);
        }
    }
    charges.within(-tank.max_discharge, tank.max_charge)
}
