//! What a schedule gains, and what its limits cost it.

use cogen_plant::{Load, Money};
use cogen_site::{BudgetLimit, Measure, Problem, Profile, Schedule, UnitState};
use cogen_verify::{Ledger, usage};

use super::Dispatcher;
use crate::basic::{Narrowed, narrow, widen_schedule};
use crate::explain::{break_even_prices, margins};
use crate::general::{self, Aim};
use crate::guidance::Guidance;
use crate::options::{Clock, Options};
use crate::programme::{Goal, Scope};
use crate::search::Effort;
use crate::site_plan::SiteExplanation;

/// Where less energy would need another start or stop, the site is planned anew with this share less.
const LAST_SHARE: f64 = 1e-3;

impl Dispatcher {
    /// The profit of the site at its best with its units off, if it can then keep its limits.
    pub fn idle_profit(&mut self, problem: &Problem<'_>, options: &Options<'_>) -> Option<Money> {
        if let Some(basic) = narrow(problem) {
            return self.basic_idle_profit(problem, &basic);
        }
        let mut site = problem.site.clone();
        for unit in &mut site.units {
            (unit.initial, unit.max_load) = (UnitState::default(), Profile::constant(Load::ZERO));
        }
        let (idle, clock) = (&Problem { site: &site, ..*problem }, &Clock::start(options));
        let aim = Aim::usual(problem, Effort::Warm);
        let found = match general::fits(idle, options.max_states) {
            true => general::attempt(idle, Scope::of(Goal::Profit, Guidance::default()), aim, clock).ok()?,
            false => general::find(idle, Guidance::default(), aim, clock).ok()?,
        };
        Some(Ledger::of(idle, &found.schedule).profit())
    }

    fn basic_idle_profit(&mut self, problem: &Problem<'_>, basic: &Narrowed) -> Option<Money> {
        let basic = &basic.problem(problem.timeline);
        if problem.site.stores.iter().all(|store| store.final_value.0 == 0.0) {
            return self.programmes.idle_profit(basic);
        }
        let mut idle = crate::basic::schedule::Schedule::idle(problem.site.units.len(), problem.steps());
        let keeps_limits = self.programmes.dispatch_around(basic, &mut idle).is_none();
        keeps_limits.then(|| Ledger::of(problem, &widen_schedule(problem.site, idle)).profit())
    }

    /// For a schedule that keeps the rules.
    pub fn explain(&mut self, problem: &Problem<'_>, schedule: &Schedule, options: &Options<'_>) -> SiteExplanation {
        let idle_profit = self.idle_profit(problem, options);
        self.explain_beside(problem, schedule, idle_profit, options)
    }

    pub(super) fn explain_beside(
        &mut self,
        problem: &Problem<'_>,
        schedule: &Schedule,
        idle_profit: Option<Money>,
        options: &Options<'_>,
    ) -> SiteExplanation {
        let (profit, margins) = (
            Ledger::of(problem, schedule).profit(),
            margins(problem, schedule, &Clock::start(options)).unwrap_or_default(),
        );
        let budgets = problem.site.budgets.iter().enumerate().map(|(index, budget)| {
            let limits = budget.limits.iter().enumerate().map(|(limit, BudgetLimit { measure, .. })| {
                let dual = margins.budget_values.get(index).and_then(|values| values[limit]);
                let dual = dual.filter(|_| matches!(measure, Measure::Output | Measure::Input));
                dual.or_else(|| value_by_doing_without(problem, schedule, index, limit, options)).unwrap_or_default()
            });
            limits.collect()
        });
        SiteExplanation {
            gain_over_units_off: idle_profit.map(|idle_profit| profit - idle_profit),
            break_even_prices: break_even_prices(problem),
            budget_values: budgets.collect(),
            marginal_costs: margins.costs,
        }
    }
}

/// The profit that is lost, for each unit of a limit, when the site is planned with a little less of it. `None` if the
/// schedule does not use its last unit, or the site cannot do without that.
fn value_by_doing_without(
    problem: &Problem<'_>,
    schedule: &Schedule,
    budget: usize,
    limit: usize,
    options: &Options<'_>,
) -> Option<Money> {
    let (mut site, assets) = (problem.site.clone(), &problem.site.budgets[budget].assets);
    let BudgetLimit { measure, most } = &mut site.budgets[budget].limits[limit];
    let (measure, used) = (*measure, usage(problem, schedule, assets, *measure));
    *most -= match measure {
        Measure::RunningHours => problem.step_hours().0,
        Measure::Output | Measure::Input => *most * LAST_SHARE,
        _ => 1.0,
    };
    (*most >= 0.0 && used > *most * (1.0 + 1e-9) && general::fits(problem, options.max_states)).then_some(())?;
    let (less, scope) = (
        &Problem { site: &site, ..*problem },
        Scope::of(Goal::Profit, Guidance { start: Some(schedule), coupling: None }),
    );
    let without =
        general::attempt(less, scope, Aim::usual(problem, Effort::Warm), &Clock::start(options)).ok()?.schedule;
    let lost = Ledger::of(problem, schedule).profit() - Ledger::of(problem, &without).profit();
    Some((lost / (used - usage(problem, &without, assets, measure))).max(Money::ZERO))
}
