use cogen_dispatch::Problem;
use cogen_plant::{Hours, Kw, Money, OperatingPoint, PricePerMwh};

/// What a unit's output and fuel are worth in one step: the three prices of the paper's equation 13.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Worth {
    pub electricity: PricePerMwh,
    pub heat: PricePerMwh,
    pub fuel: PricePerMwh,
}

impl Worth {
    /// The paper's plant sells all it makes. At a site with demands, output is worth what it saves: heat the boiler's
    /// fuel, and electricity the import fee too, on the share of the units' full output that the site itself uses.
    pub fn at(problem: &Problem<'_>, step: usize) -> Self {
        let Problem { prices, site, .. } = problem;
        let fuel = problem.fuel_price(step);
        let full_output: Kw = site.units.iter().map(|unit| unit.curve.highest().electric).sum();
        let own_share = (site.electricity_demand.at(step) / full_output.max(Kw(f64::MIN_POSITIVE))).min(1.0);
        Self {
            electricity: prices.electricity.at(step) + site.grid.import_fee.at(step) * own_share,
            heat: site.boiler.as_ref().map_or(prices.heat.at(step), |boiler| fuel / boiler.efficiency),
            fuel,
        }
    }

    /// Income less fuel, for an hour at the point (equations 12 and 13).
    pub fn margin(&self, point: &OperatingPoint) -> Money {
        let hour = Hours(1.0);
        point.electric * hour * self.electricity + point.heat * hour * self.heat - point.fuel * hour * self.fuel
    }
}
