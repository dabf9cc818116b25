//! The memory that a site's programme takes, counted before it is built.

use std::time::Duration;

use cogen_site::{Machine, Problem};

use crate::failure::DispatchError;

/// In states of eight bytes, through the model, the simplex's factors and the search's solutions.
const COLUMN: u64 = 20;
const ROW: u64 = 30;
const ENTRY: u64 = 6;

pub fn fits(problem: &Problem<'_>, max_states: u64) -> bool {
    states_per_step(problem).saturating_mul(problem.steps() as u64) <= max_states
}

pub fn require_fit(problem: &Problem<'_>, allowed: u64) -> Result<(), DispatchError> {
    if fits(problem, allowed) { Ok(()) } else { Err(too_much_work(problem, allowed)) }
}

pub fn too_much_work(problem: &Problem<'_>, allowed: u64) -> DispatchError {
    let largest = problem.site.machines().max_by_key(|&machine| of_machine(problem, machine));
    let field = largest.map_or("stores".into(), |machine| format!("{}s", machine.asset().kind()));
    DispatchError::TooMuchWork {
        field,
        needed: states_per_step(problem).saturating_mul(problem.steps() as u64),
        allowed,
    }
}

pub fn states_per_step(problem: &Problem<'_>) -> u64 {
    let site = problem.site;
    let others = 3 * (site.stores.len() + site.networks.len()) + site.sources.len();
    let budgeted: usize = site.budgets.iter().map(|budget| budget.assets.len() * budget.limits.len()).sum();
    let machines: u64 = site.machines().map(|machine| of_machine(problem, machine)).sum();
    machines + others as u64 * (COLUMN + ROW / 2 + 2 * ENTRY) + budgeted as u64 * 4 * ENTRY
}

fn of_machine(problem: &Problem<'_>, machine: Machine<'_>) -> u64 {
    let (parts, networks) = match machine {
        Machine::Unit(_, unit) => (unit.curve.extreme_points().count(), 3 + unit.side_flows.len()),
        Machine::Converter(_, converter) => (2, 2 + converter.side_flows.len()),
    };
    let (rules, step) = (machine.switching(), problem.timeline.step());
    let ramp_rows = if machine.ramp_in(step).is_finite() { 3 } else { 0 };
    // Each row of a minimum time or a cold start sums the starts within that time.
    let times = [rules.min_up, rules.min_down].into_iter().chain(rules.cold_starts.iter().map(|cold| cold.after));
    let in_steps = |time: Duration| time.as_secs().div_ceil(step.as_secs()).min(problem.steps() as u64);
    let switching = times.map(|time| ROW + (2 + in_steps(time)) * ENTRY).sum::<u64>() + COLUMN + ROW;
    parts as u64 * (COLUMN + ROW / 2 + (2 + networks as u64 + 2 * ramp_rows) * ENTRY)
        + ramp_rows * ROW
        + u64::from(machine.is_switched()) * switching
}
