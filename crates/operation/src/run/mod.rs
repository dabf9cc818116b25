//! An operation at a real plant, where readings, units and demand do not keep to the plan.

mod gap;
mod measure;
mod revise;
mod starts;
mod take_in;

use std::sync::Arc;

use cogen_dispatch::{DispatchError, Dispatcher, Optimality, Options, SitePlan};
use cogen_plant::{Kw, Load};
use cogen_site::AssetId;
use cogen_verify::Violation;
pub use gap::Gap;
pub use starts::StartAttempts;

use crate::conditions::SiteConditions;
use crate::instruct::Instruction;
use crate::market::Decision;
use crate::notice::Notice;
use crate::operation::SiteOperation;
use crate::outlook::Outlook;
use crate::route::RouteFault;
use crate::state::{RunState, SiteCourse};

/// As each step begins, call [`settle_until`](Self::settle_until), [`decide`](Self::decide) for each decision that is
/// [due](SiteOperation::due), [`revise`](Self::revise) and [`instruct`](Self::instruct).
///
/// The public fields are all that must be kept from one step to the next.
#[derive(Clone, Debug)]
pub struct Run {
    operation: Arc<SiteOperation>,
    pub state: RunState,
    /// The course as it was committed, while the state's own departs from it.
    pub commitment: Option<SiteCourse>,
    /// One for each machine: the units, and then the converters.
    pub attempts: Vec<StartAttempts>,
    /// For each source whose forecast has just proved wrong, the value to expect in the step that begins.
    surprises: Vec<Option<f64>>,
}

/// What the units are told for one step. The other assets do as the first step of the [plan](Run::plan) says.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Orders {
    /// One for each unit.
    pub instructions: Vec<Instruction>,
    /// The rules that the routes break, where none keep them all.
    pub route_faults: Vec<RouteFault>,
    /// Of the machines that have failed to start.
    pub notices: Vec<Notice>,
}

/// What the site is expected to do, from the step that has begun.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Expectation {
    /// With the final levels that are left once demand is served.
    pub conditions: SiteConditions,
    pub plan: SitePlan,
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
    pub fn new(operation: Arc<SiteOperation>) -> Self {
        Self {
            state: operation.begin(),
            commitment: None,
            attempts: vec![StartAttempts::default(); operation.site.machines().count()],
            surprises: vec![None; operation.sources.len()],
            operation,
        }
    }

    /// Takes a decision that is due, on an outlook that begins with its window. On a blind outlook the machines hold
    /// their loads. An error leaves the state as it was, and never means that the site's limits leave no schedule.
    pub fn decide(
        &mut self,
        dispatcher: &mut Dispatcher,
        decision: &Decision,
        outlook: Outlook,
        options: &Options<'_>,
    ) -> Result<(), DispatchError> {
        self.without_failed_machines(|operation, state| operation.decide(dispatcher, state, decision, outlook, options))
    }

    /// Begins the state's step. Each machine follows the course as far as its rules and budgets allow.
    pub fn instruct(&mut self, dispatcher: &mut Dispatcher) -> Result<Orders, DispatchError> {
        let (instructions, route_faults) =
            self.without_failed_machines(|operation, state| operation.orders(dispatcher, state, true))?;
        let attempts = self.operation.site.assets().zip(&self.attempts);
        let notices = attempts.filter_map(|(asset, attempts)| attempts.notice(asset, self.state.step)).collect();
        Ok(Orders { instructions, route_faults, notices })
    }

    /// What the site is expected to do from the state's step to the end of the course, checked.
    pub fn plan(&mut self, dispatcher: &mut Dispatcher) -> Result<Expectation, DispatchError> {
        let (conditions, schedule) =
            self.without_failed_machines(|operation, state| operation.expected(dispatcher, state))?;
        let (audit, mut broken_rules) =
            (cogen_verify::audit(&conditions.problem(), &schedule), Vec::<BrokenRule>::new());
        for &found in &audit.violations {
            match broken_rules.iter_mut().find(|rule| (rule.first.rule, rule.first.owner) == (found.rule, found.owner))
            {
                Some(rule) => rule.steps += 1,
                None => broken_rules.push(BrokenRule { first: found, steps: 1 }),
            }
        }
        Ok(Expectation { plan: SitePlan::audited(audit, schedule, Optimality::Approximate), conditions, broken_rules })
    }

    /// For the work in hand, a machine that waits for its next attempt to start has an outage.
    fn without_failed_machines<T>(&mut self, work: impl FnOnce(&SiteOperation, &mut RunState) -> T) -> T {
        let state = &mut self.state;
        let (reported, now) = ((state.max_loads.clone(), state.max_outputs.clone()), state.step);
        for (asset, _) in self.operation.site.assets().zip(&self.attempts).filter(|(_, it)| now < it.retry_step) {
            match asset {
                AssetId::Unit(index) => state.max_loads[index] = Load::ZERO,
                _ => drop(state.max_outputs.insert(asset, Kw::ZERO)),
            }
        }
        let result = work(&self.operation, state);
        (state.max_loads, state.max_outputs) = reported;
        result
    }
}
