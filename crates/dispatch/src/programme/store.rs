//! A store's levels, and the charges between them.

use cogen_plant::{Hours, Money};
use cogen_site::AssetId;

use super::builder::{Builder, Firmness};
use super::scope::Goal;
use crate::failure::SiteLimit;
use crate::guidance::Hold;
use crate::linear::{Place, Stock, Term};

impl Builder<'_, '_> {
    /// Returns its level in each step, in kWh.
    pub fn add_store(&mut self, index: usize) -> Vec<Term> {
        let (store, hours) = (&self.problem.site.stores[index], self.hours);
        let given = self.scope.guidance.start.filter(|_| self.scope.hold.is_some());
        let given_charges: Vec<_> =
            given.iter().flat_map(|given| store.charges(&given.stores[index], Hours(hours))).collect();
        let (retention, mut before) = (store.retention(Hours(hours)), Term::constant(store.initial.0));
        let (mut fillings, mut rows, mut discharges) = (Vec::new(), Vec::new(), Vec::new());
        let levels = (0..self.problem.steps()).map(|step| {
            let held = self.scope.held(AssetId::Store(index), step);
            let fixed = held.filter(|(hold, _)| *hold == Hold::Fixed).map(|(_, given)| given.stores[index][step].0);
            let level = fixed.map_or_else(|| self.level(index, step), Term::constant);
            let [charge, discharge] =
                self.within(Place::Step(step as u32), |it| it.rates(index, step, fixed.is_some()));
            let filling = [charge * store.charge_efficiency, discharge * -store.discharge_efficiency.recip()];
            let change = [level, std::mem::replace(&mut before, level) * -retention];
            fillings.push(filling.map(|rate| rate * hours));
            rows.push(self.model.equal(change.into_iter().chain(filling.map(|rate| rate * -hours)), 0.0));
            [discharge, -charge].into_iter().for_each(|power| self.feed(store.network, step, power));
            self.sell(discharge, -store.cost);
            discharges.push(if fixed.is_some() { Term::ZERO } else { discharge * hours });
            if let Some((Hold::Commanded, _)) = held {
                self.command(&[charge, -discharge], step, given_charges[step].0, 0.0, 1.0);
            }
            level
        });
        let levels: Vec<_> = levels.collect();
        for (day, most) in store.daily_allowances(self.problem.timeline) {
            self.model.at_most(discharges[day].iter().copied(), most.0);
        }
        let (site, initial, final_levels) = (self.model.sites, store.initial.0, self.add_end(index, before));
        self.model.stocks.push(Stock {
            site,
            network: store.network,
            levels: levels.clone(),
            fillings,
            rows,
            initial,
            retention,
            final_levels,
        });
        levels
    }

    fn level(&mut self, index: usize, step: usize) -> Term {
        let store = &self.problem.site.stores[index];
        let least = store.min_level.at(step).0;
        let short = self.slack(SiteLimit::MinLevel(index), step, least, self.hours.recip());
        let level =
            self.model.real(if short.is_zero() { least } else { 0.0 }, store.capacity.0, self.size * self.hours);
        self.model.between(least, [level, short], f64::INFINITY);
        level
    }

    /// A charge and a discharge. Where nothing is lost, worn or counted between them, the charge alone takes either sign.
    fn rates(&mut self, index: usize, step: usize, is_unlimited: bool) -> [Term; 2] {
        let store = &self.problem.site.stores[index];
        let whole = self.beyond(store.capacity.0 / self.hours / store.charge_efficiency);
        let [charge, discharge] =
            [store.max_charge, store.max_discharge].map(|most| if is_unlimited { whole } else { most.0.min(whole) });
        let is_lossy = store.charge_efficiency * store.discharge_efficiency < 1.0;
        if !is_lossy && store.cost.0 == 0.0 && store.max_discharge_per_day.is_none() {
            return [self.power(-discharge, charge), Term::ZERO];
        }
        let rates = [self.power(0.0, charge), self.power(0.0, discharge)];
        if is_lossy {
            // Otherwise it could burn a surplus, or earn a negative price, by going round in circles.
            let levels = self.scope.start_in(step).map(|start| &start.stores[index]);
            let before = |levels: &Vec<_>| step.checked_sub(1).map_or(store.initial, |before| levels[before]);
            let hint = levels.map(|levels| levels[step] >= before(levels) * store.retention(Hours(self.hours)));
            self.model.either(rates[0], rates[1], step, hint);
        }
        rates
    }

    /// Returns the least and the most final level that cannot give way.
    fn add_end(&mut self, index: usize, level: Term) -> (f64, f64) {
        let (store, last, power) = (&self.problem.site.stores[index], self.problem.steps() - 1, self.hours.recip());
        let (least, most) = (store.min_final.level().0, store.max_final.0);
        let mut short = self.slack(SiteLimit::MinFinal(index), last, least, power);
        if self.scope.goal == Goal::DemandFirst && store.min_final.may_give_way() {
            short = self.model.real(0.0, least, self.size * self.hours);
            self.penalise(short * power, last, Firmness::StoreLevel);
        }
        let over = self.slack(SiteLimit::MaxFinal(index), last, store.capacity.0 - most, power);
        self.model.between(least, [level, short], f64::INFINITY);
        self.model.at_most([level, -over], most);
        let rise = [level, Term::constant(-store.initial.0)];
        rise.into_iter().for_each(|energy| self.earn(energy, Money(store.final_value.0 / 1000.0)));
        (if short.is_zero() { least } else { 0.0 }, if over.is_zero() { most } else { f64::INFINITY })
    }
}
