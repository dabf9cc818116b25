use cogen_plant::{Hours, Kw, Kwh, Money, OperatingPoint, PricePerMwh};
use cogen_site::{Converter, NetworkId, Problem, SideFlow, Unit};
use smallvec::SmallVec;

/// What each network's energy is worth in one step, by rule of thumb.
#[derive(Clone, Debug)]
pub struct NetworkPrices(pub SmallVec<[PricePerMwh; 6]>);

/// What a unit's output and fuel are worth in one step: the three prices of the paper's equation 13.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Worth {
    pub electricity: PricePerMwh,
    pub heat: PricePerMwh,
    pub fuel: PricePerMwh,
}

impl NetworkPrices {
    /// The paper's plant sells all it makes. At a site with demands, energy is worth what it saves: its purchase, or
    /// else the input of the cheapest converter that makes it. Electricity saves an import too, on the share of the
    /// units' full output that the site itself uses.
    pub fn at(problem: &Problem<'_>, step: usize) -> Self {
        let (site, grid, export_price) = (problem.site, &problem.site.grid, problem.export_price(step));
        let full_output: Kw = site.units.iter().map(|unit| unit.curve.highest().electric).sum();
        let own_load = site.network(NetworkId::ELECTRICITY).demand_at(step);
        let own_share = (own_load / full_output.max(Kw(f64::MIN_POSITIVE))).clamp(0.0, 1.0);
        let markup = grid.import_fee.at(step)
            + (grid.import_price.as_ref().unwrap_or(problem.market_price).at(step) - export_price);

        let mut costs: SmallVec<[_; 6]> = site.network_ids().map(|id| problem.purchase_price(id, step)).collect();
        costs[NetworkId::ELECTRICITY.0] = Some(export_price + markup * own_share);
        let priced = |costs: &[Option<PricePerMwh>]| {
            Self(costs.iter().zip(&site.networks).map(|(cost, it)| cost.unwrap_or_else(|| it.price.at(step))).collect())
        };
        // Each round prices the networks that lie one converter further from what is bought.
        loop {
            let (known, before) = (priced(&costs), costs.clone());
            // Heat from electricity is a chance at some prices, and not what the site falls back on.
            let is_fallback = |it: &&Converter| (it.input, it.output) != (NetworkId::ELECTRICITY, NetworkId::HEAT);
            let is_next = |it: &&Converter| before[it.input.0].is_some() && before[it.output.0].is_none();
            for converter in site.converters.iter().filter(is_fallback).filter(is_next) {
                let (cost, least) = (known.cost_of(converter, step), &mut costs[converter.output.0]);
                *least = Some(least.map_or(cost, |least| least.min(cost)));
            }
            if costs.iter().flatten().count() == before.iter().flatten().count() {
                return known;
            }
        }
    }

    /// What a MWh of a converter's output costs.
    pub fn cost_of(&self, converter: &Converter, step: usize) -> PricePerMwh {
        self.net_input(converter.input, &converter.side_flows) / converter.efficiency.at(step) + converter.cost.at(step)
    }

    pub fn of_unit(&self, problem: &Problem<'_>, unit: &Unit, step: usize) -> Worth {
        let is_paid =
            |it: &cogen_site::Premium| problem.market_price.at(step) > it.above_price && it.max_energy > Kwh::ZERO;
        let premium = unit.premium.filter(is_paid).map_or(PricePerMwh::ZERO, |premium| premium.price);
        Worth {
            electricity: self.0[NetworkId::ELECTRICITY.0] + premium - unit.cost.at(step),
            heat: self.0[unit.heat_network.0],
            fuel: self.net_input(unit.fuel_network, &unit.side_flows),
        }
    }

    /// The price of an input, less what comes with it.
    fn net_input(&self, input: NetworkId, sides: &[SideFlow]) -> PricePerMwh {
        self.0[input.0] - sides.iter().map(|side| self.0[side.network.0] * side.per_input).sum()
    }
}

impl Worth {
    pub fn at(problem: &Problem<'_>, unit: &Unit, step: usize) -> Self {
        NetworkPrices::at(problem, step).of_unit(problem, unit, step)
    }

    /// Income less fuel, for an hour at the point (equations 12 and 13).
    pub fn margin(&self, point: &OperatingPoint) -> Money {
        let hour = Hours(1.0);
        point.electric * hour * self.electricity + point.heat * hour * self.heat - point.fuel * hour * self.fuel
    }
}
