//! Checks a schedule against the plant model's rules.
//!
//! It shares no code with the optimisers, and reads the rules from the request as a person would: step by step, in
//! seconds and kW. Each comparison is written so that NaN fails it.

mod unit;

use std::ops::Range;

use cogen_plant::{Hours, Kw, Kwh};

use crate::error::Violation;
use crate::plan::Warning;
use crate::problem::Problem;
use crate::schedule::Schedule;
use crate::site::HeatStore;

/// Rounding that is forgiven, as a share of the quantities compared.
const TOLERANCE: f64 = 1e-6;

/// The first rule that the schedule breaks or, if it keeps them all, what an operator should be warned of.
pub fn check(problem: &Problem<'_>, schedule: &Schedule) -> Result<Vec<Warning>, Violation> {
    check_with(problem, schedule, &mut Err)
}

/// Every rule that the schedule breaks, once for each step in which it does.
pub fn violations(problem: &Problem<'_>, schedule: &Schedule) -> Vec<Violation> {
    let mut found = Vec::new();
    let checked = check_with(problem, schedule, &mut |violation| {
        found.push(violation);
        Ok(())
    });
    found.extend(checked.err());
    found
}

/// `broken` hears of each violation, and ends the check by returning it.
fn check_with(
    problem: &Problem<'_>,
    schedule: &Schedule,
    broken: &mut impl FnMut(Violation) -> Result<(), Violation>,
) -> Result<Vec<Warning>, Violation> {
    let Problem { timeline, site, .. } = problem;
    let Schedule { units, boiler_heat, power_to_heat, store, dumped_heat, unmet_heat, export, import } = schedule;
    let site_columns = [boiler_heat, power_to_heat, dumped_heat, unmet_heat, export, import].map(Vec::len);
    let unit_columns =
        units.iter().flat_map(|run| [run.load.len(), run.electric.len(), run.heat.len(), run.fuel.len()]);
    let mut lengths = unit_columns.chain(site_columns).chain([store.len()]);
    if units.len() != site.units.len() || lengths.any(|length| length != timeline.steps()) {
        return Err(Violation { rule: "a column is missing or has the wrong length", unit: None, step: 0 });
    }
    let mut warnings = Vec::new();
    for (index, (unit, run)) in site.units.iter().zip(units).enumerate() {
        unit::check(index, unit, run, timeline, &mut warnings, broken)?;
    }
    let slack = site_size(problem) * TOLERANCE;
    check_site(problem, schedule, slack, broken)?;
    warnings.extend(heat_spells(problem, schedule, slack));
    warnings.sort_by_key(Warning::step);
    Ok(warnings)
}

/// The warnings of unmet and dumped heat alone, which hold whether or not the schedule keeps the rules.
pub fn heat_warnings(problem: &Problem<'_>, schedule: &Schedule) -> Vec<Warning> {
    let mut warnings: Vec<_> = heat_spells(problem, schedule, site_size(problem) * TOLERANCE).collect();
    warnings.sort_by_key(Warning::step);
    warnings
}

fn heat_spells(problem: &Problem<'_>, schedule: &Schedule, slack: Kw) -> impl Iterator<Item = Warning> {
    let hours = Hours(problem.timeline.step_hours());
    let unmet = spells(&schedule.unmet_heat, slack, hours).map(|(steps, energy)| Warning::UnmetHeat { steps, energy });
    let dumped = spells(&schedule.dumped_heat, slack, hours);
    unmet.chain(dumped.map(|(steps, energy)| Warning::DumpedHeat { steps, energy }))
}

/// Rules 5 to 7 and the limits of the site's equipment. `slack` is the power that is taken for rounding.
fn check_site(
    problem: &Problem<'_>,
    schedule: &Schedule,
    slack: Kw,
    broken: &mut impl FnMut(Violation) -> Result<(), Violation>,
) -> Result<(), Violation> {
    let Problem { timeline, site, .. } = problem;
    let (steps, hours) = (timeline.steps(), Hours(timeline.step_hours()));
    let store = site.heat_store.unwrap_or(HeatStore::new(Kwh::ZERO, Kwh::ZERO));
    let retention = if store.loss_per_hour > 0.0 { (1.0 - store.loss_per_hour).powf(hours.0) } else { 1.0 };
    let level_slack = slack * hours;
    let within = |power: Kw, limit: Kw| (-slack <= power) & (power <= limit + slack);
    let mut level = store.initial;
    for step in 0..steps {
        let mut require = |holds: bool, rule| if holds { Ok(()) } else { broken(Violation { rule, unit: None, step }) };
        let (mut electric, mut heat) = (Kw::ZERO, Kw::ZERO);
        for run in &schedule.units {
            electric += run.electric[step];
            heat += run.heat[step];
        }
        let (boiler, heater) = (schedule.boiler_heat[step], schedule.power_to_heat[step]);
        let (unmet, dumped) = (schedule.unmet_heat[step], schedule.dumped_heat[step]);
        let (export, import) = (schedule.export[step], schedule.import[step]);
        let max_boiler = site.boiler.as_ref().map_or(Kw::ZERO, |boiler| boiler.max_heat.at(step));
        let (max_heater, drawn) = site
            .power_to_heat
            .as_ref()
            .map_or((Kw::ZERO, Kw::ZERO), |equipment| (equipment.max_heat.at(step), heater / equipment.cop.at(step)));
        let demand = site.heat_demand.as_ref().map(|demand| demand.at(step));
        let (max_export, max_import) = (site.grid.max_export.at(step), site.grid.max_import.at(step));
        require(within(boiler, max_boiler), "the boiler is outside its limits")?;
        require(within(heater, max_heater), "power-to-heat is outside its limits")?;
        require(within(dumped, site.max_heat_dump), "the cooler is outside its limits")?;
        require(within(unmet, demand.unwrap_or(Kw::ZERO)), "unmet heat is negative or above the demand")?;
        require(-slack <= export && export - import <= max_export + slack, "export is outside its limits")?;
        require(within(import, max_import), "import is outside its limits")?;
        require(export <= slack || import <= slack, "the site both exports and imports")?;

        let before = std::mem::replace(&mut level, schedule.store[step]);
        let charge = (level - before * retention) / hours;
        require(-level_slack <= level && level <= store.capacity + level_slack, "the store is outside its capacity")?;
        require(
            -store.max_discharge - slack <= charge && charge <= store.max_charge + slack,
            "the store moves too fast",
        )?;
        require(step + 1 < steps || level >= store.min_final() - level_slack, "the store ends too low")?;

        let served = heat + boiler + heater + unmet - dumped - charge;
        require((served - demand.unwrap_or(heat)).abs() <= slack, "heat does not balance")?;
        let spare = electric - drawn - site.electricity_demand.at(step);
        require((spare - export + import).abs() <= slack, "electricity does not balance")?;
    }
    Ok(())
}

/// The size of the site's flows, to which rounding is relative.
fn site_size(problem: &Problem<'_>) -> Kw {
    let Problem { timeline, site, .. } = problem;
    let units: Kw = site.units.iter().map(|unit| unit.curve.highest().fuel).sum();
    let demands = site.heat_demand.iter().chain([&site.electricity_demand]);
    let peaks = demands
        .map(|demand| demand.as_constant().unwrap_or_else(|| demand.iter(timeline.steps()).fold(Kw::ZERO, Kw::max)));
    let store = site.heat_store.map_or(Kw::ZERO, |store| store.capacity / Hours(timeline.step_hours()));
    units + peaks.sum() + store * 1e-3 + Kw(1e-3)
}

/// Each stretch of steps in which `powers` exceed `slack`, and its energy.
fn spells(powers: &[Kw], slack: Kw, hours: Hours) -> impl Iterator<Item = (Range<usize>, Kwh)> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let first = next + powers[next..].iter().position(|&power| power > slack)?;
        next = first + powers[first..].iter().take_while(|&&power| power > slack).count();
        Some((first..next, powers[first..next].iter().copied().sum::<Kw>() * hours))
    })
}
