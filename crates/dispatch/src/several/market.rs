//! One step of a site as a market for heat and electricity, in which the boiler, cooler, power-to-heat and grid trade.
//!
//! Powers are kW and prices are per MWh.

use cogen_plant::{Hours, Kw};

use crate::problem::Problem;

/// A value for heat and one for electricity: their prices, or what the units and the store supply of each.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pair {
    pub heat: f64,
    pub power: f64,
}

/// Supplies `amount` at any price above `cost`. A buyer is a seller of what it would otherwise take.
#[derive(Clone, Copy, Debug, Default)]
struct Seller {
    cost: f64,
    amount: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Market {
    /// What is taken at prices below every seller's cost.
    wanted: Pair,
    /// What the step earns if it is, and that is free.
    revenue: f64,
    /// The cooler, the boiler and unmet heat.
    heat_sellers: [Seller; 3],
    /// Exports and imports.
    power_sellers: [Seller; 2],
    max_heater: f64,
    cop: f64,
    /// Set where all heat sells at it.
    fixed_heat_price: Option<f64>,
}

impl Market {
    /// `most` is the most that the units can make. No limit is left infinite, so that any prices give a bound.
    pub fn new(problem: &Problem<'_>, step: usize, most: Pair) -> Self {
        let Problem { timeline, prices, site } = problem;
        let (Kw(own_load), price) = (site.electricity_demand.at(step), prices.electricity.at(step).0);
        let (demand, heat_price) = (site.heat_demand.as_ref().map(|demand| demand.at(step).0), prices.heat.at(step).0);
        let heater = site.power_to_heat.as_ref();
        let (max_heater, cop) = heater.map_or((0.0, 1.0), |heater| (heater.max_heat.at(step).0, heater.cop.at(step)));
        let boiler = site.boiler.as_ref().map_or_else(Seller::default, |boiler| Seller {
            cost: problem.fuel_price(step).0 / boiler.efficiency,
            amount: boiler.max_heat.at(step).0,
        });
        let stored = site.heat_store.map_or(0.0, |store| (store.capacity / Hours(timeline.step_hours())).0);
        let dump = site.max_heat_dump.0.min(most.heat + boiler.amount + max_heater + stored);
        let export = site.grid.max_export.at(step).0.min(most.power).max(0.0);
        let import = site.grid.max_import.at(step).0.min(own_load + max_heater / cop);
        let unmet = Seller { cost: site.unmet_heat_cost.0 + heat_price, amount: demand.unwrap_or(0.0) };
        Self {
            wanted: Pair { heat: unmet.amount + dump, power: own_load + export },
            revenue: unmet.amount * heat_price + export * price,
            heat_sellers: [Seller { cost: 0.0, amount: dump }, boiler, unmet],
            power_sellers: [
                Seller { cost: price, amount: export },
                Seller { cost: price + site.grid.import_fee.at(step).0, amount: import },
            ],
            max_heater,
            cop,
            fixed_heat_price: demand.is_none().then_some(heat_price),
        }
    }

    /// A first guess: heat at the boiler's cost, and electricity at the grid's price.
    pub fn opening_prices(&self) -> Pair {
        Pair { heat: self.fixed_heat_price.unwrap_or(self.heat_sellers[1].cost), power: self.power_sellers[0].cost }
    }

    /// The most that the step earns in an hour, times 1000, if it may trade any amounts with the units at `prices`.
    pub fn profit(&self, prices: Pair) -> f64 {
        let rents = |sellers: &[Seller], price: f64| -> f64 {
            sellers.iter().map(|seller| (price - seller.cost).max(0.0) * seller.amount).sum()
        };
        let power = rents(&self.power_sellers, prices.power) - self.wanted.power * prices.power;
        if self.fixed_heat_price.is_some() {
            return self.revenue + power;
        }
        let heat = rents(&self.heat_sellers(prices.power), prices.heat) - self.wanted.heat * prices.heat;
        self.revenue + power + heat
    }

    /// Moves each price by `pace` for every kW that is still short at the new price.
    pub fn adjust(&self, prices: Pair, supplied: Pair, pace: f64) -> Pair {
        let (mut heat, mut drawn) = (prices.heat, 0.0);
        if self.fixed_heat_price.is_none() {
            let (sellers, short) = (self.heat_sellers(prices.power), self.wanted.heat - supplied.heat);
            heat = clear(sellers, prices.heat, short, pace);
            let cheaper = sellers.iter().filter(|seller| seller.cost < sellers[3].cost).map(|seller| seller.amount);
            let left = short - (heat - prices.heat) / pace - cheaper.sum::<f64>();
            drawn = left.max(0.0).min(self.max_heater) / self.cop;
        }
        Pair { heat, power: clear(self.power_sellers, prices.power, self.wanted.power + drawn - supplied.power, pace) }
    }

    fn heat_sellers(&self, power_price: f64) -> [Seller; 4] {
        let [cooler, boiler, unmet] = self.heat_sellers;
        [cooler, boiler, unmet, Seller { cost: power_price / self.cop, amount: self.max_heater }]
    }
}

/// A proximal step, which comes to rest on a seller's cost where a plain one would swing across it.
fn clear<const SELLERS: usize>(mut sellers: [Seller; SELLERS], price: f64, mut short: f64, pace: f64) -> f64 {
    sellers.sort_by(|one, other| one.cost.total_cmp(&other.cost));
    for seller in sellers {
        if price + pace * short <= seller.cost {
            break;
        }
        short -= seller.amount;
        if price + pace * short <= seller.cost {
            return seller.cost;
        }
    }
    price + pace * short
}
