use cogen_site::{Owner, Problem, Schedule};

use crate::flows::Flows;
use crate::ledger::Ledger;
use crate::rules::{self, Findings};
use crate::violation::{Rule, Violation};
use crate::warning::Warning;

/// All that the checker has to say of a schedule.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Audit {
    /// Every rule that it breaks, once for each step in which it does, in order of step.
    pub violations: Vec<Violation>,
    /// In order of their first step. They hold whether or not it keeps the rules.
    pub warnings: Vec<Warning>,
    /// Empty if the schedule has the wrong shape.
    pub ledger: Ledger,
}

pub fn audit(problem: &Problem<'_>, schedule: &Schedule) -> Audit {
    if !rules::has_shape(problem, schedule) {
        return Audit {
            violations: vec![Violation { rule: Rule::Shape, owner: Owner::Site, step: 0 }],
            ..Audit::default()
        };
    }
    let flows = Flows::of(problem, schedule);
    let Findings { mut violations, mut warnings } = rules::findings(problem, schedule, &flows);
    violations.sort_by_key(|violation| violation.step);
    warnings.sort_by_key(Warning::step);
    Audit { violations, warnings, ledger: Ledger::with_flows(problem, schedule, &flows) }
}

/// The first rule that the schedule breaks or, if it keeps them all, its audit.
pub fn check(problem: &Problem<'_>, schedule: &Schedule) -> Result<Audit, Violation> {
    let audit = audit(problem, schedule);
    audit.violations.first().copied().map_or(Ok(audit), Err)
}
