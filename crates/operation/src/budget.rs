//! What is granted once for the whole period: budgets, starts, a premium's volume and the peak that is paid for.

use cogen_plant::{Kw, Kwh, Load, OperatingPoint};
use cogen_site::{AssetId, Measure, Problem, Schedule, Site, tolerance};
use cogen_verify::premium_energy;

use crate::reach;

/// How much of each has been used so far. Each list is in the order of the site's own.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Used {
    /// For each budget and each of its limits.
    pub budgets: Vec<Vec<f64>>,
    /// For each unit with `max_starts`.
    pub starts: Vec<u32>,
    /// For each unit whose premium has a cap, the electricity that has earned it.
    pub premiums: Vec<Kwh>,
    /// The highest import, under a peak charge.
    pub peak: Kw,
}

impl Used {
    pub(crate) fn nothing(site: &Site) -> Self {
        Self {
            budgets: site.budgets.iter().map(|budget| vec![0.0; budget.limits.len()]).collect(),
            starts: vec![0; site.units.len()],
            premiums: vec![Kwh::ZERO; site.units.len()],
            peak: Kw::ZERO,
        }
    }

    pub(crate) fn deduct_from(&self, site: &mut Site) {
        for (budget, used) in site.budgets.iter_mut().zip(&self.budgets) {
            budget.limits.iter_mut().zip(used).for_each(|(limit, used)| limit.most = (limit.most - used).max(0.0));
        }
        for ((unit, &starts), &paid) in site.units.iter_mut().zip(&self.starts).zip(&self.premiums) {
            unit.switching.max_starts.iter_mut().for_each(|most| *most = most.saturating_sub(starts));
            unit.premium.iter_mut().for_each(|premium| premium.max_energy = (premium.max_energy - paid).max(Kwh::ZERO));
        }
        site.grid.peak_charge.paid = site.grid.peak_charge.paid.max(self.peak);
    }

    /// Counts one step of a schedule against the budgets and the limits on starts.
    pub(crate) fn count(&mut self, problem: &Problem<'_>, schedule: &Schedule, step: usize) {
        for (budget, used) in problem.site.budgets.iter().zip(&mut self.budgets) {
            for (limit, used) in budget.limits.iter().zip(used).filter(|(limit, _)| limit.measure != Measure::AtOnce) {
                *used +=
                    budget.assets.iter().map(|&it| use_of(problem, schedule, it, limit.measure, step)).sum::<f64>();
            }
        }
        for (machine, starts) in problem.site.machines().zip(&mut self.starts) {
            *starts += u32::from(machine.switching().max_starts.is_some() && schedule.is_start(machine, step));
        }
    }

    /// Counts a step that has been settled, at its actual prices, against the premiums and the peak.
    pub(crate) fn pay(&mut self, problem: &Problem<'_>, settled: &Schedule) {
        for (index, (unit, paid)) in problem.site.units.iter().zip(&mut self.premiums).enumerate() {
            if unit.premium.is_some_and(|premium| premium.max_energy < Kwh::UNLIMITED) {
                *paid += premium_energy(problem, settled, index).sum();
            }
        }
        if problem.site.grid.peak_charge.cost_per_kw > 0.0 {
            self.peak = self.peak.max(settled.import[0]);
        }
    }

    /// Turns assets down or off in one step until it overdraws nothing, and names them. Those that are `fixed` are served
    /// first and stay as they are, and then those that run already.
    pub(crate) fn trim(
        &self,
        problem: &Problem<'_>,
        schedule: &mut Schedule,
        step: usize,
        fixed: &[AssetId],
    ) -> Vec<AssetId> {
        let (site, mut trimmed) = (problem.site, Vec::new());
        for (machine, &starts) in site.machines().zip(&self.starts) {
            let is_spent = machine.switching().max_starts.is_some_and(|most| starts >= most);
            if is_spent && schedule.is_start(machine, step) && !fixed.contains(&machine.asset()) {
                cut(problem, schedule, machine.asset(), Measure::Starts, step, 0.0);
                trimmed.push(machine.asset());
            }
        }
        for (budget, used) in site.budgets.iter().zip(&self.budgets) {
            let mut assets = budget.assets.clone();
            assets.sort_by_key(|&asset| {
                let machine = site.machine(asset).filter(|machine| machine.is_switched());
                (!fixed.contains(&asset), machine.map_or(2, |machine| u8::from(schedule.is_start(machine, step))))
            });
            for (limit, used) in budget.limits.iter().zip(used) {
                let (mut left, slack) = (limit.most - used, slack_of(problem, limit.measure));
                for &asset in &assets {
                    let needed = use_of(problem, schedule, asset, limit.measure, step);
                    if needed > left.max(0.0) + slack && !fixed.contains(&asset) {
                        cut(problem, schedule, asset, limit.measure, step, left.max(0.0));
                        trimmed.push(asset);
                    }
                    left -= use_of(problem, schedule, asset, limit.measure, step);
                }
            }
        }
        trimmed
    }
}

/// Leaves a site a share of what it has left. Since a higher peak serves every later step too, it pays that share of it.
pub fn share_out(site: &mut Site, share: f64) {
    for limit in site.budgets.iter_mut().flat_map(|budget| &mut budget.limits) {
        limit.most = match limit.measure {
            Measure::AtOnce => limit.most,
            Measure::Starts => (limit.most * share).ceil().min(limit.most),
            _ => limit.most * share,
        };
    }
    for premium in site.units.iter_mut().flat_map(|unit| &mut unit.premium) {
        premium.max_energy = premium.max_energy * share;
    }
    site.grid.peak_charge.cost_per_kw *= share;
}

/// Raises each of a site's shares to `wanted`, given the budget, the limit and the share, as far as there is any `left`.
/// False if none rises.
pub fn widen_shares(site: &mut Site, left: &Site, wanted: impl Fn(usize, usize, f64) -> f64) -> bool {
    let mut is_wider = false;
    for (budget, (shared, whole)) in site.budgets.iter_mut().zip(&left.budgets).enumerate() {
        for (limit, (share, whole)) in shared.limits.iter_mut().zip(&whole.limits).enumerate() {
            let wider = wanted(budget, limit, share.most).min(whole.most);
            is_wider |= wider > share.most;
            share.most = share.most.max(wider);
        }
    }
    is_wider
}

/// What is taken for rounding: a tenth of what the checker forgives.
pub fn slack_of(problem: &Problem<'_>, measure: Measure) -> f64 {
    let is_energy = matches!(measure, Measure::Output | Measure::Input);
    tolerance::CHECK / 10.0 * if is_energy { (problem.size() * problem.step_hours()).0 } else { 1.0 }
}

fn use_of(problem: &Problem<'_>, schedule: &Schedule, asset: AssetId, measure: Measure, step: usize) -> f64 {
    let (site, hours) = (problem.site, problem.step_hours().0);
    match (measure, asset, site.machine(asset)) {
        (Measure::Output, ..) => schedule.output(asset)[step].0 * hours,
        (Measure::Input, AssetId::Unit(index), _) => schedule.units[index].fuel[step].0 * hours,
        (Measure::Input, AssetId::Converter(index), _) => {
            site.converters[index].input_for(step, schedule.converters[index][step]).0 * hours
        }
        (Measure::RunningHours, _, Some(machine)) => f64::from(schedule.is_on(machine, step)) * hours,
        (Measure::Starts, _, Some(machine)) => f64::from(schedule.is_start(machine, step)),
        (Measure::AtOnce, _, Some(machine)) => f64::from(schedule.is_on(machine, step)),
        _ => 0.0,
    }
}

/// Turns an asset down until it uses at most `allowed`, or else off.
fn cut(problem: &Problem<'_>, schedule: &mut Schedule, asset: AssetId, measure: Measure, step: usize, allowed: f64) {
    let is_energy = matches!(measure, Measure::Output | Measure::Input);
    let kept = if is_energy { allowed / use_of(problem, schedule, asset, measure, step) } else { 0.0 };
    match asset {
        AssetId::Unit(index) => {
            let (curve, now) = (&problem.site.units[index].curve, schedule.units[index].point(step));
            let used = |point: &OperatingPoint| if measure == Measure::Output { point.electric } else { point.fuel };
            let way = reach::way_through(curve, now);
            let mut lower = reach::within(way.as_ref().unwrap_or(curve), Load::ZERO, now.load).rev();
            let fits = |point: &OperatingPoint| is_energy && used(point) <= used(&now) * kept;
            schedule.units[index].set(step, lower.find_map(|it| reach::highest_passing(&it, fits)).unwrap_or_default());
        }
        AssetId::Converter(index) => {
            let (output, least) = (&mut schedule.converters[index][step], problem.site.converters[index].min_output);
            *output = Some(*output * kept).filter(|&lower| lower >= least).unwrap_or_default();
        }
        AssetId::Source(index) => schedule.sources[index][step] = schedule.sources[index][step] * kept,
        AssetId::Store(_) => {}
    }
}
