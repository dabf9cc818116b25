//! How near a schedule is to the best.

use cogen_site::tolerance::LEAST_STAKE;
use cogen_site::{Problem, Unit};

/// Of the price of electricity.
const LOW_SHARE: f64 = 0.1;

/// How the search for a schedule ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Optimality {
    /// No schedule earns more.
    Exact,
    /// Within 0.05 % of a proven bound, as a share of what the units add.
    Proven,
    /// Close to the best, without a proof: found on a grid of loads or store levels, or by a search of bounded size.
    Approximate,
    /// The best by the time limit. Only this result may differ between runs.
    TimeLimit,
}

/// What gaps are a share of: what the units add over being off, kept within their fuel bill for running flat out. Profit
/// itself can be near zero where much is at stake, and avoiding unmet demand would dwarf every other decision.
pub fn stake(gain: f64, fuel_bill: f64) -> f64 {
    gain.abs().min(fuel_bill).max(LEAST_STAKE * fuel_bill)
}

/// For running every unit flat out. Above zero, so that something is always at stake: fuel that is free or cannot be
/// bought counts at a low price, and a site with no unit as if it and its stores were one.
pub fn fuel_bill(problem: &Problem<'_>) -> f64 {
    let (steps, mwh_per_kw) = (0..problem.steps(), problem.step_hours().0 / 1000.0);
    let low_price = (steps.clone().map(|step| problem.export_price(step).0.abs()).sum::<f64>() * LOW_SHARE).max(1e-3);
    let of_unit = |unit: &Unit| {
        let prices = steps.clone().filter_map(|step| problem.purchase_price(unit.fuel_network, step));
        prices.map(|price| price.0.abs()).sum::<f64>().max(low_price) * unit.curve.highest().fuel.0
    };
    let stores = problem.site.stores.iter().map(|store| store.max_discharge.min(store.capacity / problem.step_hours()));
    let without_units = || (problem.size() + stores.sum()).0 * low_price;
    problem.site.units.iter().map(of_unit).reduce(|sum, bill| sum + bill).unwrap_or_else(without_units) * mwh_per_kw
}
