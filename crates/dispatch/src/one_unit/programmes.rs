use cogen_plant::{Kw, Money, OperatingPoint};

use super::around::{Breach, SiteDispatch};
use super::assurance::{Assurance, Rigour};
use super::economy::Economy;
use super::exact::ExactProgramme;
use super::starts::StartCounter;
use super::store::{StoreProgramme, Tank};
use super::task::Task;
use crate::basic::error::PlanError;
use crate::basic::problem::Problem;
use crate::basic::schedule::Schedule;
use crate::commitment::Commitment;
use crate::options::Options;

/// Where no schedule keeps the limits, a kW beyond one costs this many times the highest price.
const BREACH_PENALTY: f64 = 1e6;

/// The programmes' buffers.
#[derive(Debug, Default)]
pub struct Programmes {
    economy: Economy,
    exact: ExactProgramme,
    store: StoreProgramme,
    site_dispatch: SiteDispatch,
    points: Vec<OperatingPoint>,
}

impl Programmes {
    /// For a site with one unit or none. It gives a breach only where some other schedule might avoid it.
    pub fn plan(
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
    pub fn replan_unit(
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

    /// The site's profit with its units off, if it can then keep its limits. Heat that is left counts for nothing.
    pub fn idle_profit(&mut self, problem: &Problem<'_>) -> Option<Money> {
        self.fold(problem, &Schedule::default(), None);
        self.site_dispatch.profit(problem, &self.economy, &self.points)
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
