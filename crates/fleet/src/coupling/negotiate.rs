//! The method of multipliers, one batch of sites at a time.

use super::roster::{Roster, Seat};
use crate::error::FleetError;
use crate::steer::{Choice, Toll, steer};

/// The shadow price, and a price that rises with each kW by which the fleet would be off its terms.
struct Smoothed<'a> {
    seat: &'a Seat<'a>,
    prices: &'a [f64],
    pace: f64,
}

impl Toll for Smoothed<'_> {
    fn charge(&self, step: usize, export: f64) -> f64 {
        self.seat.terms[step].smooth_charge(self.prices[step], self.seat.others(step) + export, self.pace)
    }

    fn bend(&self, step: usize) -> Option<f64> {
        // An import fee is the sharper bend.
        let has_fee = self.seat.problem.site.grid.import_fee.at(step).0 > 0.0;
        (!has_fee).then(|| self.seat.terms[step].target() - self.seat.others(step))
    }
}

impl Roster<'_> {
    /// The pace at which a miss of the fleet's whole span moves a price by the usual price level.
    pub fn unit_pace(&self) -> f64 {
        self.fleet.price_level() / self.span
    }

    /// Runs a round at each pace, a multiple of the unit pace. At a low one sites move freely and the prices settle; at a
    /// high one the export does.
    pub fn negotiate(&mut self, prices: &mut [f64], paces: &[f64]) -> Result<(), FleetError> {
        let options = self.options;
        for multiple in paces {
            let pace = self.unit_pace() * multiple;
            let gains = |seat: &Seat<'_>, proposal: &Choice| {
                let toll = Smoothed { seat, prices, pace };
                let value = |choice: &Choice| choice.worth - toll.total(&seat.problem, choice);
                value(proposal) > value(seat.choice)
            };
            self.round(|seat| steer(&seat.problem, &Smoothed { seat, prices, pace }, options).ok(), gains, |_| false)?;
            for ((price, terms), &export) in prices.iter_mut().zip(self.terms.iter()).zip(&self.export) {
                *price = terms.adjust(*price, export, pace);
            }
        }
        Ok(())
    }
}
