//! The sites' current schedules, and the way in which they are replanned.

use std::sync::Arc;

use cogen_dispatch::{Coupling, Options, fuel_bill, stake};
use cogen_site::Problem;
use rayon::prelude::*;

use crate::candidate::{Candidate, export_range};
use crate::error::FleetError;
use crate::fleet::{SiteFleet, stop_if_cancelled, with_dispatcher};
use crate::portfolio::StepTerms;

/// A round replans the sites in this many batches, or one by one if there are fewer. The sites of a batch are planned
/// in parallel on the same view of the fleet. The number is fixed, so that the threads cannot change the result.
const BATCHES: usize = 64;
/// An excess below this share of the sites' size is rounding. It is under what the checker forgives.
const EXCESS_TOLERANCE: f64 = 1e-9;

#[derive(Clone, Debug)]
pub struct Member {
    /// The index in the fleet.
    pub site: usize,
    pub candidate: Candidate,
}

#[derive(Clone)]
pub struct Coordinator<'a> {
    pub fleet: &'a SiteFleet<'a>,
    pub options: &'a Options<'a>,
    pub terms: Arc<[StepTerms]>,
    pub members: Vec<Member>,
    /// The members' summed net export in each step, in kW.
    pub export: Vec<f64>,
    /// How far the summed export could move at most, in kW. Above zero.
    pub span: f64,
    /// The state of the generator that orders each round.
    shuffle: u64,
}

/// One member, and the fleet around it.
pub struct SubProblem<'a> {
    pub problem: Problem<'a>,
    pub candidate: &'a Candidate,
    pub terms: &'a [StepTerms],
    fleet_export: &'a [f64],
}

impl SubProblem<'_> {
    /// The member's best schedule under a coupling.
    pub fn solve(&self, coupling: &dyn Coupling, options: &Options<'_>) -> Option<Candidate> {
        self.candidate.respond(&self.problem, coupling, options)
    }

    /// What the other members export.
    pub fn others(&self, step: usize) -> f64 {
        self.fleet_export[step] - self.candidate.export(step)
    }

    /// What the cap leaves for this member.
    pub fn room(&self, step: usize) -> f64 {
        self.terms[step].cap - self.others(step)
    }
}

impl<'a> Coordinator<'a> {
    pub fn new(fleet: &'a SiteFleet<'a>, members: Vec<Member>, options: &'a Options<'a>) -> Self {
        let steps = fleet.steps();
        let export = (0..steps).map(|step| members.iter().map(|member| member.candidate.export(step)).sum()).collect();
        let widest = |member: &Member| {
            let ranges = (0..steps).map(|step| export_range(&fleet.problem(member.site), step));
            ranges.map(|(least, most)| most - least).fold(0.0, f64::max)
        };
        let span = members.par_iter().map(widest).collect::<Vec<_>>().iter().sum::<f64>().max(1e-3);
        Self { fleet, options, terms: fleet.portfolio.terms(steps).into(), members, export, span, shuffle: 0 }
    }

    /// The members' profit less the cost of deviation.
    pub fn profit(&self) -> f64 {
        let charges: f64 = self.terms.iter().zip(&self.export).map(|(terms, &export)| terms.charge(export)).sum();
        self.members.iter().map(|member| member.candidate.profit).sum::<f64>() - charges * self.fleet.mwh_per_kw()
    }

    /// The size of the money at stake: the fleet's trade at the usual prices.
    pub fn turnover(&self) -> f64 {
        self.export.iter().map(|export| export.abs()).sum::<f64>() * self.fleet.mwh_per_kw() * self.fleet.price_level()
    }

    /// What gaps are a share of: what the units add over being off and free of the portfolio, kept from 2 % to the whole
    /// of their fuel bill for running flat out. Above zero.
    pub fn stake(&self) -> f64 {
        let of_site = |member: &Member| {
            let problem = &self.fleet.problem(member.site);
            let (idle, bill) =
                (with_dispatcher(|dispatcher| dispatcher.idle_profit(problem, self.options)), fuel_bill(problem));
            (idle.map_or(member.candidate.profit - bill, f64::from), bill)
        };
        let (idle, bills): (Vec<_>, Vec<_>) = self.members.par_iter().map(of_site).unzip();
        stake(self.profit() - idle.iter().sum::<f64>(), bills.iter().sum()).max(1e-6)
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
        propose: impl Fn(&SubProblem<'_>) -> Option<Candidate> + Sync,
        mut accept: impl FnMut(&SubProblem<'_>, &Candidate) -> bool,
        is_done: impl Fn(&Self) -> bool,
    ) -> Result<(), FleetError> {
        let order = self.next_order();
        for batch in order.chunks(order.len().div_ceil(BATCHES).max(1)) {
            if is_done(self) {
                break;
            }
            let proposals: Vec<_> = batch.par_iter().map(|&member| propose(&self.sub_problem(member))).collect();
            stop_if_cancelled(self.options)?;
            for (&member, proposal) in batch.iter().zip(proposals) {
                if let Some(mut candidate) = proposal.filter(|candidate| accept(&self.sub_problem(member), candidate)) {
                    self.swap(member, &mut candidate);
                }
            }
        }
        Ok(())
    }

    /// Gives a member `candidate`, and leaves its former one there.
    pub fn swap(&mut self, member: usize, candidate: &mut Candidate) {
        let current = &mut self.members[member].candidate;
        for (step, export) in self.export.iter_mut().enumerate() {
            *export += candidate.export(step) - current.export(step);
        }
        std::mem::swap(current, candidate);
    }

    fn sub_problem(&self, member: usize) -> SubProblem<'_> {
        let Member { site, candidate } = &self.members[member];
        SubProblem { problem: self.fleet.problem(*site), candidate, terms: &self.terms, fleet_export: &self.export }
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
