//! What becomes of a course when things are not as it assumed.

use cogen_dispatch::{Problem, Schedule, Unit};
use cogen_plant::{Hours, Kw, Kwh, Load, OperatingPoint};

use crate::reach::{self, Reach};
use crate::room::{Room, together};
use crate::state::State;

/// Output beyond the room by less than this share of the units' size is the planner's rounding.
const ROUNDING: f64 = 1e-7;

/// The units' columns from the state's step on, as settlement would have them: the course, as far as the units' rules
/// allow and the site takes the output. Set-points that have been given stand.
pub fn followed(problem: &Problem<'_>, state: &State) -> Schedule {
    let Problem { timeline, site, .. } = problem;
    let (mut schedule, hours) = (Schedule::idle(site.units.len(), timeline.steps()), Hours(timeline.step_hours()));
    let mut states: Vec<_> = site.units.iter().map(|unit| unit.initial).collect();
    let mut level = site.heat_store.map_or(Kwh::ZERO, |store| store.initial);
    for step in 0..timeline.steps() {
        let allowed = |(index, unit): (usize, &Unit)| {
            Reach::of(unit, &states[index], timeline, step).towards(state.course.point(index, state.step + step))
        };
        let points = if step == 0 && !state.set_points.is_empty() {
            state.set_points.clone()
        } else {
            let allowed: Vec<_> = site.units.iter().enumerate().map(allowed).collect();
            within_room(&site.units, &allowed, Room::of(problem, step, level))
        };
        for ((run, state), &point) in schedule.units.iter_mut().zip(&mut states).zip(&points) {
            run.set(step, point);
            *state = state.after(timeline, step, &[point.load]);
        }
        if let Some(store) = site.heat_store {
            let charge = Room::without_store(problem, step).surplus(&together(points)).max(-store.max_discharge);
            level = (level * store.retention(hours) + charge * hours).max(Kwh::ZERO).min(store.capacity);
        }
    }
    schedule
}

/// The units turned down from the last, and then stopped, until the site takes their output.
pub fn within_room(units: &[Unit], wanted: &[OperatingPoint], room: Room) -> Vec<OperatingPoint> {
    let points = (0..=units.len()).rev().find_map(|kept| turned_down(units, wanted, kept, room));
    points.unwrap_or_else(|| vec![OperatingPoint::OFF; units.len()])
}

/// The first `kept` units, turned down from the last until the site takes their output, and the others off.
fn turned_down(units: &[Unit], wanted: &[OperatingPoint], kept: usize, room: Room) -> Option<Vec<OperatingPoint>> {
    let slack = units.iter().map(|unit| unit.curve.highest().fuel).sum::<Kw>() * ROUNDING;
    let mut points = wanted.to_vec();
    points[kept..].fill(OperatingPoint::OFF);
    let fits = |points: &[OperatingPoint]| room.less(points).excess(&OperatingPoint::OFF) <= slack;
    for index in (0..kept).rev().filter(|&index| wanted[index].load > Load::ZERO) {
        if fits(&points) {
            break;
        }
        points[index] = OperatingPoint::OFF;
        let (left, curve) = (room.less(&points), &units[index].curve);
        let mut lower = reach::within(curve, Load::ZERO, wanted[index].load).rev();
        let highest = lower.find_map(|segment| reach::highest_passing(&segment, |point| left.takes(point)));
        points[index] = highest.unwrap_or(curve.lowest());
    }
    fits(&points).then_some(points)
}
