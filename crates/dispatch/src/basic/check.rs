//! The checker, for a basic site.

use cogen_site::Owner;
use cogen_verify::{Audit, Rule, audit};

use super::error::Violation;
use super::problem::Problem;
use super::schedule::{Schedule, widen_schedule};
use super::warning::Warning;
use super::widen::widen;

/// The first rule that the schedule breaks or, if it keeps them all, what an operator should be warned of.
pub fn check(problem: &Problem<'_>, schedule: &Schedule) -> Result<Vec<Warning>, Violation> {
    let found = audit_of(problem, schedule);
    found.violations.first().map_or_else(|| Ok(basic(found.warnings)), |&first| Err(first.into()))
}

/// Every rule that the schedule breaks, once for each step in which it does.
pub fn violations(problem: &Problem<'_>, schedule: &Schedule) -> Vec<Violation> {
    audit_of(problem, schedule).violations.into_iter().map(Into::into).collect()
}

/// The warnings of unmet and dumped heat alone, which hold whether or not the schedule keeps the rules.
pub fn heat_warnings(problem: &Problem<'_>, schedule: &Schedule) -> Vec<Warning> {
    let mut warnings = basic(audit_of(problem, schedule).warnings);
    warnings.retain(|warning| !matches!(warning, Warning::Trip { .. }));
    warnings
}

fn audit_of(problem: &Problem<'_>, schedule: &Schedule) -> Audit {
    let wide = widen(problem.site, problem.prices);
    let mut found = audit(&wide.problem(problem.timeline), &widen_schedule(&wide.site, schedule.clone()));
    // The general form has no column for equipment that the site lacks, and lets some columns end early.
    let stray = schedule.misfit(problem).map(|(rule, step): (Rule, _)| cogen_verify::Violation {
        rule,
        owner: Owner::Site,
        step,
    });
    found.violations.splice(..0, stray);
    found
}

fn basic(warnings: Vec<cogen_verify::Warning>) -> Vec<Warning> {
    warnings.into_iter().filter_map(|warning| warning.try_into().ok()).collect()
}
