//! How much a schedule uses of what is granted once: budgets, starts, a premium's volume and the peak that is paid for.

use cogen_plant::{Kw, Kwh};
use cogen_site::{AssetId, Measure, Problem, Schedule, Site};

/// What some assets use together: the most in any step for [`Measure::AtOnce`], and otherwise the sum.
pub fn usage(problem: &Problem<'_>, schedule: &Schedule, assets: &[AssetId], measure: Measure) -> f64 {
    let by_step = usage_by_step(problem, schedule, assets, measure);
    if measure == Measure::AtOnce { by_step.fold(0.0, f64::max) } else { by_step.fold(0.0, |sum, used| sum + used) }
}

pub(crate) fn usage_by_step<'a>(
    problem: &'a Problem<'_>,
    schedule: &'a Schedule,
    assets: &'a [AssetId],
    measure: Measure,
) -> impl Iterator<Item = f64> + 'a {
    let (site, hours) = (problem.site, problem.step_hours().0);
    let used = move |asset: AssetId, step| match (measure, site.machine(asset)) {
        (Measure::Output, _) => schedule.output(asset).get(step).map_or(0.0, |output: &Kw| output.0 * hours),
        (Measure::Input, _) => input(site, schedule, asset, step).0 * hours,
        (Measure::RunningHours, Some(machine)) => f64::from(schedule.is_on(machine, step)) * hours,
        (Measure::Starts, Some(machine)) => f64::from(schedule.is_start(machine, step)),
        (Measure::AtOnce, Some(machine)) => f64::from(schedule.is_on(machine, step)),
        _ => 0.0,
    };
    (0..schedule.steps()).map(move |step| assets.iter().map(|&asset| used(asset, step)).sum())
}

/// A unit's fuel, or a converter's input.
pub(crate) fn input(site: &Site, schedule: &Schedule, asset: AssetId, step: usize) -> Kw {
    match asset {
        AssetId::Unit(index) => schedule.units[index].fuel[step],
        AssetId::Converter(index) => site.converters[index].input_for(step, schedule.converters[index][step]),
        AssetId::Source(_) | AssetId::Store(_) => Kw::ZERO,
    }
}

/// The electricity of a unit that earns its premium in each step, until the premium's volume is used up.
pub fn premium_energy<'a>(
    problem: &'a Problem<'_>,
    schedule: &'a Schedule,
    unit: usize,
) -> impl Iterator<Item = Kwh> + 'a {
    let premium = problem.site.units[unit].premium;
    let mut left = premium.map_or(Kwh::ZERO, |premium| premium.max_energy);
    schedule.units[unit].electric.iter().enumerate().map(move |(step, &electric)| {
        let is_paid = premium.is_some_and(|premium| problem.market_price.at(step) > premium.above_price);
        let paid = if is_paid { (electric * problem.step_hours()).min(left) } else { Kwh::ZERO };
        left -= paid;
        paid
    })
}

/// The site over the rest of the horizon, once the first `steps` steps of a schedule have been carried out: in the
/// state that they leave, and with what they leave of its budgets.
pub fn remaining_after(problem: &Problem<'_>, schedule: &Schedule, steps: usize) -> Site {
    let mut site = problem.site.skip(steps);
    site.resume_from(&schedule.state_after(problem, steps));
    let used = |assets: &[AssetId], measure| usage_by_step(problem, schedule, assets, measure).take(steps).sum::<f64>();
    for budget in &mut site.budgets {
        for limit in budget.limits.iter_mut().filter(|limit| limit.measure != Measure::AtOnce) {
            limit.most = (limit.most - used(&budget.assets, limit.measure)).max(0.0);
        }
    }
    for (index, unit) in site.units.iter_mut().enumerate() {
        if let Some(most) = &mut unit.switching.max_starts {
            *most = most.saturating_sub(used(&[AssetId::Unit(index)], Measure::Starts) as u32);
        }
        if let Some(premium) = &mut unit.premium {
            let paid: Kwh = premium_energy(problem, schedule, index).take(steps).sum();
            premium.max_energy = (premium.max_energy - paid).max(Kwh::ZERO);
        }
    }
    let peak = &mut site.grid.peak_charge;
    peak.paid = schedule.import[..steps].iter().copied().fold(peak.paid, Kw::max);
    site
}
