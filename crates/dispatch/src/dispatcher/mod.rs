//! The one place that picks a method by the site's shape.

mod explanation;
mod given;
mod plan;

use cogen_plant::{Kwh, Money};
use cogen_site::{Problem, Schedule};
use cogen_verify::Ledger;

use crate::basic::error::PlanError;
use crate::basic::{narrow, widen_schedule};
use crate::failure::{DispatchError, LimitBreach};
use crate::final_levels::{NO_PRICE, may_miss_final_level, reached_by, with_demand_as_only_cost};
use crate::general::{self, Aim};
use crate::guidance::Guidance;
use crate::one_unit::{Assurance, Programmes, Rigour};
use crate::options::{Clock, Options};
use crate::programme::{Goal, Scope};
use crate::search::Effort;

/// Plans any site, one at a time. It keeps its buffers and no result, so keep one for each thread.
#[derive(Debug, Default)]
pub struct Dispatcher {
    programmes: Programmes,
    is_proving: bool,
}

/// What the one-unit programmes found.
struct Draft {
    schedule: Schedule,
    keeps_limits: bool,
    assurance: Assurance,
}

impl Dispatcher {
    /// A dispatcher that also proves a bound for one unit with a store, on horizons of up to 200 steps. That takes
    /// milliseconds, which a single plan can spare and a large fleet cannot.
    pub fn proving() -> Self {
        Self { is_proving: true, ..Self::default() }
    }

    pub(crate) fn programmes(&mut self) -> &mut Programmes {
        &mut self.programmes
    }

    /// Whether the one-unit programmes plan a site. They take about a hundredth of the time of the others.
    pub fn is_quick(problem: &Problem<'_>) -> bool {
        problem.site.units.len() <= 1 && narrow(problem).is_some()
    }

    /// `None` for a site of another shape.
    fn draft(
        &mut self,
        problem: &Problem<'_>,
        guidance: Guidance<'_>,
        rigour: Rigour,
        options: &Options<'_>,
    ) -> Result<Option<Draft>, PlanError> {
        let Some(basic) = (problem.site.units.len() <= 1).then(|| narrow(problem)).flatten() else { return Ok(None) };
        let basic = &basic.problem(problem.timeline);
        let (schedule, breach, assurance) = match guidance.coupling {
            Some(coupling) => self.programmes.plan_coupled(basic, coupling, rigour, options)?,
            None => self.programmes.plan(basic, rigour, options)?,
        };
        Ok(Some(Draft { schedule: widen_schedule(problem.site, schedule), keeps_limits: breach.is_none(), assurance }))
    }

    /// A schedule alone, by the fast method and unchecked: for callers that iterate and check what they keep. Every
    /// final level binds. A coupling's charge is taken along its chords, so callers judge the result by the charge itself.
    pub fn schedule(
        &mut self,
        problem: &Problem<'_>,
        guidance: Guidance<'_>,
        options: &Options<'_>,
    ) -> Result<Schedule, DispatchError> {
        let draft = match self.draft(problem, guidance, Rigour::Quick, options)? {
            Some(draft) if draft.keeps_limits => return Ok(draft.schedule),
            // The bands of a slow ramp may be to blame, so the programme decides.
            draft => draft,
        };
        let effort = if guidance.start.is_some() { Effort::Warm } else { Effort::Fast };
        let guidance = Guidance { start: draft.as_ref().map(|draft| &draft.schedule).or(guidance.start), ..guidance };
        Ok(general::find(problem, guidance, Aim::usual(problem, effort), &Clock::start(options))?.schedule)
    }

    /// As [`Self::schedule`], for a site that may have no schedule. The machines keep their ramps and minimum times,
    /// and the site's limits are broken as little as can be found. The breaches are in order of step.
    pub fn best_effort(
        &mut self,
        problem: &Problem<'_>,
        guidance: Guidance<'_>,
        options: &Options<'_>,
    ) -> Result<(Schedule, Vec<LimitBreach>), DispatchError> {
        match self.schedule(problem, guidance, options) {
            Err(error) if error.is_no_schedule() => {
                let found =
                    general::despite_breach(problem, Scope::of(Goal::Profit, guidance), &Clock::start(options))?;
                Ok((found.schedule, found.breaches))
            }
            planned => Ok((planned?, Vec::new())),
        }
    }

    /// A proven upper bound on the profit of any schedule, less a price on its net export in each step.
    pub fn bound(
        &mut self,
        problem: &Problem<'_>,
        prices: &[f64],
        options: &Options<'_>,
    ) -> Result<Money, DispatchError> {
        let guidance = Guidance { coupling: Some(&prices), start: None };
        match self.draft(problem, guidance, Rigour::Bounded, options) {
            Ok(Some(Draft { schedule, keeps_limits: true, assurance: Assurance { gap: Some(gap), .. } })) => {
                let charge: f64 =
                    prices.iter().enumerate().map(|(step, price)| price * schedule.net_export(step).0).sum();
                return Ok(
                    Ledger::of(problem, &schedule).profit() + Money(gap - charge * problem.step_hours().0 / 1000.0)
                );
            }
            Ok(_) | Err(PlanError::TooMuchWork { .. }) => {}
            Err(error) => return Err(error.into()),
        }
        let found = general::find(problem, guidance, Aim::usual(problem, Effort::Fast), &Clock::start(options))?;
        Ok(Money(found.objective + found.gap))
    }

    /// The stores, by index, whose default final level must be lowered so that the least demand goes unmet, each with the
    /// highest level that then remains. Prices play no part.
    pub fn final_levels_for_demand(
        &mut self,
        problem: &Problem<'_>,
        options: &Options<'_>,
    ) -> Result<Vec<(usize, Kwh)>, DispatchError> {
        if !may_miss_final_level(problem) {
            return Ok(Vec::new());
        }
        let schedule = if Self::is_quick(problem) || !general::fits(problem, options.max_states) {
            let site = &with_demand_as_only_cost(problem.site);
            self.schedule(&Problem { site, market_price: &NO_PRICE, ..*problem }, Guidance::default(), options)
        } else {
            let (scope, clock) = (Scope::of(Goal::DemandFirst, Guidance::default()), &Clock::start(options));
            let found = general::attempt(problem, scope, Aim::of_least_breach(problem, Effort::Fast), clock);
            let Ok(found) = clock.unless_cancelled(found)? else { return Ok(Vec::new()) };
            Ok(found.schedule)
        };
        match schedule {
            // The final levels are not what stands in the way.
            Err(error) if error.is_no_schedule() => Ok(Vec::new()),
            schedule => Ok(reached_by(problem.site, &schedule?)),
        }
    }
}
