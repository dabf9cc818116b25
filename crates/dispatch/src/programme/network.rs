//! The balance of a network other than electricity, in one step.

use cogen_plant::PricePerMwh;
use cogen_site::NetworkId;

use super::builder::{Builder, Firmness};
use super::scope::Goal;
use crate::failure::SiteLimit;
use crate::linear::{RowRef, Term};

/// The trace that is added to a demand to find its marginal cost, as a share of the site's size.
pub const TRACE: f64 = 1e-7;
/// As a multiple of the site's size. It stands in where a flow pays and has no limit at all.
const LARGEST_FLOW: f64 = 1e9;

#[derive(Clone, Copy, Debug)]
pub struct Balance {
    /// Each with the breach that is booked as such.
    pub unmet: [Term; 2],
    pub dumped: [Term; 2],
    pub margin: Margin,
}

/// Where a network's marginal cost comes from.
#[derive(Clone, Copy, Debug)]
pub enum Margin {
    Price(PricePerMwh),
    Dual(RowRef),
}

impl Balance {
    pub fn at(margin: Margin) -> Self {
        Self { unmet: [Term::ZERO; 2], dumped: [Term::ZERO; 2], margin }
    }
}

impl Builder<'_, '_> {
    pub fn trace(&self) -> f64 {
        if self.scope.is_for_margins { TRACE * self.size } else { 0.0 }
    }

    pub fn take_feeds(&mut self, id: NetworkId, step: usize) -> Vec<Term> {
        std::mem::take(&mut self.feeds[id.0 * self.problem.steps() + step])
    }

    pub fn add_balance(&mut self, id: NetworkId, step: usize) -> Balance {
        let (network, fed) = (self.problem.site.network(id), self.take_feeds(id, step));
        let (demand, price, (least_fed, most_fed)) =
            (network.demand_at(step).0, network.price.at(step), self.model.range(&fed));
        let (most_missing, most_spare) = (demand - least_fed, most_fed - demand);
        let purchase_price = self.problem.purchase_price(id, step);
        self.sell(Term::constant(demand), price);

        // A network that always buys or always sells is only a price on what its assets do, and needs no row.
        let always_buys = most_spare <= 0.0 && network.max_purchase(step).0 > most_missing && demand == 0.0;
        let one_price = match (&network.demand, purchase_price) {
            (None, _) => Some(price).filter(|&price| least_fed >= 0.0 && (price.0 >= 0.0 || network.max_dump.0 == 0.0)),
            (_, price) => price.filter(|&price| always_buys && (price.0 >= 0.0 || network.max_dump.0 == 0.0)),
        };
        if let Some(price) = one_price {
            fed.into_iter().for_each(|power| self.sell(power, price));
            return Balance::at(Margin::Price(price));
        }

        let most_bought = if network.demand.is_some() { network.max_purchase(step).0 } else { 0.0 };
        // At a negative price it pays to buy for the flare, and then only the flare's own limit bounds either.
        let pays_to_dump = purchase_price.is_some_and(|price| price.0 < 0.0) || (price + network.unmet_cost).0 < 0.0;
        let most_dumped =
            network.max_dump.0.min(self.beyond(if pays_to_dump { most_fed + most_bought } else { most_spare }));
        let most_dumped = most_dumped.min(LARGEST_FLOW * self.size);
        let bought =
            self.power(0.0, most_bought.min(self.beyond(most_missing + if pays_to_dump { most_dumped } else { 0.0 })));
        let dumped = self.power(0.0, most_dumped);
        let unmet = self.power(0.0, demand + 2.0 * self.trace());
        let left_over = self.power(0.0, if network.demand.is_none() { self.beyond(most_fed) } else { 0.0 });
        self.sell(bought, -purchase_price.unwrap_or_default());
        self.sell(left_over, price);
        // A shortage that is only forecast may never come, so around a given schedule no store is kept back for it.
        let urgency = if self.scope.hold.is_some() && !self.scope.is_for_margins { self.urgency(step) } else { 1.0 };
        self.sell(unmet, -(price + network.unmet_cost * urgency));
        if self.scope.goal == Goal::DemandFirst {
            self.penalise(unmet, step, Firmness::Balance);
        }
        let surplus = self.slack(SiteLimit::Surplus(id), step, if left_over.is_zero() { most_spare } else { 0.0 }, 1.0);
        let shortage = self.slack(SiteLimit::Shortage(id), step, -least_fed - most_bought, 1.0);
        let others = [bought, unmet, shortage, -dumped, -left_over, -surplus];
        let row = self.model.equal(fed.into_iter().chain(others), demand + self.trace());
        // A purchase follows from the balance, so one beyond its limit needs no column.
        let booked = if network.demand.is_some() && network.purchase.is_none() { shortage } else { Term::ZERO };
        Balance {
            unmet: [unmet, booked],
            dumped: [dumped, surplus],
            margin: row.map_or(Margin::Price(price), Margin::Dual),
        }
    }
}
