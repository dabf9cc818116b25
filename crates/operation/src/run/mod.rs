//! An operation at a real plant, where readings, units and demand do not keep to the plan.

mod gap;
mod measure;
mod revise;
mod starts;

use std::sync::Arc;

use cogen_dispatch::{Options, Plan, PlanError, Planner, Violation, violations};
use cogen_plant::Load;
pub use gap::Gap;
pub use starts::StartAttempts;

use crate::conditions::Conditions;
use crate::final_level::FinalLevel;
use crate::instruct::Instruction;
use crate::market::Decision;
use crate::notice::Notice;
use crate::operation::Operation;
use crate::outlook::Outlook;
use crate::route::RouteFault;
use crate::state::{Course, State};

/// As each step begins, call [`settle_until`](Self::settle_until), [`decide`](Self::decide) for each decision that is
/// [due](Operation::due), [`revise`](Self::revise) and [`instruct`](Self::instruct).
///
/// The public fields are all that must be kept from one step to the next.
#[derive(Clone, Debug)]
pub struct Run {
    operation: Arc<Operation>,
    pub(crate) final_level: FinalLevel,
    pub state: State,
    /// The course as it was committed, while the state's own departs from it.
    pub commitment: Option<Course>,
    /// One for each unit.
    pub attempts: Vec<StartAttempts>,
    /// For each source whose forecast has just proved wrong, the value to expect in the step that begins.
    surprises: Vec<Option<f64>>,
}

/// What the plant is told for one step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Orders {
    /// One for each unit.
    pub instructions: Vec<Instruction>,
    /// The rules that the routes break, where none keep them all.
    pub route_faults: Vec<RouteFault>,
    /// Of the units that have failed to start.
    pub notices: Vec<Notice>,
}

/// What the site is expected to do, from the step that has begun.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Expectation {
    /// With the final level that is left once demand is served.
    pub conditions: Conditions,
    pub plan: Plan,
    /// Empty if the plan passes the checker.
    pub broken_rules: Vec<BrokenRule>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BrokenRule {
    /// Its step is counted from the plan's first.
    pub first: Violation,
    /// In how many steps it is broken.
    pub steps: usize,
}

impl Run {
    /// Before its first step. To resume one, set its public fields.
    pub fn new(operation: Arc<Operation>, final_level: FinalLevel) -> Self {
        Self {
            state: operation.begin(),
            commitment: None,
            attempts: vec![StartAttempts::default(); operation.site.units.len()],
            surprises: vec![None; operation.sources.len()],
            final_level,
            operation,
        }
    }

    /// As [`Operation::decide`].
    pub fn decide(
        &mut self,
        planner: &mut Planner,
        decision: &Decision,
        outlook: Outlook,
        options: &Options<'_>,
    ) -> Result<(), PlanError> {
        let final_level = self.final_level;
        self.without_failed_units(|operation, state| {
            operation.decide_with(planner, state, decision, outlook, final_level, options)
        })
    }

    /// As [`Operation::instruct`], with the routes checked.
    pub fn instruct(&mut self) -> Orders {
        let (instructions, route_faults) = self.without_failed_units(|operation, state| operation.orders(state, true));
        let attempts = self.attempts.iter().enumerate();
        let notices = attempts.filter_map(|(unit, attempts)| attempts.notice(unit, self.state.step)).collect();
        Orders { instructions, route_faults, notices }
    }

    /// As [`Operation::plan`], with the plan checked.
    pub fn plan(&mut self, planner: &mut Planner) -> Expectation {
        let final_level = self.final_level;
        let (conditions, schedule) =
            self.without_failed_units(|operation, state| operation.expected(planner, state, final_level));
        let mut broken_rules: Vec<BrokenRule> = Vec::new();
        for found in violations(&conditions.problem(), &schedule) {
            let is_same = |rule: &&mut BrokenRule| (rule.first.rule, rule.first.unit) == (found.rule, found.unit);
            match broken_rules.iter_mut().find(is_same) {
                Some(rule) => rule.steps += 1,
                None => broken_rules.push(BrokenRule { first: found, steps: 1 }),
            }
        }
        Expectation { plan: conditions.priced(schedule), conditions, broken_rules }
    }

    /// For the work in hand, a unit that waits for its next attempt to start has an outage.
    fn without_failed_units<T>(&mut self, work: impl FnOnce(&Operation, &mut State) -> T) -> T {
        let reported = self.state.max_loads.clone();
        for (max_load, attempts) in self.state.max_loads.iter_mut().zip(&self.attempts) {
            if self.state.step < attempts.retry_step {
                *max_load = Load::ZERO;
            }
        }
        let result = work(&self.operation, &mut self.state);
        self.state.max_loads = reported;
        result
    }
}
