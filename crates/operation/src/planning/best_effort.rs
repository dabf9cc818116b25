//! The dispatcher's schedule, and what stands in for it where the site's limits leave none.

use std::borrow::Cow;

use cogen_dispatch::{DispatchError, Guidance, Hold, SiteLimit};
use cogen_plant::{Kw, Kwh, Load, OperatingPoint};
use cogen_site::{AssetId, FinalLevel, Network, NetworkId, Schedule, Unit, UnitSchedule};

use super::task::Planning;
use crate::balance::around;
use crate::conditions::SiteConditions;
use crate::reach::Reach;

impl Planning<'_> {
    /// A schedule, and whether it keeps the site's limits: a plant needs a set-point even where none does. At a basic
    /// site a limit that cannot be kept becomes a cost, and units whose output has nowhere to go wind down.
    pub(super) fn best(&mut self, conditions: &SiteConditions) -> Result<(Schedule, bool), DispatchError> {
        let guidance = Guidance { start: self.start, ..Guidance::default() };
        if !conditions.is_basic {
            let (schedule, breaches) = self.dispatcher.best_effort(&conditions.problem(), guidance, self.options)?;
            return Ok((schedule, breaches.is_empty()));
        }
        let mut eased = Cow::Borrowed(conditions);
        loop {
            let limit = match self.dispatcher.schedule(&eased.problem(), guidance, self.options) {
                Ok(schedule) => return Ok((schedule, matches!(eased, Cow::Borrowed(_)))),
                Err(DispatchError::Infeasible(breach) | DispatchError::NoScheduleFound(breach)) => breach.limit,
                Err(error) => return Err(error),
            };
            // The nearest schedule may break one limit to keep another, so the one that it names only sets the order.
            let easings: [fn(&SiteConditions) -> Option<SiteConditions>; 3] = match limit {
                SiteLimit::Shortage(_) => {
                    [with_certain_imports_as_cost, with_possible_imports_as_cost, with_final_level_as_cost]
                }
                _ => [with_certain_imports_as_cost, with_final_level_as_cost, with_possible_imports_as_cost],
            };
            match easings.into_iter().find_map(|ease| ease(&eased)) {
                Some(further) => eased = Cow::Owned(further),
                None => return Ok((self.after_winding_down(conditions)?, false)),
            }
        }
    }

    /// The units wind down until all are free to stop. From there on a schedule exists, and is planned as usual.
    fn after_winding_down(&mut self, conditions: &SiteConditions) -> Result<Schedule, DispatchError> {
        let (problem, steps) = (&conditions.problem(), conditions.timeline.steps());
        let mut schedule = Schedule::idle(&conditions.site, steps);
        schedule.units = fastest_way(conditions, |_| OperatingPoint::OFF);
        let all_off = (0..steps).find(|&step| schedule.units.iter().all(|run| run.load[step] == Load::ZERO));
        let Some(free_from @ 1..) = all_off else { return Ok(schedule) };

        let hold = |asset, _| if let AssetId::Unit(_) = asset { Hold::Fixed } else { Hold::Balancing };
        around(self.dispatcher, conditions, &mut schedule, &hold)?;
        let mut rest = conditions.skip(free_from);
        rest.site.resume_from(&schedule.state_after(problem, free_from));
        let mut whole = schedule.window(&conditions.site, 0..free_from);
        whole.extend_from(&self.best(&rest)?.0, 0..steps - free_from);
        Ok(whole)
    }
}

/// `None` if the store has no final level to reach.
fn with_final_level_as_cost(conditions: &SiteConditions) -> Option<SiteConditions> {
    let mut eased = conditions.clone();
    let store = eased.site.stores.iter_mut().find(|store| store.min_final.level() > Kwh::ZERO)?;
    (store.min_final, store.final_value) =
        (FinalLevel::Stated(Kwh::ZERO), conditions.site.network(store.network).unmet_cost);
    Some(eased)
}

/// Lifts the import limit in the steps where it is broken even with every unit as high as it can get.
fn with_certain_imports_as_cost(conditions: &SiteConditions) -> Option<SiteConditions> {
    let highest = fastest_way(conditions, |unit| unit.curve.highest());
    with_imports_as_cost(conditions, |step| highest.iter().map(|run| run.electric[step]).sum())
}

/// Lifts it in the steps where it is broken with the units off. No other step can break it.
fn with_possible_imports_as_cost(conditions: &SiteConditions) -> Option<SiteConditions> {
    with_imports_as_cost(conditions, |_| Kw::ZERO)
}

/// `None` if what is `made` keeps the limit in every step.
fn with_imports_as_cost(conditions: &SiteConditions, made: impl Fn(usize) -> Kw) -> Option<SiteConditions> {
    let (grid, own) = (&conditions.site.grid, conditions.site.network(NetworkId::ELECTRICITY));
    let is_over = |step: usize| own.demand_at(step) - made(step) > grid.max_import.at(step);
    let limit = |step| if is_over(step) { Kw::UNLIMITED } else { grid.max_import.at(step) };
    let fee = |step| grid.import_fee.at(step) + Network::DEFAULT_UNMET_COST * f64::from(is_over(step));
    let steps = 0..conditions.timeline.steps();
    steps.clone().any(is_over).then(|| {
        let mut eased = conditions.clone();
        eased.site.grid.max_import = steps.clone().map(limit).collect();
        eased.site.grid.import_fee = steps.map(fee).collect();
        eased
    })
}

/// Every unit goes to its `goal` as fast as its rules allow.
fn fastest_way(conditions: &SiteConditions, goal: fn(&Unit) -> OperatingPoint) -> Vec<UnitSchedule> {
    let timeline = &conditions.timeline;
    let column = |unit: &Unit| {
        let mut state = unit.initial;
        let next = |step| {
            let point = Reach::of(unit, &state, timeline, step).towards(goal(unit));
            state = state.after(timeline, step, &[point.load]);
            point
        };
        (0..timeline.steps()).map(next).collect()
    };
    conditions.site.units.iter().map(column).collect()
}
