//! A plan: a schedule that has passed the checker, and how near it is to the best.

use cogen_plant::Money;
use cogen_site::Problem;
use cogen_site::tolerance::{ACCEPTED_GAP, PROVEN_GAP};
use cogen_verify::{Ledger, Warning};

use super::{Dispatcher, Draft};
use crate::basic::error::PlanError;
use crate::failure::DispatchError;
use crate::final_levels::with_final_levels;
use crate::general::{self, Aim};
use crate::guidance::Guidance;
use crate::one_unit::{Assurance, Rigour};
use crate::optimality::{Optimality, fuel_bill, stake};
use crate::options::{Clock, Method, Options};
use crate::search::Effort;
use crate::site_plan::SitePlan;

/// Two days of quarter hours, with a change of the clocks.
const STEPS_WORTH_PROVING: usize = 200;

impl Dispatcher {
    /// The most profitable schedule, checked and priced. Default final levels give way to demand.
    pub fn plan(&mut self, problem: &Problem<'_>, options: &Options<'_>) -> Result<SitePlan, DispatchError> {
        let began = std::time::Instant::now();
        // A level that gives way changes the question, so that is settled before any time goes on a proof.
        let is_proof_dear =
            options.method == Method::Milp || options.method == Method::Auto && !Self::is_quick(problem);
        let may_give_way = problem.site.stores.iter().any(|store| store.min_final.may_give_way());
        let first_try = (!(is_proof_dear && may_give_way)).then(|| self.plan_as_it_is(problem, options));
        let is_short = first_try.as_ref().is_none_or(|planned| match planned {
            Ok(plan) => plan.warnings.iter().any(|warning| matches!(warning, Warning::Unmet { .. })),
            Err(error) => error.is_no_schedule(),
        });
        let lowered = if is_short { self.final_levels_for_demand(problem, options)? } else { Vec::new() };
        if let Some(planned) = first_try.filter(|_| lowered.is_empty()) {
            return planned;
        }
        let options = &Options { time_limit: options.time_limit.saturating_sub(began.elapsed()), ..*options };
        let plan =
            self.plan_as_it_is(&Problem { site: &with_final_levels(problem.site, &lowered), ..*problem }, options)?;
        Ok(SitePlan { lowered_final_levels: lowered, ..plan })
    }

    /// As [`Self::plan`], but every final level binds.
    pub fn plan_as_it_is(&mut self, problem: &Problem<'_>, options: &Options<'_>) -> Result<SitePlan, DispatchError> {
        let must_prove = self.is_proving && problem.steps() <= STEPS_WORTH_PROVING;
        let rigour = if must_prove { Rigour::Bounded } else { Rigour::Careful };
        let draft = match self.draft(problem, Guidance::default(), rigour, options) {
            // The MILP is a second opinion, so it takes no programme's word.
            Err(PlanError::Infeasible(_)) if options.method == Method::Milp => None,
            draft => draft?,
        };
        let (mut plan, idle_profit) = match draft {
            Some(Draft { schedule, keeps_limits: true, assurance })
                if options.method != Method::Milp && !assurance.is_in_doubt =>
            {
                let optimality = match assurance {
                    Assurance::EXACT => Optimality::Exact,
                    _ if assurance.is_proven() => Optimality::Proven,
                    _ => Optimality::Approximate,
                };
                let plan = SitePlan::checked(problem, schedule, optimality)?;
                let profit_bound = assurance.gap.map(|gap| plan.profit + Money(gap));
                (
                    SitePlan { profit_bound, ..plan },
                    options.explain.then(|| self.idle_profit(problem, options)).flatten(),
                )
            }
            draft => self.search(problem, draft, options)?,
        };
        plan.explanation = options.explain.then(|| self.explain_beside(problem, &plan.schedule, idle_profit, options));
        Ok(plan)
    }

    /// Searches the site's programme, from a draft if there is one. Also gives its profit with the units off, if it came to need that.
    fn search(
        &mut self,
        problem: &Problem<'_>,
        draft: Option<Draft>,
        options: &Options<'_>,
    ) -> Result<(SitePlan, Option<Money>), DispatchError> {
        let (clock, bill) = (&Clock::start(options), fuel_bill(problem));
        let settles_doubt = draft.is_some() && options.method != Method::Milp;
        let guidance = Guidance { start: draft.as_ref().map(|draft| &draft.schedule), coupling: None };
        let lawful = draft.as_ref().filter(|draft| draft.keeps_limits);
        if let Some(draft) = lawful.filter(|_| !general::fits(problem, options.max_states)) {
            let plan = SitePlan::checked(problem, draft.schedule.clone(), Optimality::Approximate)?;
            let profit_bound = draft.assurance.gap.map(|gap| plan.profit + Money(gap));
            return Ok((SitePlan { profit_bound, ..plan }, self.idle_profit(problem, options)));
        }
        let known = lawful
            .filter(|_| settles_doubt)
            .and_then(|it| Some(Ledger::of(problem, &it.schedule).profit().0 + it.assurance.gap?));
        let aim = Aim { bound: known.unwrap_or(f64::INFINITY), ..Aim::usual(problem, Effort::Fast) };
        let mut found = general::find(problem, guidance, aim, clock)?;

        let wants_proof = settles_doubt || options.method != Method::Fast;
        let idle_profit = (wants_proof || options.explain).then(|| self.idle_profit(problem, options)).flatten();
        let profit = Ledger::of(problem, &found.schedule).profit();
        // Without the profit of standing idle, a gap is only sure to be small beside the least stake.
        let unknown_gain = if wants_proof || options.explain { f64::INFINITY } else { 0.0 };
        let stake = stake(idle_profit.map_or(unknown_gain, |idle| (profit - idle).0), bill);
        let gap = stake * if settles_doubt { ACCEPTED_GAP } else { PROVEN_GAP };
        if wants_proof && found.gap > gap && general::fits(problem, options.max_states) && !clock.is_stopped() {
            let effort = if options.method == Method::Milp || settles_doubt { Effort::Proof } else { Effort::Thorough };
            let aim = Aim { effort, gap, bound: found.objective + found.gap };
            found = general::find(problem, Guidance { start: Some(&found.schedule), coupling: None }, aim, clock)?;
        }
        let optimality = match found.gap <= stake * PROVEN_GAP * (1.0 + 1e-6) {
            true => Optimality::Proven,
            false if clock.has_run_out() => Optimality::TimeLimit,
            false => Optimality::Approximate,
        };
        let plan = SitePlan::checked(problem, found.schedule, optimality)?;
        let profit_bound = found.gap.is_finite().then(|| plan.profit + Money(found.gap));
        Ok((SitePlan { profit_bound, ..plan }, idle_profit))
    }
}
