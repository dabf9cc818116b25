//! What a step came to, once its demands, limits and prices are known.

use cogen_dispatch::{Planner, Problem, Schedule, Unit};
use cogen_plant::{Kwh, Load, OperatingPoint};

use crate::final_level::FinalLevel;
use crate::follow::within_room;
use crate::incident::Incident;
use crate::operation::Operation;
use crate::outlook::Outlook;
use crate::reach::{self, LOAD_SLACK, Reach};
use crate::room::Room;
use crate::route::{Passages, has_ramps, is_limited};
use crate::state::State;

/// An import beyond its limit by less than this share is the planner's rounding.
const ROUNDING: f64 = 1e-9;

/// Steps as they were carried out.
#[derive(Clone, Debug, PartialEq)]
pub struct Settled {
    pub schedule: Schedule,
    pub incidents: Vec<Incident>,
}

impl Operation {
    /// Ends the state's step on `actuals`. The units keep their set-points if they can, and the rest of the site takes
    /// up any error in the demand. It does so at the prices that were expected, since it knew no others.
    pub fn settle(&self, planner: &mut Planner, state: &mut State, actuals: &Outlook) -> Settled {
        self.settle_with(planner, state, actuals, &[], FinalLevel::Stated)
    }

    /// A unit with a `measured` point ran there, whatever its orders and the rules say.
    pub(crate) fn settle_with(
        &self,
        planner: &mut Planner,
        state: &mut State,
        actuals: &Outlook,
        measured: &[Option<OperatingPoint>],
        final_level: FinalLevel,
    ) -> Settled {
        if state.set_points.is_empty() {
            self.instruct(state);
        }
        let step = state.step;
        // Only a store makes one step's dispatch depend on the next.
        let steps = if self.site.heat_store.is_some() { self.look_ahead_steps() } else { 1 };
        let end = (step + steps).min(self.timeline.steps());
        let mut outlook = state.course.outlook.over(step..end, &self.timeline);
        let happened = actuals.over(step..step + 1, &self.timeline);
        for ((source, column), actual) in self.sources.iter().zip(&mut outlook.columns).zip(&happened.columns) {
            if let Some(&value) = actual.values.first().filter(|_| !source.role.is_price()) {
                column.learn(0, value, end - step);
            }
        }
        let conditions = self.conditions_from(state, &outlook, end);
        let problem = conditions.problem();

        let mut incidents = Vec::new();
        let points = carried_out(&problem, &state.set_points, measured, step, &mut incidents);
        let mut schedule = course_from(state, &problem, &points);
        let breach = final_level.dispatch(planner, &mut conditions.clone(), &mut schedule);
        let excess = schedule.import[0] - problem.site.grid.max_import.at(0);
        if breach.is_some_and(|breach| breach.first.step == 0) && excess > schedule.import[0] * ROUNDING {
            incidents.push(Incident::OverImport { step, excess });
        }
        if let Some(store) = problem.site.heat_store.filter(|_| step + 1 == self.timeline.steps()) {
            let missing = store.min_final() - schedule.store[0];
            incidents.extend((missing > store.capacity * 1e-10).then_some(Incident::StoreShort { step, missing }));
        }

        for ((ramped_to, point), told) in state.ramped_to.iter_mut().zip(&points).zip(&state.set_points) {
            if point != told {
                *ramped_to = point.load;
            }
        }
        if has_ramps(problem.site) && is_limited(problem.site) && state.ramped_to != loads(&points) {
            // A pre-ramp that counted on more room than there was is stopped short.
            state.ramped_to = Passages::new(&problem, &schedule.units).cut_back(&state.ramped_to);
        }
        state.site = schedule.state_after(&problem, 1);
        state.set_points.clear();
        state.step += 1;
        let mut first = Schedule::idle(points.len(), 0);
        first.extend_from(&schedule, 0..1);
        Settled { schedule: first, incidents }
    }
}

impl Settled {
    /// No step yet.
    pub fn empty(units: usize) -> Self {
        Self { schedule: Schedule::idle(units, 0), incidents: Vec::new() }
    }

    pub fn extend(&mut self, later: Self) {
        self.schedule.extend_from(&later.schedule, 0..later.schedule.steps());
        self.incidents.extend(later.incidents);
    }
}

fn loads(points: &[OperatingPoint]) -> Vec<Load> {
    points.iter().map(|point| point.load).collect()
}

/// The units' columns with `first` in place of the course's first points. The store must not count on a unit that is out.
fn course_from(state: &State, problem: &Problem<'_>, first: &[OperatingPoint]) -> Schedule {
    let steps = problem.timeline.steps();
    let column = |(index, unit): (usize, &Unit)| {
        let later = (1..steps).map(|step| match state.course.point(index, state.step + step) {
            point if point.load <= unit.max_load.at(step) + LOAD_SLACK => point,
            _ => reach::within(&unit.curve, Load::ZERO, unit.max_load.at(step))
                .next_back()
                .map_or(OperatingPoint::OFF, |highest| highest.to),
        });
        [first[index]].into_iter().chain(later).collect()
    };
    Schedule { units: problem.site.units.iter().enumerate().map(column).collect(), ..Schedule::idle(0, steps) }
}

/// The points at which the units really run in the problem's first step.
fn carried_out(
    problem: &Problem<'_>,
    set_points: &[OperatingPoint],
    measured: &[Option<OperatingPoint>],
    step: usize,
    incidents: &mut Vec<Incident>,
) -> Vec<OperatingPoint> {
    let (units, reading) = (&problem.site.units, |unit: usize| measured.get(unit).copied().flatten());
    let mut allowed = vec![OperatingPoint::OFF; units.len()];
    for (index, unit) in units.iter().enumerate().filter(|(index, _)| reading(*index).is_none()) {
        let reach = Reach::of(unit, &unit.initial, problem.timeline, 0);
        allowed[index] = reach.towards(set_points[index]);
        if reach.is_trip() || !reach.allows(allowed[index].load) {
            incidents.push(Incident::Trip { step, unit: index, from: unit.initial.load, to: allowed[index].load });
        }
    }
    let room = Room::of(problem, 0, problem.site.heat_store.map_or(Kwh::ZERO, |store| store.initial));
    let points = within_room(units, &allowed, room.less(measured.iter().flatten()));
    for (unit, (from, to)) in allowed.iter().zip(&points).enumerate().filter(|(_, (from, to))| from != to) {
        incidents.push(Incident::TurnedDown { step, unit, from: from.load, to: to.load });
    }
    points.into_iter().enumerate().map(|(unit, point)| reading(unit).unwrap_or(point)).collect()
}
