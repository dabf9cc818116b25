//! A site as a mixed-integer linear programme, with a file for each family of columns and rows.

mod budget;
mod builder;
mod converter;
mod grid;
mod machine;
mod network;
mod ramp;
mod scope;
mod store;
mod switching;
mod unit;

use cogen_plant::{Kw, Kwh};
use cogen_site::{Machine, NetworkId, Problem, Schedule, tolerance};

use self::builder::{Builder, Slack};
use self::grid::Trade;
use self::machine::MachineStep;
use self::network::Balance;
pub use self::network::Margin;
pub use self::scope::{Goal, Scope};
use crate::commitment::Commitment;
use crate::failure::LimitBreach;
use crate::linear::{Model, RowRef, Term};

/// One site's columns in a model, which other sites may share.
pub struct SiteColumns<'a> {
    problem: Problem<'a>,
    /// The units and then the converters.
    machines: Vec<Vec<MachineStep>>,
    sources: Vec<Vec<Term>>,
    stores: Vec<Vec<Term>>,
    /// By network and then by step.
    pub balances: Vec<Vec<Balance>>,
    pub trades: Vec<Trade>,
    /// By budget and then by limit.
    pub budget_rows: Vec<Vec<Option<RowRef>>>,
    slacks: Vec<Slack>,
    dust: f64,
}

/// What the site's size is worth over a step, at the usual level of its prices.
pub fn usual_gain(problem: &Problem<'_>) -> f64 {
    let level = |step| {
        let purchases = problem.site.network_ids().filter_map(|network| problem.purchase_price(network, step));
        purchases.chain([problem.export_price(step)]).map(|price| price.0.abs()).fold(0.0, f64::max)
    };
    let price = (0..problem.steps()).map(level).sum::<f64>() / problem.steps() as f64;
    (if price > 0.0 { price } else { 1.0 }) * (problem.size() * problem.step_hours()).0 / 1000.0
}

impl<'a> SiteColumns<'a> {
    pub fn add(model: &mut Model, problem: Problem<'a>, scope: Scope<'a>) -> Self {
        let (site, builder) = (problem.site, &mut Builder::new(model, problem, scope));
        let machines: Vec<_> = site.machines().map(|machine| builder.add_machine(machine)).collect();
        let sources: Vec<_> =
            (0..site.sources.len()).map(|index| builder.by_step(|it, step| it.source_step(index, step))).collect();
        let stores = (0..site.stores.len()).map(|index| builder.add_store(index)).collect();
        let (electricity, trades) = builder.add_grid();
        let others = site.network_ids().skip(1).map(|id| builder.by_step(|it, step| it.add_balance(id, step)));
        let balances = [electricity].into_iter().chain(others).collect();
        let budget_rows = (0..site.budgets.len()).map(|index| builder.add_budget(index, &machines, &sources)).collect();
        builder.model.sites += 1;
        let (slacks, dust) = (std::mem::take(&mut builder.slacks), builder.size * tolerance::DUST);
        Self { problem, machines, sources, stores, balances, trades, budget_rows, slacks, dust }
    }

    /// The schedule that a solution stands for, cleared of the solver's rounding.
    pub fn schedule(&self, values: &[f64]) -> Schedule {
        let (site, steps) = (self.problem.site, self.problem.steps());
        let sum = |terms: &[Term]| terms.iter().map(|term| term.value(values)).sum::<f64>();
        let power = |power: f64| if power > self.dust { Kw(power) } else { Kw::ZERO };
        let (units, converters) = self.machines.split_at(site.units.len());
        let mut schedule = Schedule::idle(site, 0);
        for ((run, unit), steps) in schedule.units.iter_mut().zip(&site.units).zip(units) {
            *run = steps.iter().map(|columns| unit::read_point(unit, columns, values)).collect();
        }
        for ((outputs, converter), steps) in schedule.converters.iter_mut().zip(&site.converters).zip(converters) {
            outputs.extend(steps.iter().map(|columns| converter::read_output(converter, columns, values, self.dust)));
        }
        for (outputs, terms) in schedule.sources.iter_mut().zip(&self.sources) {
            outputs.extend(terms.iter().map(|term| power(term.value(values))));
        }
        for ((levels, store), terms) in schedule.stores.iter_mut().zip(&site.stores).zip(&self.stores) {
            levels.extend(terms.iter().map(|term| Kwh(term.value(values)).min(store.capacity)));
        }
        for (columns, balances) in schedule.networks.iter_mut().zip(&self.balances).skip(NetworkId::HEAT.0) {
            (0..steps).for_each(|step| {
                columns.set(step, power(sum(&balances[step].unmet)), power(sum(&balances[step].dumped)))
            });
        }
        (schedule.export, schedule.import) =
            self.trades.iter().map(|trade| (power(sum(trade)), power(-sum(trade)))).unzip();
        schedule
    }

    /// In order of step.
    pub fn breaches(&self, values: &[f64]) -> Vec<LimitBreach> {
        let broken = self.slacks.iter().filter(|slack| slack.amount.value(values) * slack.power > 10.0 * self.dust);
        let mut breaches: Vec<_> = broken
            .map(|slack| LimitBreach { limit: slack.limit, step: slack.step, amount: slack.amount.value(values) })
            .collect();
        breaches.sort_by_key(|breach| breach.step);
        breaches
    }
}

impl Builder<'_, '_> {
    fn add_machine(&mut self, machine: Machine<'_>) -> Vec<MachineStep> {
        let commitment = &Commitment::of(machine, self.problem.timeline);
        let mut steps = self.by_step(|builder, step| match machine {
            Machine::Unit(index, _) => builder.unit_step(index, commitment, step),
            Machine::Converter(index, _) => builder.converter_step(index, commitment, step),
        });
        if machine.is_switched() {
            self.add_switching(machine, commitment, &mut steps);
        }
        self.add_ramps(machine, commitment, &steps);
        if let Machine::Unit(_, unit) = machine {
            self.add_premium(unit, &steps);
        }
        steps
    }
}
