//! What a step can earn at each charge of the store, as a concave function.

use cogen_plant::OperatingPoint;

use crate::economy::{StepEconomy, Supply};

/// One way to run a step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Offer {
    pub charge: f64,
    pub profit: f64,
    pub load: f64,
}

/// Appends the corners of the profit at one point of the unit, by rising charge: one for each source of heat used up.
#[inline]
pub fn push_offers(economy: &StepEconomy, point: &OperatingPoint, supply: &Supply, offers: &mut Vec<Offer>) {
    let mut offer = Offer { charge: supply.least_charge, profit: supply.profit, load: point.load.0 };
    offers.push(offer);
    for (&width, cost) in supply.widths.iter().zip(economy.costs()) {
        if width > 0.0 {
            offer.charge += width;
            offer.profit -= width * cost;
            offers.push(offer);
        }
    }
}
