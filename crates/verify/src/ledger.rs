//! What a schedule earns.

use cogen_plant::Money;
use cogen_site::{NetworkId, Problem, Schedule};

use crate::books::Books;
use crate::flows::Flows;

/// Where a schedule's profit comes from.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Ledger {
    /// A rise of the peak counts in its step, and so does the value of a rise in a store's level.
    pub by_step: Vec<Money>,
    pub by_cause: ProfitByCause,
}

/// Revenues and costs. A cost is positive when it is paid; at a negative price either kind turns negative.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ProfitByCause {
    pub electricity_revenue: Money,
    /// The demand served on the built-in heat network...
    pub heat_revenue: Money,
    /// ...and on all others.
    pub network_revenue: Money,
    pub premium_revenue: Money,
    /// The rise in the stores' levels, at their final values.
    pub stored_value: Money,
    /// With the fee.
    pub import_cost: Money,
    pub peak_cost: Money,
    /// Fuel, and whatever else is bought for a network, without its carbon.
    pub purchase_cost: Money,
    pub carbon_cost: Money,
    pub start_cost: Money,
    pub running_cost: Money,
    /// The assets' own costs for each MWh.
    pub variable_cost: Money,
    pub unmet_heat_cost: Money,
    pub unmet_network_cost: Money,
}

impl ProfitByCause {
    pub fn revenues(&self) -> [Money; 5] {
        [self.electricity_revenue, self.heat_revenue, self.network_revenue, self.premium_revenue, self.stored_value]
    }

    pub fn costs(&self) -> [Money; 9] {
        let Self { import_cost, peak_cost, purchase_cost, carbon_cost, start_cost, running_cost, .. } = *self;
        let Self { variable_cost, unmet_heat_cost, unmet_network_cost, .. } = *self;
        [
            import_cost,
            peak_cost,
            purchase_cost,
            carbon_cost,
            start_cost,
            running_cost,
            variable_cost,
            unmet_heat_cost,
            unmet_network_cost,
        ]
    }

    pub fn profit(&self) -> Money {
        self.revenues().into_iter().sum::<Money>() - self.costs().into_iter().sum()
    }
}

impl Ledger {
    /// Prices a schedule of the problem's shape, whatever prices it was planned on. It checks no rule.
    pub fn of(problem: &Problem<'_>, schedule: &Schedule) -> Self {
        Self::with_flows(problem, schedule, &Flows::of(problem, schedule))
    }

    pub fn profit(&self) -> Money {
        self.by_cause.profit()
    }

    pub(crate) fn with_flows(problem: &Problem<'_>, schedule: &Schedule, flows: &Flows<'_>) -> Self {
        let mut books = Books::open(problem, schedule);
        let mut causes = ProfitByCause {
            electricity_revenue: books.sell(|step| (schedule.export[step], problem.export_price(step))),
            import_cost: books.buy(|step| (schedule.import[step], problem.import_price(step))),
            peak_cost: books.peak(),
            ..ProfitByCause::default()
        };
        for asset in problem.site.assets() {
            let money = books.asset(asset);
            causes.start_cost += money.starts;
            causes.running_cost += money.running;
            causes.variable_cost += money.variable;
            causes.premium_revenue += money.premium;
            causes.stored_value += money.stored;
        }
        for network in problem.site.network_ids().filter(|&network| network != NetworkId::ELECTRICITY) {
            let money = books.network(network, flows);
            causes.purchase_cost += money.purchases;
            causes.carbon_cost += money.carbon;
            if network == NetworkId::HEAT {
                (causes.heat_revenue, causes.unmet_heat_cost) = (money.revenue, money.unmet);
            } else {
                causes.network_revenue += money.revenue;
                causes.unmet_network_cost += money.unmet;
            }
        }
        Self { by_step: books.by_step, by_cause: causes }
    }
}
