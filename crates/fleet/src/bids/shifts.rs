//! Moves of the expected price.

use cogen_plant::{Kw, PricePerMwh};
use cogen_site::{Machine, NetworkId, Problem, Profile};

use crate::fleet::SiteFleet;

/// The outermost probes put every price beyond this many times the dearest asset's cost, wherever the expected ones lie.
const REACH: f64 = 10.0;

/// The fleet's electricity price, moved by this much in every step.
pub fn shifted(fleet: &SiteFleet<'_>, shift: f64) -> Profile<PricePerMwh> {
    fleet.market_price.iter(fleet.steps()).map(|price| price + PricePerMwh(shift)).collect()
}

/// The move down, and the move up, beyond which no asset's costs lie.
pub fn outermost_moves(fleet: &SiteFleet<'_>) -> [f64; 2] {
    let dearest =
        (0..fleet.sites.len()).map(|site| dearest_cost(&fleet.problem(site))).fold(fleet.price_level(), f64::max);
    let reach = REACH * dearest + highest(fleet.market_price, fleet.steps());
    [-reach, reach]
}

/// What a MWh of electricity can at most be worth to one of a site's assets, by the size of all that comes with it.
fn dearest_cost(problem: &Problem<'_>) -> f64 {
    let (site, steps) = (problem.site, problem.steps());
    let price_of = |id: NetworkId| {
        let bought = (0..steps).filter_map(|step| problem.purchase_price(id, step));
        bought.map(|price| price.0.abs()).fold(highest(&site.network(id).price, steps), f64::max)
    };
    let prices: Vec<_> = site.network_ids().map(price_of).collect();
    let of_machine = |machine: Machine<'_>| {
        let (flows, own): (Vec<(NetworkId, Kw)>, _) = match machine {
            Machine::Unit(_, it) => (
                it.flows(it.curve.highest()).collect(),
                highest(&it.cost, steps) + it.premium.map_or(0.0, |it| it.price.0),
            ),
            Machine::Converter(_, it) => {
                (it.flows(0, it.min_output.max(Kw(1.0))).collect(), highest(&it.cost, steps) * it.efficiency.at(0))
            }
        };
        let rules = machine.switching();
        let fixed =
            rules.running_cost_per_hour + rules.start_cost_after(std::time::Duration::MAX) / problem.step_hours().0;
        let electric: f64 = flows.iter().filter(|flow| flow.0 == NetworkId::ELECTRICITY).map(|flow| flow.1.0).sum();
        (flows.iter().map(|(network, fed)| prices[network.0] * fed.0.abs()).sum::<f64>() + 1000.0 * fixed.0)
            / electric.abs()
            + own
    };
    let stores = site.stores.iter().map(|store| store.cost.0 + store.final_value.0.abs());
    let costs =
        site.machines().map(of_machine).chain(stores).chain(site.sources.iter().map(|it| highest(&it.cost, steps)));
    let peak = site.grid.peak_charge.cost_per_kw * 1000.0 / problem.step_hours().0;
    costs.filter(|cost| cost.is_finite()).fold(0.0, f64::max) + highest(&site.grid.import_fee, steps) + peak
}

fn highest(price: &Profile<PricePerMwh>, steps: usize) -> f64 {
    price.iter(steps).map(|price| price.0.abs()).fold(0.0, f64::max)
}
