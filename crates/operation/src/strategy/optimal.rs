//! The most profit over a window.

use cogen_dispatch::{Limit, Options, PlanError, Planner, Profile, StoreEnd, UnitSchedule};
use cogen_plant::{Kw, OperatingPoint};

use super::{Points, Spread, recourse};
use crate::conditions::Conditions;
use crate::reach::Reach;

/// Plans on the mean forecast, since profit is linear in price. Given its spread, the first step is then chosen again.
pub fn points(
    planner: &mut Planner,
    conditions: &Conditions,
    spread: Option<&Spread>,
    options: &Options<'_>,
) -> Result<Points, PlanError> {
    let on_the_mean = best(planner, conditions, options)?;
    let first = spread.and_then(|spread| recourse::first_point(planner, conditions, spread, &on_the_mean[0]));
    let Some(first) = first.filter(|first| *first != on_the_mean[0][0]) else { return Ok(on_the_mean) };

    let mut rest = conditions.skip(1);
    let unit = &mut rest.site.units[0];
    unit.initial = unit.initial.after(&conditions.timeline, 0, &[first.load]);
    let mut points = best(planner, &rest, options)?;
    points[0].insert(0, first);
    Ok(points)
}

/// The planner's schedule. A plant needs a set-point even where no schedule keeps the site's limits, so a limit that
/// cannot be kept becomes a cost, and units whose output has nowhere to go wind down.
pub fn best(planner: &mut Planner, conditions: &Conditions, options: &Options<'_>) -> Result<Points, PlanError> {
    let steps = conditions.timeline.steps();
    let limit = match planner.schedule(&conditions.problem(), options) {
        Ok(schedule) => {
            let column = |run: &UnitSchedule| (0..steps).map(|step| run.point(step)).collect();
            return Ok(schedule.units.iter().map(column).collect());
        }
        Err(PlanError::Infeasible(infeasible) | PlanError::NoScheduleFound(infeasible)) => infeasible.limit,
        Err(error) => return Err(error),
    };
    let mut eased = conditions.clone();
    let site = &mut eased.site;
    match (limit, &mut site.heat_store) {
        (Limit::FinalStore, Some(store)) => store.end = StoreEnd::Valued(site.unmet_heat_cost),
        (Limit::Import, _) => {
            site.grid.max_import = Profile::constant(Kw::UNLIMITED);
            let fees = site.grid.import_fee.iter(steps);
            site.grid.import_fee = fees.map(|fee| fee + cogen_dispatch::Site::DEFAULT_UNMET_HEAT_COST).collect();
        }
        _ => return Ok(wind_down(conditions)),
    }
    best(planner, &eased, options)
}

/// Every unit takes its fastest way to off.
fn wind_down(conditions: &Conditions) -> Points {
    let timeline = &conditions.timeline;
    let column = |unit: &cogen_dispatch::Unit| {
        let mut state = unit.initial;
        let next = |step| {
            let point = Reach::of(unit, &state, timeline, step).towards(OperatingPoint::OFF);
            state = state.after(timeline, step, &[point.load]);
            point
        };
        (0..timeline.steps()).map(next).collect()
    };
    conditions.site.units.iter().map(column).collect()
}
