//! The checker, for a basic site.

use cogen_verify::{Audit, Rule, audit};

use super::error::Violation;
use super::problem::Problem;
use super::schedule::{self, Schedule, widen_schedule};
use super::warning::Warning;
use super::widen::widen;

/// The first rule that the schedule breaks or, if it keeps them all, what an operator should be warned of.
pub fn check(problem: &Problem<'_>, schedule: &Schedule) -> Result<Vec<Warning>, Violation> {
    let found = audit_of(problem, schedule);
    let worded = |&violation: &cogen_verify::Violation| match (violation.rule, violation.asset()) {
        (Rule::OutputLimits, Some(converter)) => {
            Violation { rule: schedule::rule_of(problem.site, converter.index()), ..violation.into() }
        }
        _ => violation.into(),
    };
    // The general form has no column for equipment that the site lacks, and lets some columns end early.
    let violations = schedule.misfit(problem).into_iter().chain(found.violations.first().map(worded));
    violations.min_by_key(|violation| violation.step).map_or_else(|| Ok(basic(found.warnings)), Err)
}

/// The warnings of unmet and dumped heat alone, which hold whether or not the schedule keeps the rules.
pub fn heat_warnings(problem: &Problem<'_>, schedule: &Schedule) -> Vec<Warning> {
    let mut warnings = basic(audit_of(problem, schedule).warnings);
    warnings.retain(|warning| !matches!(warning, Warning::Trip { .. }));
    warnings
}

fn audit_of(problem: &Problem<'_>, schedule: &Schedule) -> Audit {
    let wide = widen(problem.site, problem.prices);
    audit(&wide.problem(problem.timeline), &widen_schedule(&wide.site, schedule.clone()))
}

fn basic(warnings: Vec<cogen_verify::Warning>) -> Vec<Warning> {
    warnings.into_iter().filter_map(|warning| warning.try_into().ok()).collect()
}
