//! Each asset's and each network's energy and money over the horizon.

use cogen_plant::{Kw, Kwh, Money};
use cogen_site::{AssetId, Measure, NetworkId, Problem, Schedule};

use crate::books::Books;
use crate::flows::Flows;
use crate::usage::usage;

#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Totals {
    /// In the order of [`Site::assets`](cogen_site::Site::assets).
    pub assets: Vec<(AssetId, AssetTotals)>,
    /// In the site's order. Electricity's purchases are its imports, and its revenue is that of its exports.
    pub networks: Vec<NetworkTotals>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct AssetTotals {
    /// A unit's fuel, a converter's input, or what a store is charged with.
    pub input: Kwh,
    /// A unit's electricity, a converter's or a source's output, or what a store gives back.
    pub output: Kwh,
    /// Zero for what does not start and stop.
    pub starts: u32,
    pub running_hours: f64,
    /// Its starts, its running hours and its own cost for each MWh.
    pub operating_cost: Money,
    /// Its share of what the site pays for fuel, carbon and imports: in each step, by what it draws from each network.
    pub purchase_cost: Money,
    /// A unit's premium, or the value of a store's rise in level.
    pub revenue: Money,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct NetworkTotals {
    pub served: Kwh,
    pub bought: Kwh,
    pub unmet: Kwh,
    pub dumped: Kwh,
    pub revenue: Money,
    /// With carbon, or with the import fee and the peak charge.
    pub purchase_cost: Money,
    pub unmet_cost: Money,
}

impl Totals {
    /// The schedule must have the problem's shape.
    pub fn of(problem: &Problem<'_>, schedule: &Schedule) -> Self {
        let (flows, mut books) = (&Flows::of(problem, schedule), Books::open(problem, schedule));
        let networks =
            problem.site.network_ids().map(|id| network_totals(problem, schedule, flows, &mut books, id)).collect();
        let shares = purchase_shares(problem, schedule, flows);
        let asset = |(id, purchase_cost)| {
            (id, AssetTotals { purchase_cost, ..asset_totals(problem, schedule, &mut books, id) })
        };
        Self { assets: problem.site.assets().zip(shares).map(asset).collect(), networks }
    }
}

fn asset_totals(problem: &Problem<'_>, schedule: &Schedule, books: &mut Books<'_>, asset: AssetId) -> AssetTotals {
    let used = |measure| {
        if problem.site.has_measure(asset, measure) { usage(problem, schedule, &[asset], measure) } else { 0.0 }
    };
    let (input, output) = match asset {
        AssetId::Store(index) => {
            let hours = problem.step_hours();
            let moved =
                || problem.site.stores[index].charges(&schedule.stores[index], hours).map(|charge| charge * hours);
            (moved().map(|energy| energy.max(Kwh::ZERO)).sum(), moved().map(|energy| (-energy).max(Kwh::ZERO)).sum())
        }
        _ => (Kwh(used(Measure::Input)), Kwh(used(Measure::Output))),
    };
    let money = books.asset(asset);
    AssetTotals {
        input,
        output,
        starts: used(Measure::Starts) as u32,
        running_hours: used(Measure::RunningHours),
        operating_cost: money.starts + money.running + money.variable,
        purchase_cost: Money::ZERO,
        revenue: money.premium + money.stored,
    }
}

fn network_totals(
    problem: &Problem<'_>,
    schedule: &Schedule,
    flows: &Flows<'_>,
    books: &mut Books<'_>,
    id: NetworkId,
) -> NetworkTotals {
    let energy = |power: &dyn Fn(usize) -> Kw| (0..problem.steps()).map(power).sum::<Kw>() * problem.step_hours();
    let served = energy(&|step| flows.served(id, step));
    if id == NetworkId::ELECTRICITY {
        return NetworkTotals {
            served,
            bought: energy(&|step| schedule.import[step]),
            revenue: books.sell(|step| (schedule.export[step], problem.export_price(step))),
            purchase_cost: books.buy(|step| (schedule.import[step], problem.import_price(step))) + books.peak(),
            ..NetworkTotals::default()
        };
    }
    let money = books.network(id, flows);
    NetworkTotals {
        served,
        bought: energy(&|step| flows.bought(id, step)),
        unmet: energy(&|step| schedule.network(id).unmet_at(step)),
        dumped: energy(&|step| schedule.network(id).dumped_at(step)),
        revenue: money.revenue,
        purchase_cost: money.purchases + money.carbon,
        unmet_cost: money.unmet,
    }
}

/// For each asset in order. A network's demand and what it dumps take their shares too, which are no asset's.
fn purchase_shares(problem: &Problem<'_>, schedule: &Schedule, flows: &Flows<'_>) -> Vec<Money> {
    let (site, hours) = (problem.site, problem.step_hours());
    let mut charges: Vec<_> =
        site.stores.iter().zip(&schedule.stores).map(|(it, levels)| it.charges(levels, hours)).collect();
    let (mut shares, mut draws) = (vec![Money::ZERO; site.assets().count()], Vec::new());
    for step in 0..problem.steps() {
        draws.clear();
        for (place, asset) in site.assets().enumerate() {
            let mut note =
                |(network, fed): (NetworkId, Kw)| draws.extend((fed < Kw::ZERO).then_some((place, network, -fed)));
            match asset {
                AssetId::Unit(index) => site.units[index].flows(schedule.units[index].point(step)).for_each(note),
                AssetId::Converter(index) => {
                    site.converters[index].flows(step, schedule.converters[index][step]).for_each(note)
                }
                AssetId::Source(_) => {}
                AssetId::Store(index) => note((site.stores[index].network, -charges[index].next().unwrap_or_default())),
            }
        }
        for network in site.network_ids() {
            let bill = match problem.purchase_price(network, step) {
                Some(price) => flows.bought(network, step) * hours * price,
                None if network == NetworkId::ELECTRICITY => schedule.import[step] * hours * problem.import_price(step),
                None => continue,
            };
            let drawing = || draws.iter().filter(|draw| draw.1 == network);
            let others = flows.served(network, step).max(Kw::ZERO) + schedule.network(network).dumped_at(step);
            let whole = drawing().map(|draw| draw.2).sum::<Kw>() + others;
            drawing().for_each(|&(place, _, drawn)| shares[place] += bill * (drawn / whole));
        }
    }
    shares
}
