//! A small fleet under a cap or against a position, against the MILP.

use std::time::{Duration, Instant};

use cogen_dispatch::basic::{narrow_schedule, widen, widen_schedule};
use cogen_dispatch::{ExportTerms, JointGoal, JointSearch, Options, Prices, Profile, Site};
use cogen_fleet::{Fleet, FleetError, FleetPlan, Portfolio, Position};
use cogen_plant::{Kw, Money, PricePerMwh};
use cogen_series::Timeline;

use cogen_verify::Ledger;

use crate::draw::Draw;
use crate::sites::{ROUNDING, fuel_bill, stake};
use crate::{Trial, Verdict, awkward};

pub const TRIAL: Trial = Trial { name: "fleets", cases: 300, judge, describe: |seed| format!("{:?}", case(seed)) };

/// What a fleet may leave behind, as a share of the stake.
const ALLOWED_GAP: f64 = 1e-2;

/// A fleet that owns its parts.
#[derive(Clone, Debug)]
pub struct FleetCase {
    pub timeline: Timeline,
    pub prices: Prices,
    pub sites: Vec<Site>,
    pub portfolio: Portfolio,
}

impl FleetCase {
    /// With no portfolio.
    pub fn draw(draw: &mut Draw, steps: usize, sites: usize) -> Self {
        let timeline = awkward::timeline(draw, steps);
        let sites = (0..sites).map(|_| awkward::site(draw, &timeline, 1)).collect();
        Self { prices: awkward::prices(draw, steps), sites, timeline, portfolio: Portfolio::default() }
    }

    /// A part of the fleet's power, but none in a step or two.
    pub fn volume(&self, draw: &mut Draw) -> Profile<Kw> {
        let units = self.sites.iter().flat_map(|site| &site.units);
        let usual = units.map(|unit| unit.curve.highest().electric).sum::<Kw>() * draw.between(0.2, 0.9);
        let rare = usual * draw.pick([0.0, 0.0, 1.0]);
        draw.with_exceptions(self.timeline.steps(), usual, rare)
    }

    pub fn fleet(&self) -> Fleet<'_> {
        Fleet { timeline: &self.timeline, prices: &self.prices, sites: &self.sites, portfolio: &self.portfolio }
    }
}

fn case(seed: u64) -> FleetCase {
    let draw = &mut Draw::new(seed);
    let (steps, sites) = (draw.pick([2, 4, 6, 8, 12, 12, 18]), draw.count(2, 5));
    let mut case = FleetCase::draw(draw, steps, sites);
    let (is_capped, is_sold) = draw.pick([(true, false), (true, false), (false, true), (false, true), (true, true)]);
    case.portfolio.max_export = is_capped.then(|| case.volume(draw));
    let deviation_cost = PricePerMwh(draw.pick([20.0, 80.0, 300.0]));
    case.portfolio.position = is_sold.then(|| Position { export: case.volume(draw), deviation_cost });
    case
}

fn judge(seed: u64) -> Result<Verdict, String> {
    let case = case(seed);
    let fleet = &case.fleet();
    match cogen_fleet::plan(fleet, &Options::default()) {
        Ok(plan) => compare(fleet, &plan),
        Err(error @ FleetError::CapNotKept { .. }) => {
            let untied = Fleet { portfolio: &Portfolio::default(), ..*fleet };
            let alone = cogen_fleet::plan(&untied, &Options::default()).map_err(|error| error.to_string())?;
            match by_milp(fleet, &alone, JointGoal::LeastExcess(Kw(1e-4))) {
                (_, bound) if bound < -1e-3 => Ok(Verdict::Refused),
                (Some(_), _) => Err(format!("the MILP keeps the cap, yet: {error}")),
                _ => Ok(Verdict::Unproven),
            }
        }
        Err(error) => Err(error.to_string()),
    }
}

fn compare(fleet: &Fleet<'_>, plan: &FleetPlan) -> Result<Verdict, String> {
    let (mut idle, mut bill) = (0.0, 0.0);
    for (site, planned) in plan.sites.iter().enumerate().filter_map(|(site, plan)| Some((site, plan.as_ref().ok()?))) {
        let gain = planned.explanation.as_ref().and_then(|why| why.gain_over_units_off);
        idle += planned.profit.0 - gain.map_or(f64::INFINITY, f64::from);
        bill += fuel_bill(&fleet.problem(site));
    }
    if bill == 0.0 {
        return Ok(Verdict::Refused);
    }
    let stake = stake(plan.profit.0 - idle, bill);
    let (best, bound) = by_milp(fleet, plan, JointGoal::Profit(Money(1e-3 * stake)));
    let best = best.unwrap_or(plan.profit).0;
    if best - plan.profit.0 > ALLOWED_GAP * stake {
        return Err(format!("earns {:.3}, and the MILP {best:.3}, with {stake:.3} at stake", plan.profit));
    }
    let stated = plan.profit_bound.ok_or("states no bound")?.min(plan.dual_value);
    if best - stated.0 > ROUNDING * stake + 1e-7 * best.abs() {
        return Err(format!("a bound of {stated:.4} is beaten by {best:.4}"));
    }
    let is_proven = bound - plan.profit.0 <= ALLOWED_GAP * stake;
    Ok(if is_proven { Verdict::Right } else { Verdict::Unproven })
}

/// One programme for all the sites that have a plan. Gives the profit of its schedules if they keep the cap, and its bound.
fn by_milp(fleet: &Fleet<'_>, start: &FleetPlan, goal: JointGoal) -> (Option<Money>, f64) {
    let planned = start
        .sites
        .iter()
        .zip(fleet.sites)
        .filter_map(|(plan, site)| Some((plan.as_ref().ok()?, widen(site, fleet.prices))));
    let wide: Vec<_> = planned.map(|(plan, wide)| (widen_schedule(&wide.site, plan.schedule.clone()), wide)).collect();
    let sites: Vec<_> = wide.iter().map(|(schedule, wide)| (wide.problem(fleet.timeline), schedule)).collect();
    let (Portfolio { max_export, position }, steps) = (fleet.portfolio, 0..fleet.timeline.steps());
    let terms = steps.map(|step| ExportTerms {
        cap: max_export.as_ref().map_or(Kw::UNLIMITED, |cap| cap.at(step)),
        position: position.as_ref().map_or(Kw::ZERO, |position| position.export.at(step)),
        deviation_cost: position.as_ref().map_or(PricePerMwh::ZERO, |position| position.deviation_cost),
    });
    let (terms, deadline) = (&terms.collect::<Vec<_>>(), Some(Instant::now() + Duration::from_secs(10)));
    let found = JointSearch { sites: &sites, terms, goal, is_proving: true, deadline }.solve(&Options::default());
    let profit = |schedules: Vec<cogen_site::Schedule>| {
        let profit: Money =
            sites.iter().zip(&schedules).map(|((problem, _), it)| Ledger::of(problem, it).profit()).sum();
        let narrow: Vec<_> =
            sites.iter().zip(schedules).map(|((problem, _), it)| narrow_schedule(problem.site, it)).collect();
        Some(profit - cogen_fleet::check(fleet, &narrow).ok()?)
    };
    (found.schedules.and_then(profit), found.bound)
}
