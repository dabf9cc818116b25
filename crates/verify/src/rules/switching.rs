//! Ramps, minimum times, limits on starts and trips, for units and converters alike.

use std::time::Duration;

use cogen_site::{Machine, Owner, tolerance};

use super::{Case, Findings};
use crate::violation::Rule;
use crate::warning::Warning;

pub fn check(case: Case<'_>, findings: &mut Findings) {
    for machine in case.problem.site.machines() {
        if machine.is_switched() || machine.ramp_in(case.problem.timeline.step()).is_finite() {
            check_machine(case, machine, findings);
        }
    }
}

fn check_machine(case: Case<'_>, machine: Machine<'_>, findings: &mut Findings) {
    let (timeline, rules, owner) = (case.problem.timeline, machine.switching(), Owner::Asset(machine.asset()));
    let slack = if let Machine::Unit(..) = machine { tolerance::CHECK } else { case.slack.0 };
    let strict = slack * (tolerance::TRIP / tolerance::CHECK);
    let (length, ramp) = (timeline.step(), machine.ramp_in(timeline.step()));
    let start_limit = ramp.max(machine.lowest_level());
    let days = if rules.max_starts_per_day.is_some() { timeline.local_days() } else { Vec::new() };
    let (mut starts, mut starts_today, mut today) = (0, u64::from(machine.starts_today()), 0);
    let (mut before, mut held_for) = (machine.initial_level(), machine.held_for().unwrap_or(Duration::MAX));
    // The least level that any schedule could have had in the step before, until one could have stopped.
    let mut least_before = Some(before).filter(|&level| level > 0.0);
    for step in 0..timeline.steps() {
        let (level, max_level) = (case.schedule.level(machine, step), machine.max_level(step));
        let (on, was_on) = (level > 0.0, before > 0.0);
        let mut has_tripped = false;
        if let Some(least) = least_before.take()
            && (least > start_limit + strict || held_for < rules.min_up)
        {
            least_before = lowest_within(machine, least - ramp, (least + ramp).min(max_level), strict);
            if least_before.is_none() {
                has_tripped = match distance_to_range(machine, least, max_level, strict) {
                    Some(least_jump) => (on || !machine.is_switched()) && (level - before).abs() <= least_jump + slack,
                    None => before <= least.max(start_limit) + slack,
                };
                least_before = Some(level).filter(|_| on);
            }
        }
        let mut require = |holds, rule| findings.require(holds, rule, owner, step);
        if has_tripped {
            findings.warnings.push(Warning::Trip { asset: machine.asset(), step, from: before, to: level });
        } else if on == was_on {
            require((level - before).abs() <= ramp + slack, Rule::Ramp);
        } else if on {
            require(level <= start_limit + slack, Rule::StartLimit);
            require(held_for >= rules.min_down, Rule::MinDown);
            while days.get(today).is_some_and(|day| day.end <= step) {
                (today, starts_today) = (today + 1, 0);
            }
            starts += 1;
            starts_today += 1;
            require(rules.max_starts.is_none_or(|most| starts <= most), Rule::MaxStarts);
            require(rules.max_starts_per_day.is_none_or(|most| starts_today <= most.into()), Rule::MaxStartsPerDay);
        } else {
            require(before <= start_limit + slack, Rule::StopLimit);
            require(held_for >= rules.min_up, Rule::MinUp);
        }
        held_for = if on == was_on { held_for.saturating_add(length) } else { length };
        before = level;
    }
}

/// The lowest level between two others at which the machine runs.
fn lowest_within(machine: Machine<'_>, least: f64, most: f64, strict: f64) -> Option<f64> {
    let (from, to) = machine.ranges().find(|&(_, to)| to >= least - strict)?;
    Some(from.max(least).min(to)).filter(|&level| level <= most + strict)
}

/// How far `level` is from the nearest at which the machine can run under `max_level`. `None` in an outage.
fn distance_to_range(machine: Machine<'_>, level: f64, max_level: f64, strict: f64) -> Option<f64> {
    let usable = machine.ranges().filter(|&(from, _)| from <= max_level + strict);
    usable.map(|(from, to)| (from - level).max(level - to.min(max_level)).max(0.0)).reduce(f64::min)
}
