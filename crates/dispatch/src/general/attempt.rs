use cogen_site::{Problem, Schedule, tolerance};

use super::solve::{Aim, solve};
use crate::failure::LimitBreach;
use crate::linear::Model;
use crate::optimality::fuel_bill;
use crate::options::Clock;
use crate::programme::{Scope, SiteColumns, usual_gain};
use crate::search::Effort;

/// Where what is at stake is not known, it is taken to be this share of the fuel bill.
const USUAL_STAKE: f64 = 0.1;

/// A schedule, and what its programme says of it.
pub struct Found {
    pub schedule: Schedule,
    pub breaches: Vec<LimitBreach>,
    /// No schedule's objective is above this one's by more than this. May be infinite.
    pub gap: f64,
    pub objective: f64,
}

impl Aim {
    pub fn usual(problem: &Problem<'_>, effort: Effort) -> Self {
        Self { effort, gap: tolerance::PROVEN_GAP * USUAL_STAKE * fuel_bill(problem), bound: f64::INFINITY }
    }

    /// For a goal that counts no money, and so is never above zero.
    pub fn of_least_breach(problem: &Problem<'_>, effort: Effort) -> Self {
        Self { effort, gap: 100.0 * tolerance::DUST * usual_gain(problem), bound: 0.0 }
    }
}

/// The best schedule for the scope's goal. Without one, the error says whether there is proven to be none.
pub fn attempt(problem: &Problem<'_>, scope: Scope<'_>, aim: Aim, clock: &Clock<'_>) -> Result<Found, bool> {
    let mut model = Model::new(usual_gain(problem));
    let columns = SiteColumns::add(&mut model, *problem, scope);
    let solved = solve(&model, problem.steps(), aim, clock);
    let values = &solved.values.ok_or(solved.bound == f64::NEG_INFINITY)?;
    let (gap, objective) = (solved.bound - solved.objective, solved.objective);
    Ok(Found { schedule: columns.schedule(values), breaches: columns.breaches(values), gap, objective })
}
