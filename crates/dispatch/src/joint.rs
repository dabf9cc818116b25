//! Several sites in one programme, tied by terms on their summed net export.

use std::time::Instant;

use cogen_plant::{Kw, Money, PricePerMwh};
use cogen_site::{Problem, Schedule};
use cogen_verify::check;

use crate::general::{Aim, solve, states_per_step};
use crate::guidance::Guidance;
use crate::linear::{Model, Place, Term};
use crate::options::{Clock, Options};
use crate::programme::{Goal, Scope, SiteColumns, usual_gain};
use crate::search::Effort;

/// What holds for the sites' summed net export in one step.
#[derive(Clone, Copy, Debug)]
pub struct ExportTerms {
    /// May be `UNLIMITED`.
    pub cap: Kw,
    pub position: Kw,
    /// For each MWh off the position, either way. Not negative.
    pub deviation_cost: PricePerMwh,
}

/// A search for better schedules of some sites under one horizon.
#[derive(Clone, Debug)]
pub struct JointSearch<'a> {
    /// Each with a schedule that keeps its own rules. At least one.
    pub sites: &'a [(Problem<'a>, &'a Schedule)],
    /// One for each step of the horizon.
    pub terms: &'a [ExportTerms],
    pub goal: JointGoal,
    /// Whether the MILP goes on from the fast method.
    pub is_proving: bool,
    pub deadline: Option<Instant>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum JointGoal {
    /// The sites' profit less the cost of deviation, to within this much.
    Profit(Money),
    /// The least kW above the cap, summed over the steps, to within this much. The objective is its negative.
    LeastExcess(Kw),
}

#[derive(Debug)]
#[non_exhaustive]
pub struct JointSolution {
    /// In the sites' order. Each has passed its own site's checker.
    pub schedules: Option<Vec<Schedule>>,
    /// No schedules have a greater objective. May be infinite.
    pub bound: f64,
}

impl JointSearch<'_> {
    /// The memory that a site adds to the programme, in states of eight bytes. The time goes with it.
    pub fn size_of(problem: &Problem<'_>) -> u64 {
        states_per_step(problem).saturating_mul(problem.steps() as u64)
    }

    pub fn solve(&self, options: &Options<'_>) -> JointSolution {
        let size: f64 = self.sites.iter().map(|(problem, _)| problem.size().0).sum();
        let (gain_unit, goal, gap) = match self.goal {
            JointGoal::Profit(Money(gap)) => {
                (self.sites.iter().map(|(problem, _)| usual_gain(problem)).sum(), Goal::Profit, gap)
            }
            JointGoal::LeastExcess(Kw(gap)) => (size, Goal::Lawful, gap),
        };
        let mut model = Model::new(gain_unit / self.sites.len() as f64);
        let add = |&(problem, start)| {
            SiteColumns::add(&mut model, problem, Scope::of(goal, Guidance { start: Some(start), coupling: None }))
        };
        let sites: Vec<_> = self.sites.iter().map(add).collect();
        (0..self.terms.len()).for_each(|step| self.add_terms(&mut model, &sites, step, size));
        let effort = if self.is_proving { Effort::Thorough } else { Effort::Fast };
        let aim = Aim { effort, gap, bound: if goal == Goal::Profit { f64::INFINITY } else { 0.0 } };
        let solved = solve(&model, self.terms.len(), aim, &Clock::until(self.deadline, options));
        let schedules = solved.values.and_then(|values| {
            let schedules = sites.iter().map(|columns| columns.schedule(&values)).zip(self.sites);
            schedules.map(|(schedule, (problem, _))| check(problem, &schedule).is_ok().then_some(schedule)).collect()
        });
        JointSolution { schedules, bound: solved.bound }
    }

    fn add_terms(&self, model: &mut Model, sites: &[SiteColumns<'_>], step: usize, size: f64) {
        let ExportTerms { cap: Kw(cap), position: Kw(position), deviation_cost } = self.terms[step];
        let export: Vec<Term> = sites.iter().flat_map(|site| site.trades[step]).collect();
        let ((least, most), mwh_per_kw) = (model.range(&export), self.sites[0].0.step_hours().0 / 1000.0);
        model.place = Place::Step(step as u32);
        let mut excess = Term::ZERO;
        if let JointGoal::LeastExcess(_) = self.goal {
            excess = model.real(0.0, most - cap, size);
            model.earn(-excess);
        } else if deviation_cost.0 > 0.0 {
            let [over, under] = [most - position, position - least].map(|reach| model.real(0.0, reach, size));
            [over, under].into_iter().for_each(|off| model.earn(off * (-deviation_cost.0 * mwh_per_kw)));
            model.equal(export.iter().copied().chain([-over, under]), position);
        }
        model.at_most(export.into_iter().chain([-excess]), cap);
    }
}
