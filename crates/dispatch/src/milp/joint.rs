//! Several sites in one programme, tied by terms on their summed net export.

use std::ops::Range;
use std::time::Instant;

use cogen_plant::{Kw, Money, PricePerMwh};

use super::model::{Linear, Model};
use super::scope::{Goal, Scope};
use super::site::SiteModel;
use super::solve::{Budget, Ending, solve};
use crate::check::check;
use crate::commitment::Commitment;
use crate::error::PlanError;
use crate::options::Options;
use crate::planner::Planner;
use crate::problem::Problem;
use crate::schedule::Schedule;

/// What holds for the sites' summed net export in one step.
#[derive(Clone, Copy, Debug)]
pub struct ExportTerms {
    /// May be `UNLIMITED`.
    pub cap: Kw,
    pub position: Kw,
    /// For each MWh off the position, either way. Not negative.
    pub deviation_cost: PricePerMwh,
}

/// A search by the MILP for better schedules of some sites under one horizon.
#[derive(Clone, Debug)]
pub struct JointSearch<'a> {
    /// Each with a schedule that keeps its own rules. At least one.
    pub sites: &'a [(Problem<'a>, &'a Schedule)],
    /// One for each step of the horizon.
    pub terms: &'a [ExportTerms],
    /// The steps in which the schedules may change.
    pub steps: Range<usize>,
    pub goal: JointGoal,
    pub max_nodes: u64,
    pub deadline: Option<Instant>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum JointGoal {
    /// The sites' worth less the cost of deviation, to within this much. The schedules given must keep the cap.
    Profit(Money),
    /// The least kW above the cap, summed over the steps, to within this much. The objective is its negative.
    LeastExcess(Kw),
}

#[derive(Debug)]
#[non_exhaustive]
pub struct JointSolution {
    /// In the sites' order. Each has passed its own site's checker.
    pub schedules: Option<Vec<Schedule>>,
    /// Where all steps may change, no schedules have a greater objective.
    pub bound: Option<f64>,
    pub is_out_of_time: bool,
}

impl JointSearch<'_> {
    pub fn solve(&self, planner: &mut Planner, options: &Options<'_>) -> Result<JointSolution, PlanError> {
        let commitments_of = |problem: &Problem<'_>| -> Vec<_> {
            problem.site.units.iter().map(|unit| Commitment::new(unit, problem.timeline)).collect()
        };
        let commitments: Vec<_> = self.sites.iter().map(|(problem, _)| commitments_of(problem)).collect();
        let units: Vec<_> = (0..commitments.iter().map(Vec::len).max().unwrap_or(0)).collect();
        let mut model = Model::default();
        let parts = self.sites.iter().zip(&commitments).map(|(&(problem, known), commitments)| {
            let (units, unit_steps, site_steps) = (&units[..commitments.len()], self.steps.clone(), self.steps.clone());
            let scope = Scope { known, units, unit_steps, site_steps, goal: Goal::Profit };
            SiteModel::within(&mut model, problem, commitments, scope)
        });
        let parts: Vec<_> = parts.collect();
        let tolerance = self.add_terms(&mut model, &parts);
        let found = solve(&model, tolerance, &Budget { options, deadline: self.deadline, nodes: self.max_nodes })?;
        let schedules = found.values.and_then(|values| {
            let sites = parts.iter().zip(self.sites);
            sites.map(|(part, (problem, known))| self.completed(planner, problem, known, part, &values)).collect()
        });
        Ok(JointSolution { schedules, bound: found.bound, is_out_of_time: found.ending == Ending::OutOfTime })
    }

    /// Returns the tolerance on the objective.
    fn add_terms(&self, model: &mut Model, parts: &[SiteModel<'_>]) -> f64 {
        let power_unit = parts.iter().map(SiteModel::power_unit).fold(0.0, f64::max);
        let mwh = power_unit * self.sites[0].0.timeline.step_hours() / 1000.0;
        if matches!(self.goal, JointGoal::LeastExcess(_)) {
            model.forget_earnings();
        }
        for step in self.steps.clone() {
            let ExportTerms { cap, position, deviation_cost } = self.terms[step];
            let export: Linear = parts.iter().map(|part| &part.net_export_kw(step) * power_unit.recip()).sum();
            let mut cap = Linear::from(cap.0 / power_unit);
            if matches!(self.goal, JointGoal::LeastExcess(_)) {
                let excess = model.real(0.0, f64::INFINITY);
                model.earn(&excess, -power_unit);
                cap += &excess;
            } else if deviation_cost.0 > 0.0 {
                let (over, under) = (model.real(0.0, f64::INFINITY), model.real(0.0, f64::INFINITY));
                model.earn(&(over.clone() + &under), -deviation_cost.0 * mwh);
                model.equal(export.clone() - &over + &under, position.0 / power_unit);
            }
            model.at_most(export, cap);
        }
        match self.goal {
            JointGoal::Profit(Money(tolerance)) | JointGoal::LeastExcess(Kw(tolerance)) => tolerance,
        }
    }

    /// A site's whole schedule from a solution, unless the solver's rounding has broken a rule.
    fn completed(
        &self,
        planner: &mut Planner,
        problem: &Problem<'_>,
        known: &Schedule,
        part: &SiteModel<'_>,
        values: &[f64],
    ) -> Option<Schedule> {
        let mut schedule = part.schedule(values);
        let mut site = problem.site.clone();
        // The units alone fix the export, unless power-to-heat can take some of it. That must draw what it did in the solution.
        if site.power_to_heat.is_some() {
            let slack = Kw(1e-8 * part.power_unit());
            let export = |step| match self.steps.contains(&step) {
                true => Kw(part.net_export_kw(step).value(values)),
                false => known.net_export(step),
            };
            site.grid.max_export = (0..known.steps()).map(|step| export(step) + slack).collect();
            site.grid.max_import = (0..known.steps()).map(|step| slack - export(step)).collect();
        }
        planner.dispatch_around(&Problem { site: &site, ..*problem }, &mut schedule);
        check(problem, &schedule).is_ok().then_some(schedule)
    }
}
