use cogen_plant::{Kw, Money, OperatingPoint};

use crate::around::{Breach, SiteDispatch};
use crate::assurance::{Assurance, Rigour};
use crate::commitment::Commitment;
use crate::economy::Economy;
use crate::error::PlanError;
use crate::exact::ExactProgramme;
use crate::explain::break_even_prices;
use crate::options::Options;
use crate::plan::{Explanation, Optimality, Plan};
use crate::problem::Problem;
use crate::schedule::Schedule;
use crate::several;
use crate::starts::StartCounter;
use crate::store::{StoreProgramme, Tank};
use crate::task::Task;

/// Where no schedule keeps the limits, a kW beyond one costs this many times the highest price.
const BREACH_PENALTY: f64 = 1e6;
/// Two days of quarter hours, with a change of the clocks.
const STEPS_WORTH_PROVING: usize = 200;

/// Plans sites, one at a time. It keeps its buffers and no result, so keep one for each thread.
#[derive(Debug, Default)]
pub struct Planner {
    economy: Economy,
    exact: ExactProgramme,
    store: StoreProgramme,
    site_dispatch: SiteDispatch,
    points: Vec<OperatingPoint>,
    is_proving: bool,
}

impl Planner {
    /// A planner that also proves a bound for one unit with a store, on horizons of up to 200 steps. That takes
    /// milliseconds, which a single plan can spare and a large fleet cannot.
    pub fn proving() -> Self {
        Self { is_proving: true, ..Self::default() }
    }

    /// The most profitable schedule, checked and priced.
    pub fn plan(&mut self, problem: &Problem<'_>, options: &Options<'_>) -> Result<Plan, PlanError> {
        if several::takes(problem.site, options.method) {
            return several::plan(self, problem, options);
        }
        let must_prove = self.is_proving && problem.timeline.steps() <= STEPS_WORTH_PROVING;
        let rigour = if must_prove { Rigour::Bounded } else { Rigour::Careful };
        let (schedule, breach, assurance) = self.one_unit(problem, rigour, options)?;
        if breach.is_some() || assurance.is_in_doubt {
            return several::settle_doubt(self, problem, options, schedule, assurance);
        }
        let optimality = if assurance == Assurance::EXACT {
            Optimality::Exact
        } else if assurance.is_proven() {
            Optimality::Proven
        } else {
            Optimality::Approximate
        };
        let mut plan = Plan::checked(problem, schedule, optimality)?;
        plan.profit_bound = assurance.gap.filter(|_| !problem.values_heat_left()).map(|gap| plan.profit + Money(gap));
        if options.explain {
            // With one unit or none, the economy just used already leaves every unit out.
            plan.explanation = Some(self.explain_on_economy(problem, plan.profit));
        }
        Ok(plan)
    }

    /// A schedule alone, unchecked, and with less care where a store makes that dear: for callers that iterate and check
    /// what they keep.
    pub fn schedule(&mut self, problem: &Problem<'_>, options: &Options<'_>) -> Result<Schedule, PlanError> {
        if problem.site.units.len() > 1 {
            return several::schedule(self, problem, options);
        }
        match self.one_unit(problem, Rigour::Quick, options)? {
            (schedule, None, _) => Ok(schedule),
            // The bands of a slow ramp may be to blame, so the MILP decides.
            (schedule, Some(_), _) => several::schedule_from(self, problem, options, schedule),
        }
    }

    /// A proven upper bound on the [worth](Problem::worth) of any schedule of a site that has one.
    pub fn bound(&mut self, problem: &Problem<'_>, options: &Options<'_>) -> Result<Money, PlanError> {
        match self.bound_under_all_rules(problem, options) {
            Err(PlanError::TooMuchWork { .. }) => {
                // These rules are what multiplies the states, and a bound without them still holds.
                let mut site = problem.site.clone();
                for unit in &mut site.units {
                    (unit.max_starts, unit.rules.max_starts_per_day, unit.rules.ramp_per_minute) = (None, None, None);
                }
                several::bound(self, &Problem { site: &site, ..*problem }, options)
            }
            bound => bound,
        }
    }

    fn bound_under_all_rules(&mut self, problem: &Problem<'_>, options: &Options<'_>) -> Result<Money, PlanError> {
        if problem.site.units.len() <= 1
            && let (schedule, None, Assurance { gap: Some(gap), .. }) =
                self.one_unit(problem, Rigour::Bounded, options)?
        {
            return Ok(problem.worth(&schedule) + Money(gap));
        }
        several::bound(self, problem, options)
    }

    /// For a site with one unit or none. It gives a breach only where some other schedule might avoid it.
    fn one_unit(
        &mut self,
        problem: &Problem<'_>,
        rigour: Rigour,
        options: &Options<'_>,
    ) -> Result<(Schedule, Option<Breach>, Assurance), PlanError> {
        let mut schedule = Schedule::idle(problem.site.units.len(), problem.timeline.steps());
        let (breach, assurance) = match problem.site.units.len() {
            0 => (self.dispatch_around(problem, &mut schedule), Assurance::EXACT),
            _ => self.replan_unit(problem, 0, &mut schedule, rigour, options)?,
        };
        match breach {
            Some(breach) if assurance.is_breach_certain => Err(breach.first.into()),
            _ => Ok((schedule, breach, assurance)),
        }
    }

    /// Keeps the units' columns of a schedule and gives every other column its best values, exactly. Where no values keep
    /// the site's limits, they break them least.
    pub fn dispatch_around(&mut self, problem: &Problem<'_>, schedule: &mut Schedule) -> Option<Breach> {
        self.fold(problem, schedule, None);
        self.site_dispatch.fill(problem, &self.economy, &self.points, schedule)
    }

    /// Plans one unit and the site around it anew, with the other units held at their columns of the schedule.
    pub(crate) fn replan_unit(
        &mut self,
        problem: &Problem<'_>,
        index: usize,
        schedule: &mut Schedule,
        rigour: Rigour,
        options: &Options<'_>,
    ) -> Result<(Option<Breach>, Assurance), PlanError> {
        let Problem { timeline, site, .. } = problem;
        self.fold(problem, schedule, Some(index));
        let unit = &site.units[index];
        let commitment = &Commitment::new(unit, timeline);
        let mut starts = StartCounter::new(unit, timeline);
        let (economy, hours, tank) = (&self.economy, timeline.step_hours(), Tank::of(problem));
        let penalty = BREACH_PENALTY * (economy.peak_price + 1e-2 * economy.unmet_price);
        // Only the store's programmes need to know what is at stake, and only when they are to be careful.
        let idle = tank.filter(|_| rigour > Rigour::Quick);
        let idle = idle.and_then(|_| self.site_dispatch.profit(problem, economy, &self.points));
        let idle_profit = idle.map(|profit| profit.0 - economy.demand_revenue);
        let mut assurance = Assurance::EXACT;
        loop {
            let task = Task { index, unit, commitment, starts: &starts, economy, options, rigour, hours, penalty };
            match &tank {
                Some(tank) => {
                    assurance = self.store.solve(&task, tank, idle_profit, &mut self.exact, &mut self.points)?;
                }
                None => self.exact.solve_nearest(&task, &mut self.points)?,
            }
            if !starts.count_broken_limits(unit, &self.points) {
                break;
            }
        }
        for (step, point) in self.points.iter().enumerate() {
            schedule.units[index].set(step, *point);
        }
        Ok((self.site_dispatch.fill(problem, &self.economy, &self.points, schedule), assurance))
    }

    /// What a schedule of this profit gains over leaving the units off, and the price at which each breaks even.
    pub fn explain(&mut self, problem: &Problem<'_>, profit: Money) -> Explanation {
        self.fold(problem, &Schedule::default(), None);
        self.explain_on_economy(problem, profit)
    }

    fn explain_on_economy(&mut self, problem: &Problem<'_>, profit: Money) -> Explanation {
        self.points.fill(OperatingPoint::OFF);
        let idle_profit = self.site_dispatch.profit(problem, &self.economy, &self.points);
        Explanation {
            gain_over_units_off: idle_profit.map(|idle_profit| profit - idle_profit),
            break_even_prices: break_even_prices(problem),
        }
    }

    /// Folds the site and the schedule's units, but for one, into the economy. That one's points begin as off.
    fn fold(&mut self, problem: &Problem<'_>, schedule: &Schedule, left_out: Option<usize>) {
        self.economy.fold(problem, |step| {
            let fixed = schedule.units.iter().enumerate().filter(|(index, _)| Some(*index) != left_out);
            fixed.fold((Kw::ZERO, Kw::ZERO), |sum, (_, run)| (sum.0 + run.electric[step], sum.1 + run.heat[step]))
        });
        self.points.clear();
        self.points.resize(problem.timeline.steps(), OperatingPoint::OFF);
    }
}
