//! The value of what is left in each store, which keeps the end of a decision's window from bending it.

use cogen_plant::{Kw, PricePerMwh};
use cogen_site::{NetworkId, Problem, Store};

use crate::worth::NetworkPrices;

/// Energy left over is valued a little below its cost, so that no plan fills a store merely to end with it full.
const LEFT_OVER_SHARE: f64 = 0.95;

/// For each store: the price at which its network would clear over the window, if energy could be moved freely within
/// it. So a tank is full at the end of a winter's window, and has room at the end of a summer's.
pub fn store_values(problem: &Problem<'_>) -> Vec<PricePerMwh> {
    let steps = if problem.site.stores.is_empty() { 0 } else { problem.steps() };
    let prices: Vec<_> = (0..steps).map(|step| NetworkPrices::at(problem, step)).collect();
    let value = |store: &Store| {
        let network = problem.site.network(store.network);
        let price = match store.network {
            id if id != NetworkId::ELECTRICITY && network.demand.is_some() => clearing_price(problem, id, &prices),
            NetworkId::ELECTRICITY => prices.iter().map(|it| it.0[store.network.0]).sum::<PricePerMwh>() / steps as f64,
            _ => network.price.iter(steps).sum::<PricePerMwh>() / steps as f64,
        };
        ((price - store.cost) * store.discharge_efficiency).max(PricePerMwh::ZERO) * LEFT_OVER_SHARE
    };
    problem.site.stores.iter().map(value).collect()
}

/// The cost of the dearest supply that the demand needs.
fn clearing_price(problem: &Problem<'_>, id: NetworkId, prices: &[NetworkPrices]) -> PricePerMwh {
    let (site, network) = (problem.site, problem.site.network(id));
    let size = problem.size();
    let (mut offers, mut missing) = (Vec::<(PricePerMwh, Kw)>::new(), Kw::ZERO);
    for (step, prices) in prices.iter().enumerate() {
        let mut others = prices.clone();
        others.0[id.0] = PricePerMwh::ZERO;
        missing += network.demand_at(step);
        offers.extend(problem.purchase_price(id, step).map(|price| (price, network.max_purchase(step))));
        for source in site.sources.iter().filter(|source| source.network == id) {
            let (least, most) = source.range(step);
            missing -= least;
            offers.push((source.cost.at(step), most - least));
        }
        // What draws from the network counts as a demand, which offers to go without at what it would have earned.
        let mut offer = |(price, fed): (PricePerMwh, Kw)| {
            missing += (-fed).max(Kw::ZERO);
            offers.push((price, fed.abs()));
        };
        let net =
            |flows: &mut dyn Iterator<Item = (NetworkId, Kw)>| flows.filter(|it| it.0 == id).map(|it| it.1).sum::<Kw>();
        for converter in &site.converters {
            let per_output = net(&mut converter.flows(step, Kw(1.0))).0;
            // A maximum may be a huge number that stands for none, and what is drawn is then bounded by its use.
            let most = converter.max_output.at(step).min(if per_output < 0.0 { size } else { Kw::UNLIMITED });
            if per_output != 0.0 {
                offer((
                    (others.cost_of(converter, step) - others.0[converter.output.0]) / per_output,
                    most * per_output,
                ));
            }
        }
        for unit in &site.units {
            let (worth, running) = (others.of_unit(problem, unit, step), unit.switching.running_cost_per_hour);
            let tops =
                unit.curve.segments().iter().map(|segment| segment.to).chain(unit.curve.region().iter().copied());
            let usable =
                tops.filter(|point| point.load <= unit.max_load.at(step)).map(|it| (it, net(&mut unit.flows(it))));
            let priced = usable
                .filter(|(_, fed)| *fed != Kw::ZERO)
                .map(|(point, fed)| (PricePerMwh((running - worth.margin(&point)).0 * 1000.0 / fed.0), fed));
            let loss = |&(price, fed): &(PricePerMwh, Kw)| price.0 * fed.0.signum();
            priced.min_by(|one, other| loss(one).total_cmp(&loss(other))).into_iter().for_each(&mut offer);
        }
    }
    if missing < Kw::ZERO {
        return PricePerMwh::ZERO;
    }
    offers.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
    let clearing = offers.into_iter().find(|&(_, power)| {
        missing -= power;
        missing <= Kw::ZERO
    });
    clearing.map_or(network.unmet_cost, |(cost, _)| cost.min(network.unmet_cost))
}
