//! How far a machine's level moves from one step to the next.

use cogen_site::{Machine, tolerance};

use super::builder::Builder;
use super::machine::MachineStep;
use super::switching::on_before;
use crate::commitment::Commitment;
use crate::guidance::Hold;
use crate::linear::Term;

impl Builder<'_, '_> {
    pub fn add_ramps(&mut self, machine: Machine<'_>, commitment: &Commitment, steps: &[MachineStep]) {
        if steps.iter().all(|step| step.most_level.max(machine.initial_level()) <= commitment.ramp) {
            return;
        }
        let mut rise = Vec::new();
        for step in 0..steps.len() {
            rise.clear();
            rise.extend(steps[step].level());
            match step.checked_sub(1) {
                Some(before) => rise.extend(steps[before].level().map(|term| -term)),
                None => rise.push(Term::constant(-machine.initial_level())),
            }
            if self.scope.hold.is_some() {
                self.hold_ramp(machine, commitment, step, &rise);
            } else if machine.is_switched() {
                self.add_switched_ramp(machine, commitment, steps, step, &rise);
                self.add_ceiling(commitment, steps, step);
                self.add_reach(commitment, steps, step);
            } else {
                let fall = commitment.ramp_into(step).max(commitment.stop_limit_into(step));
                self.model.between(-fall, rise.iter().copied(), commitment.ramp);
            }
        }
    }

    /// Each of the three ways into a step (running on, starting, stopping) gets its own least and greatest move.
    fn add_switched_ramp(
        &mut self,
        machine: Machine<'_>,
        commitment: &Commitment,
        steps: &[MachineStep],
        step: usize,
        rise: &[Term],
    ) {
        let (on, start, was_on) = (steps[step].on, steps[step].start, on_before(machine, steps, step));
        // It runs on if `on − start`, and stops if `was_on − on + start`.
        let by_way = |runs_on: f64, starts: f64, stops: f64| {
            [on * (runs_on - stops), start * (starts - runs_on + stops), was_on * stops]
        };
        let (ramp, lowest) = (commitment.ramp_into(step), machine.lowest_level());
        let lowest_before = if step == 0 { machine.initial_level() } else { lowest };
        self.model.at_most(rise.iter().copied().chain(by_way(-ramp, -commitment.start_limit, lowest_before)), 0.0);
        self.model.at_most(
            rise.iter().map(|&term| -term).chain(by_way(-ramp, lowest, -commitment.stop_limit_into(step))),
            0.0,
        );
    }

    /// The part that has just started, or is about to stop, cannot be flat out. That holds anyway for whole solutions, and
    /// keeps the relaxation from hiding a fast start behind a part that runs low.
    fn add_ceiling(&mut self, commitment: &Commitment, steps: &[MachineStep], step: usize) {
        let (now, mut lowered) = (&steps[step], Vec::new());
        // Within a minimum run it cannot have started twice, so the earlier starts of a slow climb count too.
        for ago in 0..commitment.min_up.saturating_sub(1).clamp(1, step + 1) {
            let headroom = now.most_level - commitment.start_limit - ago as f64 * commitment.ramp;
            if headroom <= 0.0 {
                break;
            }
            lowered.push(steps[step - ago].start * headroom);
        }
        if let Some(next) = steps.get(step + 1).filter(|_| commitment.min_up > 1) {
            let headroom = (now.most_level - commitment.stop_limit_into(step + 1)).max(0.0);
            lowered.extend([now.on, -next.on, next.start].map(|term| term * headroom));
        }
        if lowered.iter().any(|term| !term.is_zero()) {
            self.model.at_most(now.level().chain(lowered).chain([now.on * -now.most_level]), 0.0);
        }
    }

    /// To run high on its curve, a slow unit must run nearly as high in both neighbouring steps. The ramp implies that
    /// for whole solutions; these rows keep the relaxation from mixing a low and a high load to get round it.
    fn add_reach(&mut self, commitment: &Commitment, steps: &[MachineStep], step: usize) {
        for neighbour in
            [step.wrapping_sub(1), step + 1].into_iter().filter(|&it| it < steps.len() && commitment.trips.is_empty())
        {
            let (others, later, mut tied) = (&steps[neighbour].segments, &steps[step.max(neighbour)], None);
            let is_high = |load: f64| load > commitment.start_limit + tolerance::LOAD;
            for &(reached, segment) in steps[step].segments.iter().filter(|(_, segment)| is_high(segment.from.load.0)) {
                let least = segment.from.load.0 - commitment.ramp - tolerance::LOAD;
                let needed = others.partition_point(|(_, other)| other.to.load.0 < least);
                if tied.replace(needed) != Some(needed) {
                    let allowing = match others.get(needed) {
                        None => [Term::ZERO; 2],
                        Some(_) if needed == 0 => [-later.on, later.start],
                        Some(&(other, _)) => [-other, Term::ZERO],
                    };
                    self.model.at_most(allowing.into_iter().chain([reached]), 0.0);
                }
            }
        }
    }

    /// A given schedule may itself break the ramp, so here the ramp gives way before the site's limits do.
    fn hold_ramp(&mut self, machine: Machine<'_>, commitment: &Commitment, step: usize, rise: &[Term]) {
        let held = |step| self.scope.held(machine.asset(), step);
        let Some((hold, given)) = held(step) else { return };
        let before = step.checked_sub(1);
        if hold == Hold::Balancing || before.and_then(held).is_some_and(|(hold, _)| hold == Hold::Balancing) {
            let was_on = before.map_or(machine.initial_level() > 0.0, |before| given.is_on(machine, before));
            let allowed = match (was_on, given.is_on(machine, step)) {
                (true, true) => commitment.ramp_into(step),
                (true, false) => commitment.stop_limit_into(step),
                _ => commitment.start_limit,
            };
            // A unit's level is a load, and a load of one stands for its fuel.
            let power = if let Machine::Unit(_, unit) = machine { unit.curve.highest().fuel.0 } else { 1.0 };
            self.command(rise, step, 0.0, allowed, power);
        }
    }
}
