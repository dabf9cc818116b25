//! What the plant is told as a step begins.

use cogen_dispatch::{Plan, Planner, Schedule};
use cogen_plant::{Load, OperatingPoint};

use crate::conditions::Conditions;
use crate::operation::Operation;
use crate::reach::Reach;
use crate::route::{Route, Router};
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
        let next = (state.step + 1).min(self.timeline.steps() - 1);
        let conditions = self.conditions_from(state, &state.course.outlook, next + 1);
        let problem = conditions.problem();
        let instruct = |(index, unit): (usize, &cogen_dispatch::Unit)| {
            let reach = Reach::of(unit, &unit.initial, problem.timeline, 0);
            let set_point = reach.towards(state.course.point(index, state.step));
            let planned = if next > state.step { state.course.point(index, next) } else { set_point };
            let router = Router::new(&problem, unit);
            let exit = router.exit(self.strategy, 0, &set_point, &planned);
            let route = router.route(0, state.ramped_to[index], &set_point, exit);
            Instruction { set_point, route, next_load: planned.load }
        };
        let instructions: Vec<_> = problem.site.units.iter().enumerate().map(instruct).collect();
        state.set_points = instructions.iter().map(|instruction| instruction.set_point).collect();
        state.ramped_to = instructions.iter().map(|instruction| instruction.route.exit()).collect();
        instructions
    }

    /// What the site is expected to do from the state's step to the end of the course, and on what conditions.
    pub fn plan(&self, planner: &mut Planner, state: &State) -> (Conditions, Plan) {
        let course = &state.course;
        let planned = course.outlook.first + course.points.iter().map(Vec::len).max().unwrap_or(0);
        let conditions = self.conditions_from(state, &course.outlook, planned.max(state.step + 1));
        let mut schedule = course_from(state, &state.set_points, conditions.timeline.steps());
        planner.dispatch_around(&conditions.problem(), &mut schedule);
        let plan = conditions.priced(schedule);
        (conditions, plan)
    }
}

/// The units' columns for `steps` from the state's step, with `first` in place of the course's first points.
pub fn course_from(state: &State, first: &[OperatingPoint], steps: usize) -> Schedule {
    let column = |unit: usize| {
        let planned = |index| state.course.point(unit, state.step + index);
        (0..steps)
            .map(|index| first.get(unit).copied().filter(|_| index == 0).unwrap_or_else(|| planned(index)))
            .collect()
    };
    Schedule { units: (0..state.course.points.len()).map(column).collect(), ..Schedule::idle(0, steps) }
}
