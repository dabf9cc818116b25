//! The columns of a unit or a converter.

use cogen_plant::{OperatingPoint, Segment};
use cogen_site::Machine;

use super::builder::Builder;
use crate::commitment::Commitment;
use crate::guidance::Hold;
use crate::linear::{DecisionKind, Term};

/// What a machine does, or how that changes for each unit of a column.
#[derive(Clone, Copy, Debug, Default)]
pub struct Flows {
    pub level: f64,
    /// A unit's electricity, or a converter's output.
    pub output: f64,
    pub heat: f64,
    pub input: f64,
}

#[derive(Clone, Debug, Default)]
pub struct MachineStep {
    pub on: Term,
    pub start: Term,
    /// Their sum is what the machine does.
    pub parts: Vec<(Term, Flows)>,
    /// For a unit on a curve: each segment that the step allows, and whether it runs on that one or a higher one.
    pub segments: Vec<(Term, Segment)>,
    pub most_level: f64,
}

impl MachineStep {
    pub fn fixed(flows: Flows) -> Self {
        Self {
            on: (flows.level > 0.0).into(),
            parts: vec![(true.into(), flows)],
            most_level: flows.level,
            ..Self::default()
        }
    }

    pub fn flow(&self, of: fn(&Flows) -> f64) -> impl Iterator<Item = Term> + Clone + '_ {
        self.parts.iter().map(move |(term, flows)| *term * of(flows))
    }

    pub fn level(&self) -> impl Iterator<Item = Term> + Clone + '_ {
        self.flow(|flows| flows.level)
    }

    pub fn value(&self, of: fn(&Flows) -> f64, values: &[f64]) -> f64 {
        self.flow(of).map(|term| term.value(values)).sum()
    }
}

impl Flows {
    /// The change from one point to another, divided by `per`.
    pub fn between(from: OperatingPoint, to: OperatingPoint, per: f64) -> Self {
        let (level, output) = ((to.load - from.load).0 / per, (to.electric - from.electric).0 / per);
        Self { level, output, heat: (to.heat - from.heat).0 / per, input: (to.fuel - from.fuel).0 / per }
    }
}

impl Builder<'_, '_> {
    /// Whether a switched machine that is able to runs in a step: a constant, wherever that is settled already.
    pub fn running(&mut self, machine: Machine<'_>, commitment: &Commitment, step: usize, must_run: bool) -> Term {
        let hint = self.scope.start_in(step).map(|start| start.is_on(machine, step));
        match self.scope.held(machine.asset(), step) {
            Some((hold, given)) if hold != Hold::Commanded || !given.is_on(machine, step) => {
                given.is_on(machine, step).into()
            }
            None if step < commitment.held_steps => (machine.initial_level() > 0.0).into(),
            None if must_run && !self.scope.goal.allows_breach() => true.into(),
            _ => self.model.binary(DecisionKind::Running, step, hint),
        }
    }
}
