//! A machine's starts: what they cost, how many there may be, and the minimum times between them.

use std::ops::Range;
use std::time::Duration;

use cogen_site::{Machine, Measure};

use super::builder::Builder;
use super::machine::MachineStep;
use crate::commitment::Commitment;
use crate::linear::{Place, Switch, Term};

/// Whether it ran in the step before.
pub fn on_before(machine: Machine<'_>, steps: &[MachineStep], step: usize) -> Term {
    step.checked_sub(1).map_or((machine.initial_level() > 0.0).into(), |before| steps[before].on)
}

fn starts_in(steps: &[MachineStep], range: Range<usize>) -> impl Iterator<Item = Term> + '_ {
    steps[range.start..range.end.min(steps.len())].iter().map(|columns| columns.start)
}

impl Builder<'_, '_> {
    /// For a switched machine. Where its starts and stops are given, the rules about them are the giver's business.
    pub fn add_switching(&mut self, machine: Machine<'_>, commitment: &Commitment, steps: &mut [MachineStep]) {
        let rules = machine.switching();
        let ramp_binds = steps.iter().any(|step| step.most_level.max(machine.initial_level()) > commitment.ramp);
        // The rows of the minimum times also keep a start from being counted where there is none.
        let needs_exact_starts =
            ramp_binds || !rules.cold_starts.is_empty() || commitment.min_up.max(commitment.min_down) > 1;
        let budgets = self.problem.site.budgets.iter().filter(|budget| budget.assets.contains(&machine.asset()));
        let is_counted = rules.max_starts.or(rules.max_starts_per_day).is_some()
            || budgets.flat_map(|budget| &budget.limits).any(|limit| limit.measure == Measure::Starts);
        for step in 0..steps.len() {
            if needs_exact_starts || is_counted || rules.start_cost.0 > 0.0 {
                steps[step].start =
                    self.within(Place::Switching, |it| it.start(on_before(machine, steps, step), steps[step].on));
            }
            self.earn(steps[step].start, -rules.start_cost);
            self.earn(steps[step].on, -rules.running_cost_per_hour * self.hours);
        }
        if self.scope.hold.is_none() {
            if needs_exact_starts {
                self.within(Place::Switching, |builder| builder.add_minimum_times(machine, commitment, steps));
            }
            self.add_cold_starts(machine, steps);
            self.add_start_limits(machine, steps);
            let (on, starts) = steps.iter().map(|columns| (columns.on, columns.start)).unzip();
            let (site, was_on, Commitment { min_up, min_down, .. }) =
                (self.model.sites, machine.initial_level() > 0.0, commitment);
            let networks = match machine {
                Machine::Unit(_, unit) => unit.flows(Default::default()).map(|flow| flow.0).collect(),
                Machine::Converter(_, converter) => converter.flows(0, Default::default()).map(|flow| flow.0).collect(),
            };
            self.model.switches.push(Switch {
                site,
                networks,
                on,
                starts,
                was_on,
                min_up: *min_up,
                min_down: *min_down,
                is_grid: false,
            });
        }
    }

    fn start(&mut self, before: Term, now: Term) -> Term {
        if before.is_zero() {
            now
        } else if before.as_constant().is_some() || now.is_zero() {
            Term::ZERO
        } else {
            let start = self.model.share();
            self.model.at_most([now, -before, -start], 0.0);
            start
        }
    }

    /// The inequalities of Rajan and Takriti, which are the convex hull of the minimum times.
    fn add_minimum_times(&mut self, machine: Machine<'_>, commitment: &Commitment, steps: &[MachineStep]) {
        for step in 0..steps.len() {
            let started = starts_in(steps, (step + 1).saturating_sub(commitment.min_up)..step + 1);
            self.model.at_most(started.chain([-steps[step].on]), 0.0);
            let starting = starts_in(steps, step..step + commitment.min_down);
            self.model.at_most(starting.chain([on_before(machine, steps, step)]), 1.0);
        }
    }

    /// A start pays each tier's surcharge, unless the machine has stopped within that tier's time.
    fn add_cold_starts(&mut self, machine: Machine<'_>, steps: &[MachineStep]) {
        let (rules, length) = (machine.switching(), self.problem.timeline.step());
        let rest =
            if machine.initial_level() > 0.0 { Duration::ZERO } else { machine.held_for().unwrap_or(Duration::MAX) };
        let in_steps = |time: Duration| time.as_nanos().div_ceil(length.as_nanos()).min(steps.len() as u128) as usize;
        let mut warmer = rules.start_cost;
        for cold in &rules.cold_starts {
            for step in
                (in_steps(cold.after.saturating_sub(rest))..steps.len()).filter(|&it| !steps[it].start.is_zero())
            {
                // The stops in a stretch of steps are its starts, plus being on before it, less being on at its end.
                let first = (step + 1).saturating_sub(in_steps(cold.after));
                let ends = [on_before(machine, steps, first), -on_before(machine, steps, step)];
                let (stops, is_cold) = (starts_in(steps, first..step).chain(ends), self.model.share());
                self.model.between(0.0, stops.chain([is_cold, -steps[step].start]), f64::INFINITY);
                self.earn(is_cold, warmer - cold.cost);
            }
            warmer = cold.cost;
        }
    }

    fn add_start_limits(&mut self, machine: Machine<'_>, steps: &[MachineStep]) {
        let rules = machine.switching();
        if let Some(most) = rules.max_starts {
            self.model.at_most(starts_in(steps, 0..steps.len()), most.into());
        }
        if let Some(most) = rules.max_starts_per_day {
            for day in self.problem.timeline.local_days() {
                let spent = if day.start == 0 { machine.starts_today() } else { 0 };
                self.model.at_most(starts_in(steps, day), most.saturating_sub(spent).into());
            }
        }
    }
}
