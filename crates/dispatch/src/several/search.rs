//! What the stages share: the best schedule so far, the best bound, and the clock.

use std::time::Instant;

use cogen_plant::{Hours, Kwh, Money};

use super::pricing::wind_down;
use crate::around::Breach;
use crate::assurance::{LEAST_STAKE, PROVEN_GAP, stake};
use crate::check::check;
use crate::error::PlanError;
use crate::ledger::Ledger;
use crate::milp::Budget;
use crate::options::Options;
use crate::plan::Optimality;
use crate::planner::Planner;
use crate::problem::Problem;
use crate::schedule::Schedule;

pub struct Search<'a> {
    pub planner: &'a mut Planner,
    pub problem: Problem<'a>,
    pub options: &'a Options<'a>,
    /// Every unit stops as soon as it may.
    pub wound_down: Candidate,
    pub best: Candidate,
    bound: f64,
    /// The search ends once the bound is this near, as a share of the stake.
    pub accepted_gap: f64,
    full_fuel_bill: f64,
    deadline: Option<Instant>,
    /// Whether the time limit has cut any work short.
    pub ran_out_of_time: bool,
}

/// A schedule that keeps the units' rules, and perhaps not the site's limits.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub schedule: Schedule,
    pub breach: Option<Breach>,
    /// The profit, with any heat valued at the end.
    pub worth: f64,
}

impl Candidate {
    pub fn new(problem: &Problem<'_>, schedule: Schedule, breach: Option<Breach>) -> Self {
        Self { worth: problem.worth(&schedule).0, schedule, breach }
    }

    pub fn total_breach(&self) -> f64 {
        self.breach.map_or(0.0, |breach| breach.total)
    }

    /// A smaller breach wins, and then a profit that is greater by more than `margin`.
    pub fn beats(&self, other: &Self, margin: f64) -> bool {
        let (own, others) = (self.total_breach(), other.total_breach());
        own < others * (1.0 - 1e-6) || own <= others && self.worth > other.worth + margin
    }
}

impl<'a> Search<'a> {
    pub fn new(planner: &'a mut Planner, problem: Problem<'a>, options: &'a Options<'a>) -> Result<Self, PlanError> {
        let deadline = Instant::now().checked_add(options.time_limit);
        let mut schedule = wind_down(planner, &problem, options)?;
        let breach = planner.dispatch_around(&problem, &mut schedule);
        let wound_down = Candidate::new(&problem, schedule, breach);
        let Problem { timeline, site, .. } = problem;
        let fuel: Kwh = site.units.iter().map(|unit| unit.curve.highest().fuel * Hours(timeline.step_hours())).sum();
        let full_fuel_bill = (0..timeline.steps()).map(|step| (fuel * problem.fuel_price(step)).0.abs()).sum();
        let (best, bound) = (wound_down.clone(), f64::INFINITY);
        Ok(Self {
            planner,
            problem,
            options,
            wound_down,
            best,
            bound,
            accepted_gap: PROVEN_GAP,
            full_fuel_bill,
            deadline,
            ran_out_of_time: false,
        })
    }

    /// The profit that may be left behind.
    pub fn tolerance(&self) -> f64 {
        self.share_of_stake(self.accepted_gap)
    }

    fn share_of_stake(&self, share: f64) -> f64 {
        // Unmet heat is so dear that avoiding it would dwarf every other decision.
        let unmet_cost = |candidate: &Candidate| Ledger::of(&self.problem, &candidate.schedule).by_cause.unmet_heat.0;
        let gain = self.best.worth + unmet_cost(&self.best) - self.wound_down.worth - unmet_cost(&self.wound_down);
        let rounding = 1e-8 * self.best.worth.abs() + 1e-9;
        // Where fuel is free, the gain stands in for its bill.
        (share * stake(gain, self.full_fuel_bill.max(LEAST_STAKE * gain.abs()))).max(rounding)
    }

    /// Gains smaller than this are not worth another round.
    pub fn margin(&self) -> f64 {
        self.tolerance() * 0.02
    }

    /// Fills in the site around a schedule's units.
    pub fn dispatched(&mut self, mut schedule: Schedule) -> Candidate {
        let breach = self.planner.dispatch_around(&self.problem, &mut schedule);
        Candidate::new(&self.problem, schedule, breach)
    }

    /// Keeps the candidate if it is the best so far. True if it gains more than the margin.
    pub fn offer(&mut self, candidate: Candidate) -> bool {
        // A solver's rounding must cost a candidate, not the plan.
        let is_sound = || candidate.breach.is_some() || check(&self.problem, &candidate.schedule).is_ok();
        if !candidate.beats(&self.best, 0.0) || !is_sound() {
            return false;
        }
        let gains = candidate.beats(&self.best, self.margin());
        self.best = candidate;
        gains
    }

    pub fn tighten_bound(&mut self, bound: f64) {
        self.bound = self.bound.min(bound);
    }

    pub fn bound(&self) -> f64 {
        self.bound
    }

    pub fn is_near_enough(&self) -> bool {
        self.best.breach.is_none() && self.bound - self.best.worth <= self.tolerance()
    }

    /// False once the time is up, which is then on record.
    pub fn has_time(&mut self) -> Result<bool, PlanError> {
        self.options.stop_if_cancelled()?;
        self.ran_out_of_time |= self.budget(0).is_out_of_time();
        Ok(!self.ran_out_of_time)
    }

    pub fn budget(&self, nodes: u64) -> Budget<'a> {
        Budget { options: self.options, deadline: self.deadline, nodes }
    }

    /// How the search ended, and the bound on the worth of any schedule.
    pub fn ending(&self) -> (Optimality, Option<Money>) {
        // A bound that the schedule itself disproves is rounding gone wrong, and is not reported.
        let holds = self.bound.is_finite() && self.bound >= self.best.worth - self.margin();
        let optimality = if self.ran_out_of_time {
            Optimality::TimeLimit
        } else if holds && self.bound - self.best.worth <= self.share_of_stake(PROVEN_GAP) {
            Optimality::Proven
        } else {
            Optimality::Approximate
        };
        (optimality, holds.then(|| Money(self.bound.max(self.best.worth))))
    }
}
