//! One site's bids: its curves against plans at the prices that they name, and its blocks against the MILP and the checker.

use std::time::{Duration, Instant};

use cogen_dispatch::basic::{widen, widen_schedule};
use cogen_dispatch::{
    ExportTerms, JointGoal, JointSearch, OperatingRules, Options, Plan, Planner, Prices, Problem, Profile, UnitState,
};
use cogen_fleet::{BidFormat, Bids, bid};
use cogen_plant::{Kw, Money, PricePerMwh};

use crate::draw::Draw;
use crate::fleets::FleetCase;
use crate::{Trial, Verdict};

pub const TRIAL: Trial = Trial { name: "bids", cases: 1000, judge, describe: |seed| format!("{:?}", case(seed)) };

/// A curve may rise this far from the true price: a share of it, and a sum beside that.
const PRICE_SLACK: (f64, f64) = (0.02, 0.1);
const KW_SLACK: Kw = Kw(0.01);

/// Even seeds draw a site whose steps are independent, so that each has one true curve.
fn case(seed: u64) -> FleetCase {
    let draw = &mut Draw::new(seed);
    let steps = draw.pick([1, 4, 8, 12, 24]);
    let mut case = FleetCase::draw(draw, steps, 1);
    let shift = PricePerMwh(draw.pick([0.0, 0.0, 0.0, -400.0, 3000.0]));
    case.prices.electricity = case.prices.electricity.iter(steps).map(|price| price + shift).collect();
    let site = &mut case.sites[0];
    if seed.is_multiple_of(2) {
        let (unit, running_cost_per_hour) = (&mut site.units[0], Money(draw.pick([0.0, 8.0, 80.0])));
        (unit.initial, unit.max_starts) = (UnitState::default(), None);
        unit.rules = OperatingRules { running_cost_per_hour, ..OperatingRules::default() };
        site.heat_store = None;
    } else {
        // A block sells net export, which is then the unit's own output.
        (site.electricity_demand, site.power_to_heat) = (Profile::default(), None);
        site.units[0].rules.min_up = site.units[0].rules.min_up.max(case.timeline.step() * 2);
    }
    case
}

fn judge(seed: u64) -> Result<Verdict, String> {
    let (case, is_independent) = (case(seed), seed.is_multiple_of(2));
    let fleet = case.fleet();
    let format = BidFormat { max_blocks: if is_independent { 0 } else { 10 }, ..BidFormat::default() };
    let bids = bid(&fleet, &[], format, &Options::default()).map_err(|error| error.to_string())?;
    let problem = &fleet.problem(0);
    match (Planner::default().plan(problem, &Options::default()), bids.left_out.is_empty()) {
        (Err(_), false) => Ok(Verdict::Refused),
        (Err(error), true) => Err(format!("bids for a site with no plan: {error}")),
        (Ok(_), false) => Err("leaves out a site that has a plan".into()),
        (Ok(_), true) if is_independent => judge_curves(problem, &bids),
        (Ok(plan), true) => judge_blocks(problem, &plan, &bids),
    }
}

/// At any price, a curve sells no less than the site does a little below it, and no more than a little above.
fn judge_curves(problem: &Problem<'_>, bids: &Bids) -> Result<Verdict, String> {
    let plan_at = |price: f64| {
        let prices = &Prices { electricity: Profile::constant(PricePerMwh(price)), ..problem.prices.clone() };
        Planner::default().plan(&Problem { prices, ..*problem }, &Options::default()).map_err(|error| error.to_string())
    };
    for price in (-60..=120).map(|index| f64::from(index) * 5.0 + 0.37) {
        let slack = PRICE_SLACK.0 * price.abs() + PRICE_SLACK.1;
        let (below, above) = (plan_at(price - slack)?.schedule, plan_at(price + slack)?.schedule);
        for (step, sold) in bids.curves.iter().map(|curve| curve.at(PricePerMwh(price))).enumerate() {
            let (least, most) = (below.net_export(step), above.net_export(step));
            if sold < least - KW_SLACK || sold > most + KW_SLACK {
                return Err(format!("step {step} sells {sold:.2} kW at {price:.2}, where {least:.2} to {most:.2} pay"));
            }
        }
    }
    Ok(Verdict::Right)
}

/// The MILP runs as near to all the blocks as it can, and the checker passes that schedule.
fn judge_blocks(problem: &Problem<'_>, plan: &Plan, bids: &Bids) -> Result<Verdict, String> {
    let steps = 0..problem.timeline.steps();
    let sold = |step: usize| -> Kw {
        let blocks = bids.blocks.iter().filter(|block| block.steps.contains(&step));
        blocks.map(|block| block.export[step - block.steps.start]).sum()
    };
    let terms = steps.clone().map(|step| ExportTerms {
        cap: Kw::UNLIMITED,
        position: sold(step),
        deviation_cost: PricePerMwh(if sold(step) > Kw::ZERO { 1e6 } else { 0.0 }),
    });
    let wide = widen(problem.site, problem.prices);
    let start = &widen_schedule(&wide.site, plan.schedule.clone());
    let (sites, terms) = (&[(wide.problem(problem.timeline), start)], &terms.collect::<Vec<_>>());
    let (goal, deadline) = (JointGoal::Profit(Money(1.0)), Some(Instant::now() + Duration::from_secs(10)));
    let found = JointSearch { sites, terms, goal, is_proving: true, deadline }.solve(&Options::default());
    let Some([schedule]) = found.schedules.as_deref() else { return Ok(Verdict::Unproven) };
    match steps.into_iter().find(|&step| schedule.net_export(step) < sold(step) - KW_SLACK) {
        None => Ok(Verdict::Right),
        Some(_) if Some(Instant::now()) >= deadline => Ok(Verdict::Unproven),
        Some(step) => Err(format!(
            "blocks sell {:.2} kW in step {step}, and it delivers {:.2}",
            sold(step),
            schedule.net_export(step)
        )),
    }
}
