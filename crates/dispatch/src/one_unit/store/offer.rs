//! What a step can earn at each charge of the store, as a concave function.

use cogen_plant::OperatingPoint;

use crate::one_unit::economy::{StepEconomy, Supply};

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

/// Keeps the offers on the upper concave hull of profit over charge, by rising charge.
pub fn keep_hull(offers: &mut Vec<Offer>) {
    if offers.len() > 64 {
        offers.sort_by(|one, other| one.charge.total_cmp(&other.charge));
    }
    // Most lists are short and nearly in order, which suits an insertion sort.
    for index in 1..offers.len() {
        let (next, mut place) = (offers[index], index);
        while place > 0 && offers[place - 1].charge > next.charge {
            offers[place] = offers[place - 1];
            place -= 1;
        }
        offers[place] = next;
    }
    let mut kept = 0;
    for index in 0..offers.len() {
        let next = offers[index];
        if kept > 0 && next.charge == offers[kept - 1].charge {
            if next.profit <= offers[kept - 1].profit {
                continue;
            }
            kept -= 1;
        }
        while let [.., first, middle] = offers[..kept]
            && (middle.profit - first.profit) * (next.charge - middle.charge)
                <= (next.profit - middle.profit)
                    * (middle.charge - first.charge)
                    * (1.0 + 1e-12f64.copysign(next.profit - middle.profit))
        {
            kept -= 1;
        }
        offers[kept] = next;
        kept += 1;
    }
    offers.truncate(kept);
}

/// The offer at a charge between those of a hull, which must not be empty. Beyond its ends it is the nearest end.
#[inline]
pub fn offer_at(hull: &[Offer], charge: f64) -> Offer {
    match hull.iter().position(|offer| offer.charge >= charge) {
        Some(0) => hull[0],
        Some(above) => {
            let (low, high) = (hull[above - 1], hull[above]);
            let share = (high.charge - charge) / (high.charge - low.charge);
            let between = |low: f64, high: f64| high + (low - high) * share;
            Offer { charge, profit: between(low.profit, high.profit), load: between(low.load, high.load) }
        }
        None => hull[hull.len() - 1],
    }
}
