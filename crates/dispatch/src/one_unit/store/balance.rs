//! The exact use of a store when each step's profit is concave in the charge.
//!
//! Every kW that a step could put into the store is a lot with a cost. The lots that are still open stand in one queue,
//! cheapest first. When the level would fall below empty the cheapest are bought, and when it could rise above full the
//! dearest are dropped. That is the programme over store levels, with its convex value function kept as a list of slopes.

use std::collections::VecDeque;

use super::offer::Offer;
use super::tank::Tank;
use crate::number::{clamped, greater, lesser};

/// Heat that has nowhere else to go is stored before any other.
const FORCED: f64 = f64::NEG_INFINITY;

/// Costs and amounts are discounted to a common step, so that the store's loss does not touch the queue.
#[derive(Clone, Copy, Debug)]
struct Lot {
    cost: f64,
    amount: f64,
    /// The charge in `step` that makes one of `amount`.
    charge_per_amount: f64,
    step: usize,
}

#[derive(Debug, Default)]
pub struct Balance {
    lots: VecDeque<Lot>,
    /// The level if no open lot is bought, and if all are.
    least: f64,
    most: f64,
    /// The level that one of a lot's `amount` now makes.
    kept: f64,
    charges: Vec<f64>,
}

impl Balance {
    pub fn begin(&mut self, tank: &Tank) {
        self.lots.clear();
        self.charges.clear();
        (self.least, self.most, self.kept) = (tank.initial, tank.initial, 1.0);
    }

    /// Adds the next step, whose offers are a concave hull that reaches a charge of zero or more.
    pub fn push_step(&mut self, tank: &Tank, hull: &[Offer]) {
        let step = self.charges.len();
        self.kept *= tank.retention;
        if self.kept < 1e-60 {
            self.discount_to_now();
        }
        let (least, most) = (self.least * tank.retention, self.most * tank.retention);
        let mut charge = greater(-tank.max_discharge, -most);
        let max_charge = lesser(tank.max_charge, tank.capacity - least);
        self.charges.push(charge);
        self.least = least + charge;
        let mut before: Option<&Offer> = None;
        for offer in hull {
            let reached = lesser(offer.charge, max_charge);
            if reached > charge {
                let cost =
                    before.map_or(FORCED, |before| (before.profit - offer.profit) / (offer.charge - before.charge));
                // With no loss, moving heat between two steps of one cost is a tie. An idle store wins it.
                let is_tie_possible = tank.retention == 1.0 && cost != FORCED;
                let idle = if is_tie_possible { clamped(0.0, charge, reached) } else { reached };
                self.open(cost, idle - charge, step);
                self.open(cost + 1e-10 * cost.abs() + f64::MIN_POSITIVE, reached - idle, step);
                charge = reached;
            }
            before = Some(offer);
        }
        self.most = most + charge;
        self.buy_up_to(0.0);
        self.drop_down_to(tank.capacity);
    }

    /// Each step's charge. The final level falls short only if no charges reach it.
    pub fn finish(&mut self, tank: &Tank) -> &[f64] {
        self.buy_up_to(tank.min_final);
        for lot in self.lots.iter().take_while(|lot| lot.cost <= tank.final_price * self.kept + f64::MIN_POSITIVE) {
            self.charges[lot.step] += lot.amount * lot.charge_per_amount;
        }
        &self.charges
    }

    #[inline(always)]
    fn open(&mut self, cost: f64, charge: f64, step: usize) {
        if charge > 0.0 {
            let lot = Lot { cost: cost * self.kept, amount: charge / self.kept, charge_per_amount: self.kept, step };
            self.lots.insert(self.lots.partition_point(|other| other.cost <= lot.cost), lot);
        }
    }

    fn buy_up_to(&mut self, level: f64) {
        while self.least < level
            && let Some(lot) = self.lots.front_mut()
        {
            let wanted = (level - self.least) / self.kept;
            self.charges[lot.step] += lesser(wanted, lot.amount) * lot.charge_per_amount;
            if wanted < lot.amount {
                lot.amount -= wanted;
                self.least = level;
            } else {
                self.least += lot.amount * self.kept;
                self.lots.pop_front();
            }
        }
    }

    fn drop_down_to(&mut self, level: f64) {
        while self.most > level
            && let Some(lot) = self.lots.back_mut()
        {
            let excess = (self.most - level) / self.kept;
            if excess < lot.amount {
                lot.amount -= excess;
                self.most = level;
            } else {
                self.most -= lot.amount * self.kept;
                self.lots.pop_back();
            }
        }
        self.most = clamped(self.most, self.least, level);
    }

    /// Keeps the discounting within the range of a float on long horizons.
    fn discount_to_now(&mut self) {
        let kept = std::mem::replace(&mut self.kept, 1.0);
        self.lots.retain_mut(|lot| {
            lot.cost /= kept;
            lot.amount *= kept;
            lot.charge_per_amount /= kept;
            // Next to nothing is left of so old a lot, so it is worth buying only if it pays by itself.
            let open = lot.charge_per_amount < 1e100;
            if !open && lot.cost <= 0.0 {
                self.charges[lot.step] += lot.amount * lot.charge_per_amount;
            }
            open
        });
    }
}
