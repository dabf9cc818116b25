//! What the families of columns and rows share while a site's programme is built. Powers are kW.

use cogen_plant::{Money, PricePerMwh};
use cogen_site::{NetworkId, Problem};

use super::scope::Scope;
use crate::failure::SiteLimit;
use crate::linear::{Model, Place, Term};

/// A breach costs this share more in the first step than in the last, so that it is put off for as long as it can be.
pub const URGENCY: f64 = 1e-4;

/// What gives way, in order. Each is a multiple of the dearest price, unmet demand's included.
#[derive(Clone, Copy)]
pub enum Firmness {
    StoreLevel = 10,
    Command = 300,
    Budget = 1000,
    Balance = 10_000,
}

/// A column by which a limit gives way.
pub struct Slack {
    pub limit: SiteLimit,
    pub step: usize,
    pub amount: Term,
    /// The kW over a step that one of its units stands for.
    pub power: f64,
}

pub struct Builder<'a, 'm> {
    pub model: &'m mut Model,
    pub problem: Problem<'a>,
    pub scope: Scope<'a>,
    pub size: f64,
    pub hours: f64,
    /// What the assets feed to each network, by network and then by step.
    pub feeds: Vec<Vec<Term>>,
    pub slacks: Vec<Slack>,
    dearest_price: f64,
}

impl<'a, 'm> Builder<'a, 'm> {
    pub fn new(model: &'m mut Model, problem: Problem<'a>, scope: Scope<'a>) -> Self {
        let site = problem.site;
        let unmet_costs = site.networks.iter().map(|network| network.unmet_cost.0);
        let prices = (0..problem.steps()).flat_map(|step| {
            let purchases = site.network_ids().filter_map(move |network| problem.purchase_price(network, step));
            purchases.chain([problem.import_price(step), problem.export_price(step)]).map(|price| price.0.abs())
        });
        let peak_price = site.grid.peak_charge.cost_per_kw * 1000.0 / problem.step_hours().0;
        Self {
            model,
            problem,
            scope,
            size: problem.size().0,
            hours: problem.step_hours().0,
            feeds: vec![Vec::new(); site.networks.len() * problem.steps()],
            slacks: Vec::new(),
            dearest_price: unmet_costs.chain(prices).fold(peak_price.max(1.0), f64::max),
        }
    }

    /// Whatever `add` adds belongs to that place.
    pub fn within<T>(&mut self, place: Place, add: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.model.place, place);
        let added = add(self);
        self.model.place = outer;
        added
    }

    /// Adds something for each step, which belongs to that step.
    pub fn by_step<T>(&mut self, mut add: impl FnMut(&mut Self, usize) -> T) -> Vec<T> {
        (0..self.problem.steps())
            .map(|step| self.within(Place::Step(step as u32), |builder| add(builder, step)))
            .collect()
    }

    /// A power between two finite bounds.
    pub fn power(&mut self, least: f64, most: f64) -> Term {
        self.model.real(least, most, self.size)
    }

    /// A bound on a flow that lies just beyond its reach. One that could bind would take over part of a dual value.
    pub fn beyond(&self, reach: f64) -> f64 {
        match self.scope.is_for_margins {
            true => reach.max(0.0) + self.size,
            false if reach > 0.0 => reach * 1.001,
            false => 0.0,
        }
    }

    pub fn feed(&mut self, network: NetworkId, step: usize, power: Term) {
        if !power.is_zero() {
            self.feeds[network.0 * self.problem.steps() + step].push(power);
        }
    }

    /// For a power that lasts one step.
    pub fn sell(&mut self, power: Term, price: PricePerMwh) {
        self.earn(power, Money(price.0 * self.hours / 1000.0));
    }

    pub fn earn(&mut self, count: Term, each: Money) {
        if self.scope.goal.counts_money() {
            self.model.earn(count * each.0);
        }
    }

    /// Charges a power that lasts one step and should not be.
    pub fn penalise(&mut self, power: Term, step: usize, firmness: Firmness) {
        let per_kw = match self.scope.goal.counts_money() {
            true => self.dearest_price * self.hours / 1000.0,
            false => self.model.gain_unit / self.size,
        };
        self.model.earn(power * (-per_kw * f64::from(firmness as u32) * self.urgency(step)));
    }

    pub fn urgency(&self, step: usize) -> f64 {
        1.0 + URGENCY * (1.0 - step as f64 / self.problem.steps() as f64)
    }

    /// By how much a limit is broken: nothing, unless the goal allows it. `power` is as in [`Slack`].
    pub fn slack(&mut self, limit: SiteLimit, step: usize, most: f64, power: f64) -> Term {
        if !self.scope.goal.allows_breach() || most <= 0.0 {
            return Term::ZERO;
        }
        let amount = self.model.real(0.0, most, self.size / power);
        let firmness = match limit {
            SiteLimit::Surplus(_) | SiteLimit::Shortage(_) => Firmness::Balance,
            SiteLimit::MinLoad(_) | SiteLimit::Budget(..) => Firmness::Budget,
            _ => Firmness::StoreLevel,
        };
        self.penalise(amount * power, step, firmness);
        self.slacks.push(Slack { limit, step, amount, power });
        amount
    }

    /// Keeps a sum within `allowed` of `target`, unless a firmer limit needs it elsewhere. `power` is as in [`Slack`].
    pub fn command(&mut self, terms: &[Term], step: usize, target: f64, allowed: f64, power: f64) {
        let (least, most) = self.model.range(terms);
        let [over, under] =
            [most - target, target - least].map(|reach| self.model.real(0.0, reach - allowed, self.size / power));
        [over, under].into_iter().for_each(|off| self.penalise(off * power, step, Firmness::Command));
        self.model.between(target - allowed, terms.iter().copied().chain([-over, under]), target + allowed);
    }
}
