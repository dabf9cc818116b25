//! The paper's choice of operating point (sections 4.1 and 4.2): step by step, the best margin for each m³ of gas.

use std::time::Duration;

use cogen_dispatch::{Options, PlanError, Problem, Unit, UnitState};
use cogen_plant::{Hours, Kw, Kwh, Load, Money, OperatingPoint};

use super::Points;
use crate::reach::{self, Reach};
use crate::room::{Room, together};
use crate::worth::Worth;

/// Several units choose in the site's order, each within the room that those before it leave and those after it
/// must have.
pub fn points(problem: &Problem<'_>, options: &Options<'_>) -> Result<Points, PlanError> {
    let (timeline, site) = (problem.timeline, problem.site);
    let mut states: Vec<_> = site.units.iter().map(|unit| unit.initial).collect();
    let mut starts_left: Vec<_> = site.units.iter().map(|unit| unit.max_starts.unwrap_or(u32::MAX)).collect();
    let mut points: Points = vec![Vec::with_capacity(timeline.steps()); site.units.len()];
    let mut level = site.heat_store.map_or(Kwh::ZERO, |store| store.initial);
    for step in 0..timeline.steps() {
        options.stop_if_cancelled()?;
        let worth = Worth::at(problem, step);
        let least = |(unit, state)| Reach::of(unit, state, timeline, step).towards(OperatingPoint::OFF);
        let mut chosen: Vec<_> = site.units.iter().zip(&states).map(least).collect();
        for (index, unit) in site.units.iter().enumerate() {
            chosen[index] = OperatingPoint::OFF;
            let (state, scan) = (&mut states[index], Scan { problem, unit, beside: together(chosen.iter().copied()) });
            let may_run = state.is_on() || starts_left[index] > 0;
            let point = if may_run { scan.best(&worth, state, step, level) } else { OperatingPoint::OFF };
            starts_left[index] -= u32::from(!state.is_on() && point.load > Load::ZERO);
            *state = state.after(timeline, step, &[point.load]);
            chosen[index] = point;
            points[index].push(point);
        }
        level = level_after(problem, step, level, together(chosen.iter().copied()).heat);
    }
    Ok(points)
}

/// Equation 17, but for its constant factor: the gas's heating value.
fn margin_per_fuel(worth: &Worth, point: &OperatingPoint) -> Money {
    worth.margin(point) / point.fuel.0.max(f64::MIN_POSITIVE)
}

struct Scan<'a> {
    problem: &'a Problem<'a>,
    unit: &'a Unit,
    /// The output of the units that have chosen already, and the least of the others.
    beside: OperatingPoint,
}

impl Scan<'_> {
    /// Equations 22 and 23. The margin is a ratio of two functions that are linear within an interval, so of all the
    /// points that the paper's steps of ΔL would try, the best is at one end of what the limits leave of it.
    ///
    /// With no positive margin the unit stops, or turns down as far as it can.
    fn best(&self, worth: &Worth, state: &UnitState, step: usize, level: Kwh) -> OperatingPoint {
        let reach = Reach::of(self.unit, state, self.problem.timeline, step);
        let is_limited = self.is_limited();
        let keeps_limits = |point: &OperatingPoint| !is_limited || self.can_go_on(*state, *point, step, level);
        let allowed =
            reach.segments().filter_map(|part| Some([part.from, reach::highest_passing(&part, keeps_limits)?]));
        let mut best = (Money::ZERO, reach.towards(OperatingPoint::OFF));
        for point in allowed.flatten() {
            let margin = margin_per_fuel(worth, &point);
            if margin > Money::ZERO && margin >= best.0 {
                best = (margin, point);
            }
        }
        best.1
    }

    fn is_limited(&self) -> bool {
        let site = self.problem.site;
        site.heat_demand.is_some()
            || site.grid.max_export.as_constant() != Some(Kw::UNLIMITED)
            || self.unit.max_load.as_constant().is_none()
    }

    /// Whether the site takes the point's output, and the unit's fastest way down from it meets every later limit.
    fn can_go_on(&self, mut state: UnitState, mut point: OperatingPoint, first: usize, mut level: Kwh) -> bool {
        let timeline = self.problem.timeline;
        let length = timeline.step();
        for step in first..timeline.steps() {
            if step > first {
                let reach = Reach::of(self.unit, &state, timeline, step);
                match reach.segments().next() {
                    _ if reach.may_be_off => return true,
                    Some(lowest) => point = lowest.from,
                    None => return false,
                }
            }
            if !Room::of(self.problem, step, level).less([&self.beside]).takes(&point) {
                return false;
            }
            level = level_after(self.problem, step, level, point.heat + self.beside.heat);
            let held_for = if state.is_on() { state.held_for } else { Some(Duration::ZERO) };
            state = UnitState { load: point.load, held_for: held_for.map(|held| held.saturating_add(length)), ..state };
        }
        true
    }
}

/// The store's level if it takes up the difference between the units' heat and the demand.
fn level_after(problem: &Problem<'_>, step: usize, level: Kwh, heat: Kw) -> Kwh {
    let (Some(store), Some(demand)) = (&problem.site.heat_store, &problem.site.heat_demand) else { return level };
    let hours = Hours(problem.timeline.step_hours());
    let charge = (heat - demand.at(step)).max(-store.max_discharge).min(store.max_charge);
    (level * store.retention(hours) + charge * hours).max(Kwh::ZERO).min(store.capacity)
}
