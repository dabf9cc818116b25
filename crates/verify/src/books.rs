//! Every amount of money that a schedule moves, each worked out in one place.

use std::time::Duration;

use cogen_plant::{Kw, Money, PricePerMwh};
use cogen_site::{AssetId, Machine, NetworkId, Problem, Profile, Schedule};

use crate::flows::Flows;
use crate::usage::premium_energy;

/// The money of one asset alone.
#[derive(Clone, Copy, Default)]
pub struct AssetMoney {
    pub starts: Money,
    pub running: Money,
    pub variable: Money,
    pub premium: Money,
    pub stored: Money,
}

/// The money of one network alone.
#[derive(Clone, Copy, Default)]
pub struct NetworkMoney {
    pub revenue: Money,
    pub purchases: Money,
    pub carbon: Money,
    pub unmet: Money,
}

/// Enters amounts in their steps, and hands back their sum.
pub struct Books<'a> {
    problem: &'a Problem<'a>,
    schedule: &'a Schedule,
    pub by_step: Vec<Money>,
}

impl<'a> Books<'a> {
    pub fn open(problem: &'a Problem<'a>, schedule: &'a Schedule) -> Self {
        Self { problem, schedule, by_step: vec![Money::ZERO; schedule.steps()] }
    }

    pub fn sell(&mut self, trade: impl Fn(usize) -> (Kw, PricePerMwh)) -> Money {
        let mwh_per_kw = self.problem.step_hours().0 / 1000.0;
        self.earn((0..self.schedule.steps()).map(trade).map(|(power, price)| Money(power.0 * mwh_per_kw * price.0)))
    }

    pub fn buy(&mut self, trade: impl Fn(usize) -> (Kw, PricePerMwh)) -> Money {
        let mwh_per_kw = self.problem.step_hours().0 / 1000.0;
        self.pay((0..self.schedule.steps()).map(trade).map(|(power, price)| Money(power.0 * mwh_per_kw * price.0)))
    }

    pub fn peak(&mut self) -> Money {
        let (charge, imports) = (self.problem.site.grid.peak_charge, &self.schedule.import);
        let mut peak = charge.paid;
        self.pay(imports.iter().take_while(|_| charge.cost_per_kw > 0.0).map(|&import| {
            let rise = (import - peak).max(Kw::ZERO);
            peak += rise;
            Money(rise.0 * charge.cost_per_kw)
        }))
    }

    pub fn asset(&mut self, asset: AssetId) -> AssetMoney {
        let (problem, schedule, site) = (self.problem, self.schedule, self.problem.site);
        let mut money = site.machine(asset).map(|machine| self.switching(machine)).unwrap_or_default();
        match asset {
            AssetId::Unit(index) => {
                money.variable = self.per_output(asset, &site.units[index].cost);
                if let Some(premium) = site.units[index].premium {
                    money.premium =
                        self.earn(premium_energy(problem, schedule, index).map(|paid| paid * premium.price));
                }
            }
            AssetId::Converter(index) => money.variable = self.per_output(asset, &site.converters[index].cost),
            AssetId::Source(index) => money.variable = self.per_output(asset, &site.sources[index].cost),
            AssetId::Store(index) => {
                let (store, levels, hours) = (&site.stores[index], &schedule.stores[index], problem.step_hours());
                let wear = |charge: Kw| (-charge).max(Kw::ZERO) * hours * store.cost;
                money.variable = self.pay(store.charges(levels, hours).map(wear));
                let before = [&store.initial].into_iter().chain(levels);
                money.stored =
                    self.earn(levels.iter().zip(before).map(|(&now, &before)| (now - before) * store.final_value));
            }
        }
        money
    }

    pub fn network(&mut self, id: NetworkId, flows: &Flows<'_>) -> NetworkMoney {
        let (site, hours) = (self.problem.site, self.problem.step_hours());
        let (network, unmet) = (site.network(id), &self.schedule.network(id).unmet);
        let unmet = self.pay(unmet.iter().map(|&unmet| unmet * hours * network.unmet_cost));
        let mut money = NetworkMoney { unmet, ..NetworkMoney::default() };
        if !is_zero(&network.price) {
            money.revenue = self.sell(|step| (flows.served(id, step), network.price.at(step)));
        }
        if let Some(purchase) = &network.purchase {
            money.purchases = self.buy(|step| (flows.bought(id, step), purchase.price.at(step)));
            let carbon_price = |step| PricePerMwh(site.carbon_price.at(step) * purchase.co2_tonnes_per_mwh);
            money.carbon = self.buy(|step| (flows.bought(id, step), carbon_price(step)));
        }
        money
    }

    fn switching(&mut self, machine: Machine<'_>) -> AssetMoney {
        if !machine.is_switched() {
            return AssetMoney::default();
        }
        let (rules, length, schedule) = (machine.switching(), self.problem.timeline.step(), self.schedule);
        let is_on = || (0..schedule.steps()).map(|step| schedule.is_on(machine, step));
        let mut rest = (machine.initial_level() <= 0.0).then(|| machine.held_for().unwrap_or(Duration::MAX));
        let starts = self.pay(is_on().map(|on| {
            let cost = rest.filter(|_| on).map_or(Money::ZERO, |rest| rules.start_cost_after(rest));
            rest = (!on).then(|| rest.unwrap_or_default().saturating_add(length));
            cost
        }));
        let per_step = rules.running_cost_per_hour * self.problem.step_hours().0;
        let running = self.pay(is_on().map(|on| per_step * f64::from(on)));
        AssetMoney { starts, running, ..AssetMoney::default() }
    }

    fn per_output(&mut self, asset: AssetId, cost: &Profile<PricePerMwh>) -> Money {
        let outputs = self.schedule.output(asset);
        if is_zero(cost) { Money::ZERO } else { self.buy(|step| (outputs[step], cost.at(step))) }
    }

    fn earn(&mut self, amounts: impl Iterator<Item = Money>) -> Money {
        self.by_step.iter_mut().zip(amounts).fold(Money::ZERO, |sum, (profit, amount)| {
            *profit += amount;
            sum + amount
        })
    }

    fn pay(&mut self, amounts: impl Iterator<Item = Money>) -> Money {
        // Subtracted from zero, since a negated zero would be printed with its sign.
        Money::ZERO - self.earn(amounts.map(|amount| -amount))
    }
}

fn is_zero(price: &Profile<PricePerMwh>) -> bool {
    price.as_constant() == Some(PricePerMwh::ZERO)
}
