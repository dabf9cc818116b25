//! Lets each site take up the room that the others leave, with the cap kept throughout.

use cogen_dispatch::Coupling;

use super::coordinator::{Coordinator, SubProblem};
use crate::candidate::Candidate;
use crate::error::FleetError;

/// The share of the shadow prices that counts in each round. While it does, room goes to those who make most of it;
/// the last rounds weigh nothing but the fleet's profit.
const SHARES: [f64; 4] = [0.6, 0.3, 0.0, 0.0];

/// The portfolio's own terms with the other sites held fixed, mixed with a share of the shadow prices.
#[derive(Clone, Copy)]
pub struct Residual<'a> {
    pub sub_problem: &'a SubProblem<'a>,
    pub prices: &'a [f64],
    pub share: f64,
}

impl Coupling for Residual<'_> {
    fn charge(&self, step: usize, export: f64) -> f64 {
        let deviation = self.sub_problem.terms[step].charge(self.sub_problem.others(step) + export);
        deviation * (1.0 - self.share) + self.prices[step] * export * self.share
    }

    fn bend(&self, step: usize) -> Option<f64> {
        let terms = &self.sub_problem.terms[step];
        (terms.deviation_cost > 0.0).then(|| terms.position - self.sub_problem.others(step))
    }

    fn max_export(&self, step: usize) -> f64 {
        self.sub_problem.room(step)
    }
}

impl Coordinator<'_> {
    pub fn polish(&mut self, prices: &[f64]) -> Result<(), FleetError> {
        let options = self.options;
        for share in SHARES {
            let rounding = self.rounding() * 0.1;
            let gains = |sub_problem: &SubProblem<'_>, proposal: &Candidate| {
                let coupling = Residual { sub_problem, prices, share };
                let value = |candidate: &Candidate| candidate.profit_under(&sub_problem.problem, &coupling);
                let fits = |step| {
                    proposal.export(step) <= (sub_problem.room(step) + rounding).max(sub_problem.candidate.export(step))
                };
                value(proposal) > value(sub_problem.candidate) && (0..prices.len()).all(fits)
            };
            self.round(
                |sub_problem| sub_problem.solve(&Residual { sub_problem, prices, share }, options),
                gains,
                |_| false,
            )?;
        }
        Ok(())
    }
}
