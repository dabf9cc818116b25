//! The fleet's plan at one path of prices, as far as the curves need it.

use std::borrow::Cow;

use cogen_dispatch::{Ledger, Options, PlanError, Prices, Problem, Profile, Schedule};
use cogen_plant::{Kw, Load, PricePerMwh};
use rayon::prelude::*;

use super::block::{self, BlockBid};
use crate::error::FleetError;
use crate::fleet::Fleet;
use crate::plan::draft;

/// Plans a fleet at other prices than the expected ones.
pub struct Prober<'a> {
    pub fleet: &'a Fleet<'a>,
    pub blocks: &'a [BlockBid],
    pub expected: &'a [Result<Output, PlanError>],
    pub options: &'a Options<'a>,
}

/// What a site or a fleet exports, and what that costs it. It takes a sixth of the memory of a schedule.
#[derive(Clone, Debug)]
pub struct Output {
    pub export: Vec<Kw>,
    /// In each step: all costs but starts, less all revenue but the market's for electricity.
    pub cost: Vec<f64>,
    /// Starts, less the value of any heat that is left.
    pub other_cost: f64,
}

#[derive(Clone, Debug)]
pub struct Probe {
    pub output: Output,
    /// The part of the export that no block sells.
    pub beside_blocks: Vec<Kw>,
}

impl Output {
    pub fn of(problem: &Problem<'_>, schedule: &Schedule) -> Self {
        let mwh_per_kw = problem.timeline.step_hours() / 1000.0;
        let export: Vec<_> = (0..schedule.steps()).map(|step| schedule.net_export(step)).collect();
        let ledger = Ledger::of(problem, schedule);
        let starts_in = |step: usize| {
            let units = problem.site.units.iter().zip(&schedule.units).filter(|(unit, run)| {
                let before = step.checked_sub(1).map_or(unit.initial.load, |before| run.load[before]);
                before <= Load::ZERO && run.load[step] > Load::ZERO
            });
            units.map(|(unit, _)| unit.rules.start_cost.0).sum::<f64>()
        };
        let revenue = |step: usize| export[step].0 * mwh_per_kw * problem.prices.electricity.at(step).0;
        let cost = (0..export.len()).map(|step| revenue(step) - ledger.by_step[step].0 - starts_in(step)).collect();
        Self { cost, other_cost: (ledger.by_cause.starts - problem.value_left(schedule)).0, export }
    }

    fn add(&mut self, other: &Self) {
        self.export.iter_mut().zip(&other.export).for_each(|(sum, export)| *sum += *export);
        self.cost.iter_mut().zip(&other.cost).for_each(|(sum, cost)| *sum += cost);
        self.other_cost += other.other_cost;
    }
}

impl Prober<'_> {
    /// A unit whose block is rejected at these prices stays off in the block's steps.
    pub fn probe(&self, electricity: &Profile<PricePerMwh>) -> Result<Probe, FleetError> {
        let (fleet, steps) = (self.fleet, self.fleet.steps());
        let mut sites = Cow::Borrowed(fleet.sites);
        for rejected in self.blocks.iter().filter(|block| !block.is_accepted(electricity)) {
            block::bar(&mut sites.to_mut()[rejected.site], rejected.unit, &rejected.steps, steps);
        }
        let prices = Prices { electricity: electricity.clone(), ..fleet.prices.clone() };
        let probed = &Fleet { prices: &prices, sites: &sites, ..*fleet };
        let planned = match draft(probed, self.options) {
            // The cap was kept at the expected prices, so that plan is one for these too.
            Err(FleetError::CapNotKept { .. }) => Cow::Borrowed(self.expected),
            planned => Cow::Owned(outputs(probed, planned?)),
        };
        let mut output = Output { export: vec![Kw::ZERO; steps], cost: vec![0.0; steps], other_cost: 0.0 };
        for (own, expected) in planned.iter().zip(self.expected) {
            if let Ok(expected) = expected {
                output.add(own.as_ref().unwrap_or(expected));
            }
        }
        let beside_blocks = (0..steps).map(|step| output.export[step] - block::cleared(self.blocks, electricity, step));
        Ok(Probe { beside_blocks: beside_blocks.collect(), output })
    }
}

pub fn outputs(fleet: &Fleet<'_>, schedules: Vec<Result<Schedule, PlanError>>) -> Vec<Result<Output, PlanError>> {
    let output = |(site, schedule): (usize, Result<Schedule, _>)| Ok(Output::of(&fleet.problem(site), &schedule?));
    schedules.into_par_iter().enumerate().map(output).collect()
}
