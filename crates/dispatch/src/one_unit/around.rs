//! The best use of the boiler, store, power-to-heat, cooler and grid around units whose output is fixed.

use cogen_plant::{Hours, Kw, Money, OperatingPoint};

use crate::basic::error::{Infeasible, Limit};
use crate::basic::problem::Problem;
use crate::basic::schedule::Schedule;
use crate::number::clamped;
use crate::one_unit::economy::Economy;
use crate::one_unit::store::{Balance, Offer, Tank, push_offers};

/// How far a schedule is from keeping the site's limits.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Breach {
    pub first: Infeasible,
    /// Summed over the limits and the steps, in kW for one step.
    pub total: f64,
}

#[derive(Debug, Default)]
pub struct SiteDispatch {
    balance: Balance,
    offers: Vec<Offer>,
}

impl SiteDispatch {
    /// Fills the site's columns around `points`, the output of the unit that the economy leaves out. The result is exact:
    /// it keeps the limits if any dispatch does, and otherwise breaks them least.
    pub fn fill(
        &mut self,
        problem: &Problem<'_>,
        economy: &Economy,
        points: &[OperatingPoint],
        schedule: &mut Schedule,
    ) -> Option<Breach> {
        let Problem { timeline, site, .. } = problem;
        let hours = Hours(timeline.step_hours());
        let tank = Tank::of(problem);
        let charges = tank.as_ref().map(|tank| self.charges(tank, economy, points));
        let mut breach: Option<Breach> = None;
        let mut note = |limit, step, power: f64| {
            if power > economy.tolerance {
                let amount = if limit == Limit::FinalStore { power * hours.0 } else { power };
                breach.get_or_insert(Breach { first: Infeasible { limit, step, amount }, total: 0.0 }).total += power;
            }
        };
        let mut level = tank.map_or(0.0, |tank| tank.initial);
        for (step, (folded, point)) in economy.steps.iter().zip(points).enumerate() {
            let mut charge = 0.0;
            if let (Some(tank), Some(charges)) = (&tank, charges) {
                charge = charges[step];
                level = clamped(level * tank.retention + charge, 0.0, tank.capacity);
                schedule.store[step] = Kw(level) * hours;
            }
            note(Limit::HeatDump, step, folded.write_flows(point, charge, schedule, step));
            note(Limit::Export, step, (schedule.net_export(step) - site.grid.max_export.at(step)).0);
            note(Limit::Import, step, (schedule.import[step] - site.grid.max_import.at(step)).0);
        }
        if let Some(tank) = tank {
            note(Limit::FinalStore, timeline.steps() - 1, tank.min_final - level);
        }
        breach
    }

    /// The profit of [`Self::fill`]'s schedule before start and running costs, if it keeps the limits.
    pub fn profit(&mut self, problem: &Problem<'_>, economy: &Economy, points: &[OperatingPoint]) -> Option<Money> {
        let tank = Tank::of(problem);
        let charges = tank.as_ref().map(|tank| self.charges(tank, economy, points));
        let (mut profit, mut level) = (economy.demand_revenue, tank.map_or(0.0, |tank| tank.initial));
        for (step, (folded, point)) in economy.steps.iter().zip(points).enumerate() {
            let charge = charges.map_or(0.0, |charges| charges[step]);
            let outcome = folded.outcome(point, charge);
            if outcome.breach > economy.tolerance {
                return None;
            }
            profit += outcome.profit;
            level = tank.map_or(0.0, |tank| level * tank.retention + charge);
        }
        tank.is_none_or(|tank| level >= tank.min_final - economy.tolerance).then_some(Money(profit))
    }

    fn charges(&mut self, tank: &Tank, economy: &Economy, points: &[OperatingPoint]) -> &[f64] {
        self.balance.begin(tank);
        for (step, point) in economy.steps.iter().zip(points) {
            self.offers.clear();
            push_offers(step, point, &step.supply(point), &mut self.offers);
            self.balance.push_step(tank, &self.offers);
        }
        self.balance.finish(tank)
    }
}
