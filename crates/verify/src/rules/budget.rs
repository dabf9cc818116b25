use cogen_site::{BudgetLimit, Measure, Owner, tolerance};

use super::{Case, Findings};
use crate::usage::usage_by_step;
use crate::violation::Rule;

pub fn check(case: Case<'_>, findings: &mut Findings) {
    for (index, budget) in case.problem.site.budgets.iter().enumerate() {
        for &BudgetLimit { measure, most } in &budget.limits {
            let is_energy = matches!(measure, Measure::Output | Measure::Input);
            let slack = if is_energy { (case.slack * case.problem.step_hours()).0 } else { tolerance::CHECK };
            let mut used = 0.0;
            for (step, now) in usage_by_step(case.problem, case.schedule, &budget.assets, measure).enumerate() {
                used = if measure == Measure::AtOnce { now } else { used + now };
                let holds = used <= most + slack;
                findings.require(holds, Rule::Budget(index, measure), Owner::Site, step);
                if !holds && measure != Measure::AtOnce {
                    break;
                }
            }
        }
    }
}
