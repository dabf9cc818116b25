//! The method of multipliers, one batch of sites at a time.

use cogen_dispatch::{Coupling, Dispatcher};

use super::coordinator::{Coordinator, SubProblem};
use crate::candidate::Candidate;
use crate::error::FleetError;

/// The shadow price, and a price that rises with each kW by which the fleet would be off its terms.
struct Augmented<'a> {
    sub_problem: &'a SubProblem<'a>,
    prices: &'a [f64],
    penalty: f64,
    has_one_bend: bool,
}

impl Coupling for Augmented<'_> {
    fn charge(&self, step: usize, export: f64) -> f64 {
        self.sub_problem.terms[step].smooth_charge(
            self.prices[step],
            self.sub_problem.others(step) + export,
            self.penalty,
        )
    }

    fn bend(&self, step: usize) -> Option<f64> {
        // An import fee is the sharper bend, and the one-unit programmes take only one.
        let problem = &self.sub_problem.problem;
        let has_fee = self.has_one_bend && problem.import_price(step) > problem.export_price(step);
        (!has_fee).then(|| self.sub_problem.terms[step].target() - self.sub_problem.others(step))
    }
}

impl Coordinator<'_> {
    /// The penalty at which a miss of the fleet's whole span moves a price by the usual price level.
    pub fn unit_penalty(&self) -> f64 {
        self.fleet.price_level() / self.span
    }

    /// Runs a round at each penalty, a multiple of the unit penalty. At a low one sites move freely and the prices settle; at a
    /// high one the export does.
    pub fn update_multipliers(&mut self, prices: &mut [f64], penalties: &[f64]) -> Result<(), FleetError> {
        let options = self.options;
        for multiple in penalties {
            let penalty = self.unit_penalty() * multiple;
            let gains = |sub_problem: &SubProblem<'_>, proposal: &Candidate| {
                let coupling = Augmented { sub_problem, prices, penalty, has_one_bend: false };
                let value = |candidate: &Candidate| candidate.profit_under(&sub_problem.problem, &coupling);
                value(proposal) > value(sub_problem.candidate)
            };
            let propose = |sub_problem: &SubProblem<'_>| {
                let has_one_bend = Dispatcher::is_quick(&sub_problem.problem);
                sub_problem.solve(&Augmented { sub_problem, prices, penalty, has_one_bend }, options)
            };
            self.round(propose, gains, |_| false)?;
            for ((price, terms), &export) in prices.iter_mut().zip(self.terms.iter()).zip(&self.export) {
                *price = terms.adjust(*price, export, penalty);
            }
        }
        Ok(())
    }
}
