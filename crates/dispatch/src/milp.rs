//! The MILP library, microlp. It takes a model as it is, needs no first solution, and proves a bound.

use microlp::{ComparisonOp, OptimizationDirection, ResumeOptions, SolveOptions, TerminationReason, Variable};

use crate::linear::{DecisionKind, Model};
use crate::options::Clock;

/// The search pauses after this many nodes to poll for cancellation. A pause on the clock could change its path, and so
/// make results differ between runs.
const NODES_BETWEEN_POLLS: u64 = 10;
const SOLVER_TOLERANCE: f64 = 1e-8;

#[derive(Default)]
pub struct Solution {
    /// One for each column.
    pub values: Option<Vec<f64>>,
    /// Minus infinity where there is proven to be no solution.
    pub bound: Option<f64>,
}

/// Searches until its best solution is within `tolerance` of its bound, or the nodes or the time are spent.
pub fn solve(model: &Model, start: Option<&[f64]>, tolerance: f64, max_nodes: u64, clock: &Clock<'_>) -> Solution {
    // The solver's tolerance on gains is absolute, so the objective is counted in tolerances.
    let (problem, variables, binaries) = translate(model, tolerance);
    let mut settings = SolveOptions::default();
    let is_set = |start: &[f64], column: usize| start[column] > 0.5f64.min(model.columns[column].most * 1e-6);
    settings.warm_start =
        start.map(|start| binaries.iter().map(|&(binary, column)| (binary, is_set(start, column).into())).collect());
    settings.int_tol = SOLVER_TOLERANCE;
    settings.tolerances.feasibility = SOLVER_TOLERANCE;
    (settings.time_limit, settings.node_limit) = (clock.time_left(), Some(0));

    let mut found = Solution::default();
    let mut next = problem.solve_with(settings);
    while let Ok(outcome) = next {
        let (stats, reason) = (outcome.stats(), outcome.termination_reason());
        let objective = outcome.solution().map(|solution| solution.objective());
        let bound = if reason == TerminationReason::ProvenOptimal { objective } else { stats.best_bound };
        found.bound = bound.map(|bound| bound * tolerance + model.offset).or(found.bound);
        if let Some(solution) = outcome.solution() {
            found.values = Some(variables.iter().map(|&variable| solution.var_value(variable)).collect());
        }
        let is_proven = bound.zip(objective).is_some_and(|(bound, objective)| bound - objective <= 1.0);
        if is_proven || clock.is_stopped() || reason == TerminationReason::TimeLimit || stats.nodes_solved >= max_nodes
        {
            return found;
        }
        let mut resume = ResumeOptions::default();
        (resume.time_limit, resume.node_limit) = (clock.time_left(), Some(NODES_BETWEEN_POLLS));
        next = outcome.resume_with(resume);
    }
    if matches!(next, Err(microlp::Error::Infeasible)) && start.is_none() && found.values.is_none() {
        found.bound = Some(f64::NEG_INFINITY);
    }
    found
}

/// Also gives each binary, with the column that is above zero where it is one.
fn translate(model: &Model, gain_unit: f64) -> (microlp::Problem, Vec<Variable>, Vec<(Variable, usize)>) {
    let mut problem = microlp::Problem::new(OptimizationDirection::Maximize);
    let mut is_binary = vec![false; model.columns.len()];
    for decision in &model.decisions {
        if let DecisionKind::Running(column) | DecisionKind::Segment(column) = decision.kind {
            is_binary[column] = true;
        }
    }
    let variables = model.columns.iter().zip(&is_binary).map(|(column, is_binary)| match is_binary {
        true => problem.add_binary_var(column.gain / gain_unit),
        false => problem.add_var(column.gain / gain_unit, (column.least, column.most)),
    });
    let variables: Vec<_> = variables.collect();
    for (index, row) in model.rows.iter().enumerate() {
        let terms: Vec<_> =
            model.entries_of(index).iter().map(|&(column, weight)| (variables[column as usize], weight)).collect();
        let (lowest, highest) = model.reach_of(index);
        if row.least == row.most {
            problem.add_constraint(terms, ComparisonOp::Eq, row.most);
            continue;
        }
        for (binds, sense, limit) in
            [(row.least > lowest, ComparisonOp::Ge, row.least), (row.most < highest, ComparisonOp::Le, row.most)]
        {
            if binds {
                problem.add_constraint(terms.clone(), sense, limit);
            }
        }
    }
    let binaries = model.decisions.iter().map(|decision| match decision.kind {
        DecisionKind::Running(column) | DecisionKind::Segment(column) => (variables[column], column),
        DecisionKind::Either(first, second) => {
            let (is_first, [one, other]) =
                (problem.add_binary_var(0.0), [first, second].map(|it| model.columns[it].most.recip()));
            problem.add_constraint([(variables[first], one), (is_first, -1.0)], ComparisonOp::Le, 0.0);
            problem.add_constraint([(variables[second], other), (is_first, 1.0)], ComparisonOp::Le, 1.0);
            (is_first, first)
        }
    });
    let binaries = binaries.collect();
    (problem, variables, binaries)
}
