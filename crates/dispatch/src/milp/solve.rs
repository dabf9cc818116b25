//! The one place that calls microlp.

use std::time::Instant;

use microlp::{ComparisonOp, OptimizationDirection, ResumeOptions, SolveOptions, TerminationReason, Variable};

use super::model::Model;
use crate::error::PlanError;
use crate::options::Options;

/// The search pauses after this many nodes to poll for cancellation. A pause on the clock could change its path, and so
/// make results differ between runs.
const NODES_BETWEEN_POLLS: u64 = 10;
const SOLVER_TOLERANCE: f64 = 1e-8;

/// What one solve may spend.
#[derive(Clone, Copy)]
pub struct Budget<'a> {
    pub options: &'a Options<'a>,
    /// `None` if the time limit is beyond the clock's range.
    pub deadline: Option<Instant>,
    pub nodes: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The best solution is within the tolerance of the bound.
    Proven,
    OutOfTime,
    /// Out of nodes, or the solver met numbers that it could not handle.
    Unfinished,
}

pub struct Solution {
    /// One for each column.
    pub values: Option<Vec<f64>>,
    pub bound: Option<f64>,
    pub ending: Ending,
}

impl Budget<'_> {
    pub fn is_out_of_time(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

pub fn solve(model: &Model, tolerance: f64, budget: &Budget<'_>) -> Result<Solution, PlanError> {
    let time_left = || budget.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
    // The solver's tolerance on gains is absolute, so the objective is counted in tolerances.
    let (problem, variables) = translate(model, tolerance);
    let known =
        model.columns.iter().zip(&variables).filter_map(|(column, &variable)| Some((variable, column.known?.into())));
    let mut settings = SolveOptions::default();
    settings.warm_start = Some(known.collect());
    settings.int_tol = SOLVER_TOLERANCE;
    settings.tolerances.feasibility = SOLVER_TOLERANCE;
    (settings.time_limit, settings.node_limit) = (time_left(), Some(0));

    let mut found = Solution { values: None, bound: None, ending: Ending::Unfinished };
    let mut next = problem.solve_with(settings);
    while let Ok(outcome) = next {
        budget.options.stop_if_cancelled()?;
        let (stats, reason) = (outcome.stats(), outcome.termination_reason());
        let objective = outcome.solution().map(|solution| solution.objective());
        let bound = if reason == TerminationReason::ProvenOptimal { objective } else { stats.best_bound };
        found.bound = bound.map(|bound| bound * tolerance + model.offset).or(found.bound);
        if let Some(solution) = outcome.solution() {
            found.values = Some(variables.iter().map(|&variable| solution.var_value(variable)).collect());
        }
        if bound.zip(objective).is_some_and(|(bound, objective)| bound - objective <= 1.0) {
            found.ending = Ending::Proven;
        } else if reason == TerminationReason::TimeLimit {
            found.ending = Ending::OutOfTime;
        } else if stats.nodes_solved < budget.nodes {
            let mut resume = ResumeOptions::default();
            (resume.time_limit, resume.node_limit) = (time_left(), Some(NODES_BETWEEN_POLLS));
            next = outcome.resume_with(resume);
            continue;
        }
        break;
    }
    Ok(found)
}

fn translate(model: &Model, gain_unit: f64) -> (microlp::Problem, Vec<Variable>) {
    let mut problem = microlp::Problem::new(OptimizationDirection::Maximize);
    let variables = model.columns.iter().map(|column| match column.known {
        Some(_) => problem.add_binary_var(column.gain / gain_unit),
        None => problem.add_var(column.gain / gain_unit, (column.least, column.most)),
    });
    let variables: Vec<_> = variables.collect();
    for row in &model.rows {
        let terms: Vec<_> = row.terms.iter().map(|&(column, weight)| (variables[column], weight)).collect();
        problem.add_constraint(terms, if row.is_equation { ComparisonOp::Eq } else { ComparisonOp::Le }, row.limit);
    }
    (problem, variables)
}
