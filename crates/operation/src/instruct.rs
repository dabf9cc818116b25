//! What the plant is told as a step begins.

use cogen_dispatch::{Plan, Planner, Schedule, Unit, UnitSchedule};
use cogen_plant::{Load, OperatingPoint};

use crate::conditions::Conditions;
use crate::final_level::FinalLevel;
use crate::follow::followed;
use crate::operation::Operation;
use crate::reach::Reach;
use crate::route::{Passages, Route, RouteFault, check_routes, has_ramps, is_limited};
use crate::state::State;

/// One unit's orders for one step.
#[derive(Clone, Debug, PartialEq)]
pub struct Instruction {
    pub set_point: OperatingPoint,
    /// With its profit at the prices expected.
    pub route: Route,
    /// The load that is planned for the next step.
    pub next_load: Load,
}

impl Operation {
    /// Begins the state's step. Each unit follows the course as far as its rules allow, which is exactly unless
    /// something unforeseen has happened since the course was set.
    pub fn instruct(&self, state: &mut State) -> Vec<Instruction> {
        self.orders(state, false).0
    }

    /// The instructions and, if they are to be `checked`, the rules that their routes break.
    pub(crate) fn orders(&self, state: &mut State, checked: bool) -> (Vec<Instruction>, Vec<RouteFault>) {
        let mut conditions = self.conditions_from(state, &state.course.outlook, self.end_for_routes(state));
        let set_point = |(index, unit): (usize, &Unit)| {
            Reach::of(unit, &unit.initial, &conditions.timeline, 0).towards(state.course.point(index, state.step))
        };
        state.set_points = conditions.site.units.iter().enumerate().map(set_point).collect();
        let schedule = followed(&conditions.problem(), state);
        // A route begins where the last one ended, which is not the last set-point after a pre-ramp.
        for (unit, &load) in conditions.site.units.iter_mut().zip(&state.ramped_to) {
            unit.initial.load = load;
        }
        let problem = &conditions.problem();
        let passages = Passages::new(problem, &schedule.units);
        let routes = passages.routes(&[passages.first_exit(self.strategy)]);
        let faults = if checked { check_routes(problem, &schedule, &routes) } else { Vec::new() };
        let instruct = |(route, run): (Route, &UnitSchedule)| Instruction {
            set_point: run.point(0),
            route,
            next_load: run.load[1.min(schedule.steps() - 1)],
        };
        let instructions: Vec<_> = routes.into_iter().flatten().zip(&schedule.units).map(instruct).collect();
        state.ramped_to = instructions.iter().map(|instruction| instruction.route.exit()).collect();
        (instructions, faults.into_iter().map(|fault| RouteFault { step: state.step, ..fault }).collect())
    }

    /// The end of the steps that can bear on the route through the state's step.
    fn end_for_routes(&self, state: &State) -> usize {
        let is_derated = state.max_loads.iter().any(|&load| load < Load(1.0));
        let has_fed_limit = self.feeds.iter().any(|feed| !feed.input.role().is_price());
        let (least, most) = (state.step + 2, state.course.end().min(state.step + self.look_ahead_steps()));
        let is_still = |&step: &usize| {
            (0..self.site.units.len()).all(|unit| state.course.point(unit, step) == state.course.point(unit, step - 1))
        };
        let end = if !has_ramps(&self.site) || !(is_limited(&self.site) || is_derated || has_fed_limit) {
            least
        } else if self.site.heat_store.is_some() {
            most
        } else {
            (least..most).find(is_still).unwrap_or(most)
        };
        end.max(least).min(self.timeline.steps())
    }

    /// What the site is expected to do from the state's step to the end of the course, and on what conditions.
    pub fn plan(&self, planner: &mut Planner, state: &State) -> (Conditions, Plan) {
        let (conditions, schedule) = self.expected(planner, state, FinalLevel::Stated);
        let plan = conditions.priced(schedule);
        (conditions, plan)
    }

    /// The conditions have the final level that is left once demand is served.
    pub(crate) fn expected(
        &self,
        planner: &mut Planner,
        state: &State,
        final_level: FinalLevel,
    ) -> (Conditions, Schedule) {
        let mut conditions = self.conditions_from(state, &state.course.outlook, state.course.end().max(state.step + 1));
        let mut schedule = followed(&conditions.problem(), state);
        final_level.dispatch(planner, &mut conditions, &mut schedule);
        (conditions, schedule)
    }
}
