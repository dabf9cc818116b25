//! Lets each site take up the room that the others leave, with the cap kept throughout.

use super::roster::{Roster, Seat};
use crate::error::FleetError;
use crate::steer::{Choice, Toll, steer};

/// The share of the shadow prices that counts in each round. While it does, room goes to those who make most of it;
/// the last rounds weigh nothing but the fleet's profit.
const SHARES: [f64; 4] = [0.6, 0.3, 0.0, 0.0];

/// The portfolio's own terms with the other sites held fixed, mixed with a share of the shadow prices.
#[derive(Clone, Copy)]
pub struct Settled<'a> {
    pub seat: &'a Seat<'a>,
    pub prices: &'a [f64],
    pub share: f64,
}

impl Toll for Settled<'_> {
    fn charge(&self, step: usize, export: f64) -> f64 {
        let deviation = self.seat.terms[step].charge(self.seat.others(step) + export);
        deviation * (1.0 - self.share) + self.prices[step] * export * self.share
    }

    fn bend(&self, step: usize) -> Option<f64> {
        let terms = &self.seat.terms[step];
        (terms.deviation_cost > 0.0).then(|| terms.position - self.seat.others(step))
    }

    fn max_export(&self, step: usize) -> f64 {
        self.seat.room(step)
    }
}

impl Roster<'_> {
    pub fn polish(&mut self, prices: &[f64]) -> Result<(), FleetError> {
        let options = self.options;
        for share in SHARES {
            let rounding = self.rounding() * 0.1;
            let gains = |seat: &Seat<'_>, proposal: &Choice| {
                let toll = Settled { seat, prices, share };
                let value = |choice: &Choice| choice.worth - toll.total(&seat.problem, choice);
                let fits = |step| proposal.export(step) <= (seat.room(step) + rounding).max(seat.choice.export(step));
                value(proposal) > value(seat.choice) && (0..prices.len()).all(fits)
            };
            self.round(|seat| steer(&seat.problem, &Settled { seat, prices, share }, options).ok(), gains, |_| false)?;
        }
        Ok(())
    }
}
