use cogen_plant::{Hours, Kw, Load, Money, PricePerMwh};

use crate::basic::problem::Problem;
use crate::basic::schedule::Schedule;
use crate::basic::site::StoreEnd;

/// Where a schedule's profit comes from.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ledger {
    pub by_step: Vec<Money>,
    pub by_cause: ProfitByCause,
}

/// Two revenues and eight costs. A cost is positive when it is paid; at a negative price either kind turns negative.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ProfitByCause {
    pub electricity_sold: Money,
    pub heat_sold: Money,
    pub electricity_bought: Money,
    pub import_fees: Money,
    pub unit_fuel: Money,
    pub boiler_fuel: Money,
    pub carbon: Money,
    pub starts: Money,
    pub running: Money,
    pub unmet_heat: Money,
}

impl ProfitByCause {
    #[inline]
    pub fn profit(&self) -> Money {
        let electricity = self.electricity_sold - self.electricity_bought - self.import_fees;
        let fuel = self.unit_fuel + self.boiler_fuel + self.carbon;
        electricity + self.heat_sold - fuel - (self.starts + self.running + self.unmet_heat)
    }

    #[inline]
    fn add(&mut self, other: &Self) {
        self.electricity_sold += other.electricity_sold;
        self.heat_sold += other.heat_sold;
        self.electricity_bought += other.electricity_bought;
        self.import_fees += other.import_fees;
        self.unit_fuel += other.unit_fuel;
        self.boiler_fuel += other.boiler_fuel;
        self.carbon += other.carbon;
        self.starts += other.starts;
        self.running += other.running;
        self.unmet_heat += other.unmet_heat;
    }
}

impl Ledger {
    /// Prices a schedule of the problem's shape, whatever prices it was planned on. It checks no rule.
    pub fn of(problem: &Problem<'_>, schedule: &Schedule) -> Self {
        let Problem { timeline, prices, site } = problem;
        let hours = Hours(timeline.step_hours());
        let mwh_per_kw = hours.0 / 1000.0;
        let worth = |power: Kw, price: PricePerMwh| Money(power.0 * mwh_per_kw * price.0);
        let boiler_fuel_per_heat = site.boiler.as_ref().map_or(0.0, |boiler| boiler.efficiency.recip());
        let mut by_cause = ProfitByCause::default();
        let by_step = (0..timeline.steps()).map(|step| {
            let (mut heat, mut fuel, mut starts, mut running) = (Kw::ZERO, Kw::ZERO, Money::ZERO, Money::ZERO);
            for (unit, run) in site.units.iter().zip(&schedule.units) {
                heat += run.heat[step];
                fuel += run.fuel[step];
                if run.load[step] > Load::ZERO {
                    running += unit.rules.running_cost_per_hour * hours.0;
                    let before = step.checked_sub(1).map_or(unit.initial.load, |before| run.load[before]);
                    if before <= Load::ZERO {
                        starts += unit.rules.start_cost;
                    }
                }
            }
            let served = site.heat_demand.as_ref().map_or(heat, |demand| demand.at(step) - schedule.unmet_heat[step]);
            let boiler_fuel = schedule.boiler_heat[step] * boiler_fuel_per_heat;
            let carbon_price = PricePerMwh(prices.carbon.at(step) * site.fuel_co2_tonnes_per_mwh);
            let causes = ProfitByCause {
                electricity_sold: worth(schedule.export[step], prices.electricity.at(step)),
                heat_sold: worth(served, prices.heat.at(step)),
                electricity_bought: worth(schedule.import[step], prices.electricity.at(step)),
                import_fees: worth(schedule.import[step], site.grid.import_fee.at(step)),
                unit_fuel: worth(fuel, prices.fuel.at(step)),
                boiler_fuel: worth(boiler_fuel, prices.fuel.at(step)),
                carbon: worth(boiler_fuel + fuel, carbon_price),
                starts,
                running,
                unmet_heat: worth(schedule.unmet_heat[step], site.unmet_heat_cost),
            };
            by_cause.add(&causes);
            causes.profit()
        });
        Self { by_step: by_step.collect(), by_cause }
    }

    pub fn profit(&self) -> Money {
        self.by_cause.profit()
    }
}

impl Problem<'_> {
    /// What the heat that a schedule leaves in the store is valued at.
    pub fn value_left(&self, schedule: &Schedule) -> Money {
        match (self.site.heat_store.map(|store| store.end), schedule.store.last()) {
            (Some(StoreEnd::Valued(price)), Some(&level)) => level * price,
            _ => Money::ZERO,
        }
    }

    /// What planning maximises: the profit, and the heat left in the store.
    pub fn worth(&self, schedule: &Schedule) -> Money {
        Ledger::of(self, schedule).profit() + self.value_left(schedule)
    }
}
