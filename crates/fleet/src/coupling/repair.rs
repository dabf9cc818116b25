//! Turns down whatever is still above the cap.

use cogen_dispatch::Coupling;

use super::coordinator::{Coordinator, SubProblem};
use super::polish::Residual;
use crate::candidate::{Candidate, export_range};
use crate::error::FleetError;

/// Each round's coupling on excess is this many times the last one's, so the sites that give way cheaply do so first. The
/// last is dearer than any unmet heat.
const ESCALATION: f64 = 4.0;
const ROUNDS: i32 = 12;
/// In kW.
const ROUNDING: f64 = 1e-3;

/// The portfolio's own terms, with a price in place of the cap.
struct Fined<'a> {
    terms: Residual<'a>,
    fines: &'a [f64],
}

impl Coupling for Fined<'_> {
    fn charge(&self, step: usize, export: f64) -> f64 {
        self.terms.charge(step, export) + (export - self.terms.sub_problem.room(step)).max(0.0) * self.fines[step]
    }

    fn bend(&self, step: usize) -> Option<f64> {
        Some(self.terms.sub_problem.room(step)).filter(|room| room.is_finite()).or(self.terms.bend(step))
    }
}

impl Coordinator<'_> {
    /// A step that stays above the cap gets dearer than its neighbours, so that a site which cannot avoid exporting moves
    /// its export to where another can make room.
    pub fn repair(&mut self, prices: &[f64]) -> Result<(), FleetError> {
        let options = self.options;
        let mut fines = vec![self.fleet.price_level() * 0.5; prices.len()];
        for _ in 0..ROUNDS {
            for (step, fine) in fines.iter_mut().enumerate() {
                *fine *= if self.excess(step).is_some() { ESCALATION } else { ESCALATION.sqrt() };
            }
            let propose = |sub_problem: &SubProblem<'_>| {
                let terms = Residual { sub_problem, prices, share: 0.0 };
                // Of a cap that it cannot keep, a site that is searched would look long for proof.
                let may_fit = |step| sub_problem.room(step) + ROUNDING >= export_range(&sub_problem.problem, step).0;
                let within_cap = (0..prices.len()).all(may_fit).then(|| sub_problem.solve(&terms, options));
                within_cap.flatten().or_else(|| sub_problem.solve(&Fined { terms, fines: &fines }, options))
            };
            let gains = |sub_problem: &SubProblem<'_>, proposal: &Candidate| {
                let coupling = Fined { terms: Residual { sub_problem, prices, share: 0.0 }, fines: &fines };
                let value = |candidate: &Candidate| candidate.profit_under(&sub_problem.problem, &coupling);
                value(proposal) > value(sub_problem.candidate)
            };
            self.round(propose, gains, |coordinator| coordinator.first_excess().is_none())?;
        }
        Ok(())
    }
}
