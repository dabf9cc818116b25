//! Turns down whatever is still above the cap.

use super::polish::Settled;
use super::roster::{Roster, Seat};
use crate::error::FleetError;
use crate::steer::{Choice, Toll, export_range, steer};

/// Each round's toll on excess is this many times the last one's, so the sites that give way cheaply do so first. The
/// last is dearer than any unmet heat.
const ESCALATION: f64 = 4.0;
const ROUNDS: i32 = 12;
/// In kW.
const ROUNDING: f64 = 1e-3;

/// The portfolio's own terms, with a price in place of the cap.
struct Fined<'a> {
    terms: Settled<'a>,
    fines: &'a [f64],
}

impl Toll for Fined<'_> {
    fn charge(&self, step: usize, export: f64) -> f64 {
        self.terms.charge(step, export) + (export - self.terms.seat.room(step)).max(0.0) * self.fines[step]
    }

    fn bend(&self, step: usize) -> Option<f64> {
        Some(self.terms.seat.room(step)).filter(|room| room.is_finite()).or(self.terms.bend(step))
    }
}

impl Roster<'_> {
    /// A step that stays above the cap gets dearer than its neighbours, so that a site which cannot avoid exporting moves
    /// its export to where another can make room.
    pub fn repair(&mut self, prices: &[f64]) -> Result<(), FleetError> {
        let options = self.options;
        let mut fines = vec![self.fleet.price_level() * 0.5; prices.len()];
        for _ in 0..ROUNDS {
            for (step, fine) in fines.iter_mut().enumerate() {
                *fine *= if self.excess(step).is_some() { ESCALATION } else { ESCALATION.sqrt() };
            }
            let propose = |seat: &Seat<'_>| {
                let terms = Settled { seat, prices, share: 0.0 };
                // Of a cap that it cannot keep, a site with several units would ask the MILP for proof.
                let may_fit = |step| seat.room(step) + ROUNDING >= export_range(seat.problem.site, step).0;
                let within_cap = (0..prices.len()).all(may_fit).then(|| steer(&seat.problem, &terms, options).ok());
                within_cap.flatten().or_else(|| steer(&seat.problem, &Fined { terms, fines: &fines }, options).ok())
            };
            let gains = |seat: &Seat<'_>, proposal: &Choice| {
                let toll = Fined { terms: Settled { seat, prices, share: 0.0 }, fines: &fines };
                let value = |choice: &Choice| choice.worth - toll.total(&seat.problem, choice);
                value(proposal) > value(seat.choice)
            };
            self.round(propose, gains, |roster| roster.first_excess().is_none())?;
        }
        Ok(())
    }
}
