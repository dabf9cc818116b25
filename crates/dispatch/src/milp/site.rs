//! The site's columns and rows around its units: rules 5 to 8.

use cogen_plant::{Hours, Kw, OperatingPoint};

use super::model::{Linear, Model};
use super::scope::{Goal, Scope};
use super::solve::{Budget, Ending, solve};
use super::unit::UnitModel;
use crate::commitment::Commitment;
use crate::error::PlanError;
use crate::problem::Problem;
use crate::schedule::Schedule;
use crate::site::{HeatStore, StoreEnd};

/// The units' full output counts as this much in the programme, so that the solver's absolute tolerances mean the same
/// for every size of site, and lie below the checker's.
const SCALED_SIZE: f64 = 100.0;

/// A scope of a site as a programme.
pub struct SiteModel<'a> {
    problem: Problem<'a>,
    scope: Scope<'a>,
    model: Model,
    /// In the order of the scope's units.
    units: Vec<UnitModel<'a>>,
    /// For each step in which the site may change.
    net_exports: Vec<Linear>,
    /// The kW in one of the programme's units of power. A store's level is in those units for one step.
    power_unit: f64,
}

/// What a solve found and proved.
pub struct Solved {
    /// As [`SiteModel::schedule`] gives it, for the best solution.
    pub schedule: Option<Schedule>,
    /// No solution has a greater objective. For a scope of everything, that is the goal's own measure.
    pub bound: Option<f64>,
    pub ending: Ending,
}

impl<'a> SiteModel<'a> {
    pub fn new(problem: Problem<'a>, commitments: &'a [Commitment], scope: Scope<'a>) -> Self {
        Self::on_top_of(Model::default(), problem, commitments, scope)
    }

    /// Adds the site to a programme that the caller keeps, and solves.
    pub fn within(model: &mut Model, problem: Problem<'a>, commitments: &'a [Commitment], scope: Scope<'a>) -> Self {
        let mut built = Self::on_top_of(std::mem::take(model), problem, commitments, scope);
        *model = std::mem::take(&mut built.model);
        built
    }

    fn on_top_of(mut model: Model, problem: Problem<'a>, commitments: &'a [Commitment], scope: Scope<'a>) -> Self {
        let Problem { timeline, site, .. } = problem;
        let units = scope.units.iter().map(|&index| {
            let (known, free) = (&scope.known.units[index], scope.unit_steps.clone());
            UnitModel::add(&mut model, &site.units[index], &commitments[index], known, free, timeline)
        });
        let units = units.collect();
        let size: Kw = site.units.iter().map(|unit| unit.curve.highest()).map(|top| top.electric + top.heat).sum();
        let power_unit = if size > Kw::ZERO { size.0 / SCALED_SIZE } else { 1.0 };
        let mut built = Self { problem, scope, model, units, net_exports: Vec::new(), power_unit };
        built.add_site();
        built
    }

    /// Searches until the best solution is within `tolerance` of the bound, or the budget is spent.
    pub fn solve(&self, tolerance: f64, budget: &Budget<'_>) -> Result<Solved, PlanError> {
        let solution = solve(&self.model, tolerance, budget)?;
        let schedule = solution.values.map(|values| self.schedule(&values));
        Ok(Solved { schedule, bound: solution.bound, ending: solution.ending })
    }

    /// The known schedule with the units' columns of a solution. Its other columns are stale.
    pub fn schedule(&self, values: &[f64]) -> Schedule {
        let mut schedule = self.scope.known.clone();
        for (unit, &index) in self.units.iter().zip(self.scope.units) {
            unit.write(values, &mut schedule.units[index]);
        }
        schedule
    }

    pub fn power_unit(&self) -> f64 {
        self.power_unit
    }

    /// In one of the steps in which the site may change.
    pub fn net_export_kw(&self, step: usize) -> Linear {
        &self.net_exports[step - self.scope.site_steps.start] * self.power_unit
    }

    fn add_site(&mut self) {
        let Problem { timeline, prices, site } = self.problem;
        if self.scope.goal == Goal::Profit {
            self.units.iter().for_each(|unit| self.model.earn(&unit.costs(timeline.step_hours()), -1.0));
        }
        let mut level = Linear::from(self.known_level_before(self.scope.site_steps.start));
        for step in self.scope.site_steps.clone() {
            self.earn(&self.output(step, |point| point.fuel), -self.problem.fuel_price(step).0);
            let (mut electric, heat) =
                (self.output(step, |point| point.electric), self.output(step, |point| point.heat));
            if let Some(demand) = &site.heat_demand {
                let charge =
                    site.heat_store.map_or_else(Linear::default, |store| self.add_store(&store, step, &mut level));
                electric = electric - &self.add_heat(step, demand.at(step), heat - &charge);
            } else {
                self.earn(&heat, prices.heat.at(step).0);
            }
            self.add_grid(step, electric - &self.scaled(site.electricity_demand.at(step)).into());
        }
    }

    /// Balances `heat` with the demand. Returns the electricity that power-to-heat draws.
    fn add_heat(&mut self, step: usize, demand: Kw, mut heat: Linear) -> Linear {
        let Problem { prices, site, .. } = self.problem;
        if let Some(boiler) = &site.boiler {
            let made = self.power_up_to(boiler.max_heat.at(step));
            self.earn(&made, -self.problem.fuel_price(step).0 / boiler.efficiency);
            heat += &made;
        }
        let drawn = site.power_to_heat.as_ref().map_or_else(Linear::default, |heater| {
            let made = self.power_up_to(heater.max_heat.at(step));
            heat += &made;
            &made * heater.cop.at(step).recip()
        });
        let unmet = self.power_up_to(demand);
        let served = Linear::from(self.scaled(demand)) - &unmet;
        self.earn(&served, prices.heat.at(step).0);
        self.earn(&unmet, -site.unmet_heat_cost.0);
        let surplus = self.power_up_to(site.max_heat_dump) + &self.breach();
        self.model.equal(heat - &surplus, served);
        drawn
    }

    /// Moves `level` on by a step, and returns the charge.
    fn add_store(&mut self, store: &HeatStore, step: usize, level: &mut Linear) -> Linear {
        let (hours, steps) = (Hours(self.problem.timeline.step_hours()), self.problem.timeline.steps());
        let kept = &*level * store.retention(hours);
        let capacity = self.scaled(store.capacity / hours);
        *level = if step + 1 == self.scope.site_steps.end && step + 1 < steps {
            self.known_level_before(step + 1).into()
        } else {
            self.model.real(0.0, capacity)
        };
        if step + 1 == steps {
            match store.end {
                StoreEnd::Valued(price) => self.earn(level, price.0),
                StoreEnd::AtLeast(least) => {
                    let counted = self.breach() + level;
                    self.model.at_most(self.scaled(least / hours).into(), counted);
                }
            }
        }
        let change = level.clone() - &kept;
        if store.max_charge.min(store.max_discharge) * hours >= store.capacity {
            return change;
        }
        let charge = self.model.real(-self.scaled(store.max_discharge), self.scaled(store.max_charge));
        self.model.equal(change, charge.clone());
        charge
    }

    fn add_grid(&mut self, step: usize, net_export: Linear) {
        let Problem { prices, site, .. } = self.problem;
        let (max_export, max_import) = (site.grid.max_export.at(step), site.grid.max_import.at(step));
        let (max_export, max_import) = (self.scaled(max_export), self.scaled(max_import));
        let fee = site.grid.import_fee.at(step).0;
        self.earn(&net_export, prices.electricity.at(step).0);
        self.net_exports.push(net_export.clone());
        let (least, most) = self.model.range(&net_export);
        if most <= max_export && least >= if fee > 0.0 { 0.0 } else { -max_import } {
            return;
        }
        let export = self.model.real(0.0, max_export.min(most)) + &self.breach();
        let import = self.model.real((-max_export).max(0.0), max_import.min(-least)) + &self.breach();
        self.earn(&import, -fee);
        self.model.equal(export - &import, net_export);
    }

    /// The units' summed output in a step.
    fn output(&self, step: usize, of: impl Fn(&OperatingPoint) -> Kw) -> Linear {
        let scaled = |point: &OperatingPoint| self.scaled(of(point));
        let runs = self.scope.known.units.iter().enumerate();
        let fixed =
            runs.filter(|(index, _)| !self.scope.units.contains(index)).map(|(_, run)| scaled(&run.point(step)));
        self.units.iter().map(|unit| unit.flow(step, scaled)).sum::<Linear>() + &fixed.sum::<f64>().into()
    }

    /// Power beyond a limit, which only the search for the least breach allows.
    fn breach(&mut self) -> Linear {
        let breach = self.power_up_to(if self.scope.goal == Goal::LeastBreach { Kw::UNLIMITED } else { Kw::ZERO });
        self.model.earn(&breach, -self.power_unit);
        breach
    }

    fn earn(&mut self, power: &Linear, price_per_mwh: f64) {
        if self.scope.goal == Goal::Profit {
            self.model.earn(power, price_per_mwh * self.power_unit * self.problem.timeline.step_hours() / 1000.0);
        }
    }

    fn power_up_to(&mut self, most: Kw) -> Linear {
        self.model.real(0.0, self.scaled(most))
    }

    fn known_level_before(&self, step: usize) -> f64 {
        let Some(store) = self.problem.site.heat_store else { return 0.0 };
        let level = step.checked_sub(1).map_or(store.initial, |before| self.scope.known.store[before]);
        self.scaled(level / Hours(self.problem.timeline.step_hours()))
    }

    fn scaled(&self, power: Kw) -> f64 {
        power.0 / self.power_unit
    }
}
