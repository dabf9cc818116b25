//! The fleet's plan at one path of prices, as far as the curves need it.

use std::borrow::Cow;

use cogen_dispatch::{DispatchError, Options};
use cogen_plant::{Kw, PricePerMwh};
use cogen_site::{Problem, Profile, Schedule};
use cogen_verify::Ledger;
use rayon::prelude::*;

use super::block::{self, BlockBid};
use crate::error::FleetError;
use crate::fleet::SiteFleet;
use crate::plan::draft;

/// Plans a fleet at other prices than the expected ones.
pub struct Prober<'a> {
    pub fleet: &'a SiteFleet<'a>,
    pub blocks: &'a [BlockBid],
    pub expected: &'a [Result<Output, DispatchError>],
    pub options: &'a Options<'a>,
}

/// What a site or a fleet exports, and what that costs it. It takes a sixth of the memory of a schedule.
#[derive(Clone, Debug)]
pub struct Output {
    pub export: Vec<Kw>,
    /// In each step: all costs but starts, less all revenue but the market's for electricity.
    pub cost: Vec<f64>,
    /// The part of the export that a site's own tariff prices, and not the market. It may end early.
    at_tariff: Vec<Kw>,
    /// Starts.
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
        let (site, steps, ledger) = (problem.site, 0..schedule.steps(), Ledger::of(problem, schedule));
        let [sells, buys] =
            [&site.grid.export_price, &site.grid.import_price].map(|tariff| f64::from(tariff.is_some()));
        let at_tariff = steps
            .clone()
            .filter(|_| sells + buys > 0.0)
            .map(|step| schedule.export[step] * sells - schedule.import[step] * buys);
        let export = steps.clone().map(|step| schedule.net_export(step)).collect();
        let mut output =
            Self { export, at_tariff: at_tariff.collect(), cost: Vec::with_capacity(steps.len()), other_cost: 0.0 };
        for step in steps {
            let starting = site.machines().filter(|&machine| schedule.is_start(machine, step));
            let starts: f64 = starting.map(|machine| machine.switching().start_cost.0).sum();
            let revenue = output.traded(step) * problem.step_hours() * problem.market_price.at(step);
            output.cost.push((revenue - ledger.by_step[step]).0 - starts);
            output.other_cost += starts;
        }
        output
    }

    /// The net export that is traded at the market's price.
    pub fn traded(&self, step: usize) -> Kw {
        self.export[step] - self.at_tariff.get(step).copied().unwrap_or_default()
    }

    fn add(&mut self, other: &Self) {
        self.at_tariff.iter_mut().zip(&other.at_tariff).for_each(|(sum, export)| *sum += *export);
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
        for rejected in self.blocks.iter().filter(|block| !block.clears_at(electricity)) {
            block::bar(&mut sites.to_mut()[rejected.site], rejected.unit, &rejected.steps, steps);
        }
        let probed = &SiteFleet { market_price: electricity, sites: &sites, ..*fleet };
        let planned = match draft(probed, self.options) {
            // The cap was kept at the expected prices, so that plan is one for these too.
            Err(FleetError::CapNotKept { .. }) => Cow::Borrowed(self.expected),
            planned => Cow::Owned(outputs(probed, planned?)),
        };
        let mut output = Output {
            export: vec![Kw::ZERO; steps],
            cost: vec![0.0; steps],
            at_tariff: vec![Kw::ZERO; steps],
            other_cost: 0.0,
        };
        for (own, expected) in planned.iter().zip(self.expected) {
            if let Ok(expected) = expected {
                output.add(own.as_ref().unwrap_or(expected));
            }
        }
        let beside_blocks = (0..steps).map(|step| output.export[step] - block::cleared(self.blocks, electricity, step));
        Ok(Probe { beside_blocks: beside_blocks.collect(), output })
    }
}

pub fn outputs(
    fleet: &SiteFleet<'_>,
    schedules: Vec<Result<Schedule, DispatchError>>,
) -> Vec<Result<Output, DispatchError>> {
    let output = |(site, schedule): (usize, Result<Schedule, _>)| Ok(Output::of(&fleet.problem(site), &schedule?));
    schedules.into_par_iter().enumerate().map(output).collect()
}
