//! What becomes of a course when things are not as it assumed.

use cogen_plant::{Kw, Load, OperatingPoint};
use cogen_site::{Schedule, Unit};

use crate::budget::Used;
use crate::conditions::SiteConditions;
use crate::output_reach::OutputReach;
use crate::reach::{self, Reach};
use crate::room::{Fills, Rooms};
use crate::state::{RunState, SetPoints};

/// Output beyond the room by less than this share of the units' size is the planner's rounding.
const ROUNDING: f64 = 1e-7;

/// The machines' columns from the state's step on: the course, as far as their rules and budgets allow and a basic site
/// takes their output. `first` stands in the first step.
pub fn followed(conditions: &SiteConditions, state: &RunState, first: Option<&SetPoints>) -> Schedule {
    let (problem, timeline, site) = (&conditions.problem(), &conditions.timeline, &conditions.site);
    let mut schedule = state.course.schedule(site, state.step, timeline.steps());
    let (mut now, mut used) = (site.initial_state(), Used::nothing(site));
    let mut rooms = conditions.is_basic.then(|| Rooms::new(problem, None)).map(|rooms| (rooms.initial_fills(), rooms));
    for step in 0..timeline.steps() {
        let given = first.filter(|_| step == 0);
        for (index, (converter, outputs)) in site.converters.iter().zip(&mut schedule.converters).enumerate() {
            let reach = || OutputReach::of(converter, &now.converters[index], timeline.step(), step);
            outputs[step] = given
                .and_then(|it| it.converters.get(index).copied())
                .unwrap_or_else(|| reach().towards(outputs[step]));
        }
        let allowed = |(index, unit): (usize, &Unit)| {
            Reach::of(unit, &now.units[index], timeline, step).towards(schedule.units[index].point(step))
        };
        let mut points =
            given.map_or_else(|| site.units.iter().enumerate().map(allowed).collect(), |it| it.units.clone());
        if let Some((fills, rooms)) = rooms.as_ref().filter(|_| given.is_none()) {
            points = within_room(&site.units, &points, &[], rooms, step, fills);
        }
        schedule.units.iter_mut().zip(points).for_each(|(run, point)| run.set(step, point));
        if given.is_none() {
            used.trim(problem, &mut schedule, step, &[]);
        }
        used.count(problem, &schedule, step);
        for (state, run) in now.units.iter_mut().zip(&schedule.units) {
            *state = state.after(timeline, step, &run.load[step..=step]);
        }
        for (state, outputs) in now.converters.iter_mut().zip(&schedule.converters) {
            *state = state.after(timeline.step(), &outputs[step..=step]);
        }
        if let Some((fills, rooms)) = &mut rooms {
            *fills = rooms.fills_after(step, &rooms.fed(schedule.units.iter().map(|run| run.point(step))), fills);
        }
    }
    schedule
}

/// The units turned down from the last, and then stopped, until the site takes their output. A unit with a `measured`
/// point stays there.
pub fn within_room(
    units: &[Unit],
    wanted: &[OperatingPoint],
    measured: &[Option<OperatingPoint>],
    rooms: &Rooms<'_>,
    step: usize,
    fills: &Fills,
) -> Vec<OperatingPoint> {
    let is_free = |unit: &usize| measured.get(*unit).is_none_or(Option::is_none);
    let slack = units.iter().map(|unit| unit.curve.highest().fuel).sum::<Kw>() * ROUNDING;
    let surplus = |points: &[OperatingPoint]| rooms.surplus(step, &rooms.fed(points.iter().copied()), fills);
    let mut points = Vec::new();
    for kept in (0..=units.len()).rev() {
        points = wanted.to_vec();
        (kept..units.len()).filter(is_free).for_each(|index| points[index] = OperatingPoint::OFF);
        for index in (0..kept).rev().filter(is_free).filter(|&index| wanted[index].load > Load::ZERO) {
            if surplus(&points) <= slack {
                break;
            }
            let with = |point: &OperatingPoint| {
                let each = points.iter().enumerate().map(|(unit, other)| if unit == index { *point } else { *other });
                rooms.surplus(step, &rooms.fed(each), fills) <= Kw::ZERO
            };
            let mut lower = reach::within(&units[index].curve, Load::ZERO, wanted[index].load).rev();
            let highest = lower.find_map(|segment| reach::highest_passing(&segment, with));
            points[index] = highest.unwrap_or(units[index].curve.lowest());
        }
        if surplus(&points) <= slack {
            break;
        }
    }
    points
}
