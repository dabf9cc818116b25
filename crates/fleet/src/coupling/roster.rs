//! The sites' current schedules, and the way in which they are replanned.

use std::sync::Arc;

use cogen_dispatch::{Options, Problem};
use cogen_plant::Money;
use rayon::prelude::*;

use crate::error::FleetError;
use crate::fleet::{Fleet, stop_if_cancelled, with_planner};
use crate::portfolio::Terms;
use crate::steer::{Choice, export_range};

/// A round replans the sites in this many batches, or one by one if there are fewer. The sites of a batch are planned
/// in parallel on the same view of the fleet. The number is fixed, so that the threads cannot change the result.
const BATCHES: usize = 64;
/// An excess below this share of the sites' size is rounding. It is under what the checker forgives.
const EXCESS_TOLERANCE: f64 = 1e-9;

#[derive(Clone, Debug)]
pub struct Member {
    /// The index in the fleet.
    pub site: usize,
    pub choice: Choice,
}

#[derive(Clone)]
pub struct Roster<'a> {
    pub fleet: &'a Fleet<'a>,
    pub options: &'a Options<'a>,
    pub terms: Arc<[Terms]>,
    pub members: Vec<Member>,
    /// The members' summed net export in each step, in kW.
    pub export: Vec<f64>,
    /// How far the summed export could move at most, in kW. Above zero.
    pub span: f64,
    /// The state of the generator that orders each round.
    shuffle: u64,
}

/// One member, and the fleet around it.
pub struct Seat<'a> {
    pub problem: Problem<'a>,
    pub choice: &'a Choice,
    pub terms: &'a [Terms],
    fleet_export: &'a [f64],
}

impl Seat<'_> {
    /// What the other members export.
    pub fn others(&self, step: usize) -> f64 {
        self.fleet_export[step] - self.choice.export(step)
    }

    /// What the cap leaves for this member.
    pub fn room(&self, step: usize) -> f64 {
        self.terms[step].cap - self.others(step)
    }
}

impl<'a> Roster<'a> {
    pub fn new(fleet: &'a Fleet<'a>, members: Vec<Member>, options: &'a Options<'a>) -> Self {
        let steps = fleet.steps();
        let export = (0..steps).map(|step| members.iter().map(|member| member.choice.export(step)).sum()).collect();
        let widest = |member: &Member| {
            let ranges = (0..steps).map(|step| export_range(&fleet.sites[member.site], step));
            ranges.map(|(least, most)| most - least).fold(0.0, f64::max)
        };
        let span = members.par_iter().map(widest).collect::<Vec<_>>().iter().sum::<f64>().max(1e-3);
        Self { fleet, options, terms: fleet.portfolio.terms(steps).into(), members, export, span, shuffle: 0 }
    }

    /// The members' worth less the cost of deviation.
    pub fn worth(&self) -> f64 {
        let charges: f64 = self.terms.iter().zip(&self.export).map(|(terms, &export)| terms.charge(export)).sum();
        self.members.iter().map(|member| member.choice.worth).sum::<f64>() - charges * self.fleet.mwh_per_kw()
    }

    /// The size of the money at stake: the fleet's trade at the usual prices.
    pub fn turnover(&self) -> f64 {
        self.export.iter().map(|export| export.abs()).sum::<f64>() * self.fleet.mwh_per_kw() * self.fleet.price_level()
    }

    /// What gaps are a share of: what the units add over being off and free of the portfolio, kept from 2 % to the whole
    /// of their fuel bill for running flat out. Above zero.
    pub fn stake(&self) -> f64 {
        let (fleet, low_price) = (self.fleet, 0.01 * self.fleet.price_level());
        let of_site = |member: &Member| {
            let (problem, worth) = (fleet.problem(member.site), Money(member.choice.worth));
            let gain = with_planner(|planner| planner.explain(&problem, worth)).gain_over_units_off;
            let fuel: f64 = problem.site.units.iter().map(|unit| unit.curve.highest().fuel.0).sum();
            let prices = (0..fleet.steps()).map(|step| problem.fuel_price(step).0.abs().max(low_price));
            let fuel_bill = prices.sum::<f64>() * fuel * fleet.mwh_per_kw();
            (gain.map_or(fuel_bill, f64::from) - worth.0, fuel_bill)
        };
        let (less_idle, fuel_bills): (Vec<_>, Vec<_>) = self.members.par_iter().map(of_site).unzip();
        let (gain, fuel_bill) = (self.worth() + less_idle.iter().sum::<f64>(), fuel_bills.iter().sum::<f64>());
        gain.abs().min(fuel_bill).max(0.02 * fuel_bill).max(1e-6)
    }

    pub fn excess(&self, step: usize) -> Option<f64> {
        let excess = self.export[step] - self.terms[step].cap;
        (excess > self.rounding()).then_some(excess)
    }

    pub fn first_excess(&self) -> Option<(usize, f64)> {
        (0..self.export.len()).find_map(|step| Some((step, self.excess(step)?)))
    }

    pub fn rounding(&self) -> f64 {
        EXCESS_TOLERANCE * self.export.iter().fold(1.0, |most, export| export.abs().max(most))
    }

    /// Replans every member once, in a new order, until `is_done`. `propose` sees the fleet as its batch began, and
    /// `accept` as it is by then.
    pub fn round(
        &mut self,
        propose: impl Fn(&Seat<'_>) -> Option<Choice> + Sync,
        mut accept: impl FnMut(&Seat<'_>, &Choice) -> bool,
        is_done: impl Fn(&Self) -> bool,
    ) -> Result<(), FleetError> {
        let order = self.next_order();
        for batch in order.chunks(order.len().div_ceil(BATCHES).max(1)) {
            if is_done(self) {
                break;
            }
            let proposals: Vec<_> = batch.par_iter().map(|&member| propose(&self.seat(member))).collect();
            stop_if_cancelled(self.options)?;
            for (&member, proposal) in batch.iter().zip(proposals) {
                if let Some(mut choice) = proposal.filter(|choice| accept(&self.seat(member), choice)) {
                    self.swap(member, &mut choice);
                }
            }
        }
        Ok(())
    }

    /// Gives a member `choice`, and leaves its former one there.
    pub fn swap(&mut self, member: usize, choice: &mut Choice) {
        let current = &mut self.members[member].choice;
        for (step, export) in self.export.iter_mut().enumerate() {
            *export += choice.export(step) - current.export(step);
        }
        std::mem::swap(current, choice);
    }

    fn seat(&self, member: usize) -> Seat<'_> {
        let Member { site, choice } = &self.members[member];
        Seat { problem: self.fleet.problem(*site), choice, terms: &self.terms, fleet_export: &self.export }
    }

    /// A shuffle by Knuth's linear congruential generator, the same in every run.
    pub fn next_order(&mut self) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.members.len()).collect();
        for last in (1..order.len()).rev() {
            self.shuffle = self.shuffle.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            order.swap(last, (self.shuffle >> 33) as usize % (last + 1));
        }
        order
    }
}
