//! A Lagrangian relaxation of the site's balances of heat and electricity.
//!
//! At any prices for the two, each unit alone is planned exactly, and so is the store. What they and the rest of the
//! site then earn is an upper bound. The volume algorithm (Barahona and Anbil) looks for the prices that make it least.

use cogen_plant::{Curve, Hours, Kw, Load, PricePerMwh, Segment};

use super::market::{Market, Pair};
use super::search::Search;
use crate::error::PlanError;
use crate::ledger::Ledger;
use crate::options::Options;
use crate::planner::Planner;
use crate::problem::{Prices, Problem};
use crate::profile::Profile;
use crate::schedule::Schedule;
use crate::site::Site;
use crate::store::{Balance, Offer, Tank};

const ROUNDS: usize = 200;
/// Every so many rounds, the units take turns from what they would do at the latest prices.
const ROUNDS_BETWEEN_TURNS: usize = 50;
/// At first, a shortage of the units' whole output moves a price by this share of the usual price level.
const OPENING_PACE: f64 = 0.01;
/// How the pace changes after prices that lower the bound, and after those that do not.
const SPEED_UP: f64 = 1.05;
const SLOW_DOWN: f64 = 0.98;
/// The weight of the latest supply in the running mean that steers the prices.
const MEMORY: f64 = 0.2;

/// The relaxation's answer at some prices.
struct Response {
    bound: f64,
    /// By the units, less the store's charge.
    supplied: Vec<Pair>,
    /// Only the units' columns are filled.
    schedule: Schedule,
}

/// The schedule in which each unit burns the least fuel that its rules allow. Only the units' columns are filled.
pub fn wind_down(planner: &mut Planner, problem: &Problem<'_>, options: &Options<'_>) -> Result<Schedule, PlanError> {
    let prices = Prices { fuel: Profile::constant(PricePerMwh(1000.0)), ..Prices::default() };
    Ok(plan_apart(planner, &Problem { prices: &prices, ..*problem }, options)?.0)
}

/// Plans each unit as if it could sell all its output. Returns the sum of their profits too.
fn plan_apart(
    planner: &mut Planner,
    problem: &Problem<'_>,
    options: &Options<'_>,
) -> Result<(Schedule, f64), PlanError> {
    let (mut schedule, mut profit) = (Schedule::idle(0, problem.timeline.steps()), 0.0);
    let fuel_co2_tonnes_per_mwh = problem.site.fuel_co2_tonnes_per_mwh;
    for unit in &problem.site.units {
        let site = Site { units: vec![unit.clone()], fuel_co2_tonnes_per_mwh, ..Site::default() };
        let alone = Problem { site: &site, ..*problem };
        let mut planned = planner.schedule(&alone, options)?;
        profit += Ledger::of(&alone, &planned).profit().0;
        schedule.units.append(&mut planned.units);
    }
    Ok((schedule, profit))
}

/// Errs on the high side of rounding.
fn highest_load_within(curve: &Curve, heat: Kw) -> Load {
    let heat = heat + curve.highest().fuel * 1e-6;
    let within = curve.segments().iter().rfind(|Segment { from, to }| from.heat.min(to.heat) <= heat);
    within.map_or(Load::ZERO, |Segment { from, to }| {
        if to.heat <= heat {
            to.load
        } else {
            from.load + (to.load - from.load) * ((heat - from.heat) / (to.heat - from.heat))
        }
    })
}

impl Search<'_> {
    pub fn price(&mut self) -> Result<(), PlanError> {
        match self.search_prices(true) {
            // A limit on starts may bind only at other prices than the site's. The bound reached by then stands.
            Err(PlanError::TooMuchWork { .. }) => Ok(()),
            ended => ended,
        }
    }

    /// The opening prices are always tried, so that even the shortest time limit gives a bound.
    pub fn search_prices(&mut self, takes_turns: bool) -> Result<(), PlanError> {
        let (markets, site) = (self.markets(), &self.derated());
        let mut centre: Vec<_> = markets.iter().map(Market::opening_prices).collect();
        let Response { bound: mut least, supplied: mut average, .. } = self.respond(site, &markets, &centre)?;
        self.tighten_bound(least);
        let most = self.most_output();
        let price_level =
            centre.iter().map(|prices| prices.heat.abs() + prices.power.abs()).sum::<f64>() / centre.len() as f64;
        let mut pace = OPENING_PACE * price_level.max(1e-6) / (most.heat + most.power).max(1e-6);
        for round in 1..=ROUNDS {
            if self.is_near_enough() || !self.has_time()? {
                break;
            }
            let steps = markets.iter().zip(&centre).zip(&average);
            let prices: Vec<_> =
                steps.map(|((market, &prices), &supplied)| market.adjust(prices, supplied, pace)).collect();
            let response = self.respond(site, &markets, &prices)?;
            for (mean, latest) in average.iter_mut().zip(&response.supplied) {
                mean.heat += (latest.heat - mean.heat) * MEMORY;
                mean.power += (latest.power - mean.power) * MEMORY;
            }
            if response.bound < least {
                (least, centre, pace) = (response.bound, prices, pace * SPEED_UP);
                self.tighten_bound(least);
            } else {
                pace *= SLOW_DOWN;
            }
            if takes_turns && round % ROUNDS_BETWEEN_TURNS == 0 {
                let candidate = self.dispatched(response.schedule);
                self.polish(candidate)?;
            }
        }
        Ok(())
    }

    /// The site with each unit held to the loads whose heat could go somewhere. No schedule is lost by that, and the
    /// relaxation can no longer run a unit for half the steps in which the demand is half its least output.
    fn derated(&self) -> Site {
        let Problem { timeline, site, .. } = self.problem;
        let mut derated = site.clone();
        let Some(demand) = &site.heat_demand else { return derated };
        let charge = site
            .heat_store
            .map_or(Kw::ZERO, |store| store.max_charge.min(store.capacity / Hours(timeline.step_hours())));
        for unit in &mut derated.units {
            let most = |step| highest_load_within(&unit.curve, demand.at(step) + site.max_heat_dump + charge);
            unit.max_load = (0..timeline.steps()).map(|step| unit.max_load.at(step).min(most(step))).collect();
        }
        derated
    }

    fn markets(&self) -> Vec<Market> {
        let most = self.most_output();
        (0..self.problem.timeline.steps()).map(|step| Market::new(&self.problem, step, most)).collect()
    }

    fn most_output(&self) -> Pair {
        self.problem.site.units.iter().fold(Pair::default(), |sum, unit| {
            let ends = || unit.curve.corners();
            Pair {
                heat: sum.heat + ends().map(|end| end.heat.0).fold(0.0, f64::max),
                power: sum.power + ends().map(|end| end.electric.0).fold(0.0, f64::max),
            }
        })
    }

    fn respond(&mut self, site: &Site, markets: &[Market], prices: &[Pair]) -> Result<Response, PlanError> {
        let internal = Prices {
            electricity: prices.iter().map(|prices| PricePerMwh(prices.power)).collect(),
            heat: prices.iter().map(|prices| PricePerMwh(prices.heat)).collect(),
            ..self.problem.prices.clone()
        };
        let (schedule, units_profit) =
            plan_apart(self.planner, &Problem { prices: &internal, site, ..self.problem }, self.options)?;
        let supplied = (0..prices.len()).map(|step| Pair {
            heat: schedule.units.iter().map(|run| run.heat[step].0).sum(),
            power: schedule.units.iter().map(|run| run.electric[step].0).sum(),
        });
        let mut supplied: Vec<_> = supplied.collect();
        let store_profit = self.trade_store(prices, &mut supplied);
        let rest: f64 = markets.iter().zip(prices).map(|(market, &prices)| market.profit(prices)).sum();
        let bound = units_profit + store_profit + rest * self.problem.timeline.step_hours() / 1000.0;
        Ok(Response { bound, supplied, schedule })
    }

    /// Lets the store buy and sell heat at `prices`. Returns its profit.
    fn trade_store(&self, prices: &[Pair], supplied: &mut [Pair]) -> f64 {
        let Some(tank) = Tank::of(&self.problem) else { return 0.0 };
        let hours = Hours(self.problem.timeline.step_hours());
        let mut balance = Balance::default();
        let cost = |prices: &Pair, charge: f64| prices.heat * charge * hours.0 / 1000.0;
        balance.begin(&tank);
        for prices in prices {
            let ends = [-tank.max_discharge, tank.max_charge];
            balance.push_step(&tank, &ends.map(|charge| Offer { charge, profit: -cost(prices, charge), load: 0.0 }));
        }
        let (mut profit, mut level) = (0.0, tank.initial);
        for ((&charge, prices), supplied) in balance.finish(&tank).iter().zip(prices).zip(supplied) {
            supplied.heat -= charge;
            profit -= cost(prices, charge);
            level = level * tank.retention + charge;
        }
        profit + level * tank.final_price
    }
}
