//! What the plant is told as a step begins.

use cogen_dispatch::{DispatchError, Dispatcher};
use cogen_plant::{Load, OperatingPoint};
use cogen_series::time::HOUR;
use cogen_site::{Schedule, UnitSchedule};

use crate::balance::Balance;
use crate::budget::Used;
use crate::conditions::SiteConditions;
use crate::follow::followed;
use crate::operation::SiteOperation;
use crate::output_reach::OutputReach;
use crate::reach::Reach;
use crate::route::{Passages, Route, RouteFault, check_routes, has_ramps, is_limited};
use crate::state::{RunState, SetPoints};

/// From a gate at midnight to the end of the day that it commits, across a change of the clocks.
const LONGEST_COMMITMENT: i64 = 49 * HOUR;

/// One unit's orders for one step.
#[derive(Clone, Debug, PartialEq)]
pub struct Instruction {
    pub set_point: OperatingPoint,
    /// With its profit at the prices expected.
    pub route: Route,
    /// The load that is planned for the next step.
    pub next_load: Load,
}

impl SiteOperation {
    /// Begins the state's step. Each machine follows the course as far as its rules and budgets allow, which is exactly
    /// unless something unforeseen has happened since the course was set.
    ///
    /// If the routes are to be `checked`, the rules that they break come too.
    pub(crate) fn orders(
        &self,
        dispatcher: &mut Dispatcher,
        state: &mut RunState,
        checked: bool,
    ) -> Result<(Vec<Instruction>, Vec<RouteFault>), DispatchError> {
        let needs_the_rest = !self.is_basic() && !self.site.units.is_empty() && (checked || has_ramps(&self.site));
        let end = if needs_the_rest { self.end_of_plan(state) } else { self.end_for_routes(state) };
        let mut conditions = self.conditions_from(state, &state.course.outlook, end);
        let told = set_points(&conditions, state);
        let mut schedule = followed(&conditions, state, Some(&told));
        if needs_the_rest {
            // Routes lean on the other assets, as those are expected to run.
            let planning = self.for_planning(&conditions, &state.course.store_values);
            Balance { dispatcher, conditions: conditions.clone(), planning }.run(&mut schedule, &[])?;
            schedule.units.iter_mut().zip(&told.units).for_each(|(run, &point)| run.set(0, point));
        }
        // A route begins where the last one ended, which is not the last set-point after a pre-ramp.
        for (unit, &load) in conditions.site.units.iter_mut().zip(&state.ramped_to) {
            unit.initial.load = load;
        }
        let problem = &conditions.problem();
        let passages = Passages::new(problem, &schedule);
        let routes = passages.routes(&[passages.first_exit(self.strategy)]);
        let faults = if checked { check_routes(problem, &schedule, &routes) } else { Vec::new() };
        let instruct = |(route, run): (Route, &UnitSchedule)| Instruction {
            set_point: run.point(0),
            route,
            next_load: run.load[1.min(schedule.steps() - 1)],
        };
        let instructions: Vec<_> = routes.into_iter().flatten().zip(&schedule.units).map(instruct).collect();
        state.ramped_to = instructions.iter().map(|instruction| instruction.route.exit()).collect();
        state.set_points = Some(told);
        Ok((instructions, faults.into_iter().map(|fault| RouteFault { step: state.step, ..fault }).collect()))
    }

    /// The end of the steps that can bear on the route through the state's step.
    fn end_for_routes(&self, state: &RunState) -> usize {
        let is_derated = state.max_loads.iter().any(|&load| load < Load(1.0));
        let has_fed_limit = self.sources.iter().any(|source| !source.role.is_price());
        let (least, most) = (state.step + 2, state.course.end.min(state.step + self.look_ahead_steps()));
        let is_still = |&step: &usize| {
            (0..self.site.units.len()).all(|unit| state.course.point(unit, step) == state.course.point(unit, step - 1))
        };
        let end = if !has_ramps(&self.site) || !(is_limited(&self.site) || is_derated || has_fed_limit) {
            least
        } else if !self.site.stores.is_empty() {
            most
        } else {
            (least..most).find(is_still).unwrap_or(most)
        };
        end.max(least).min(self.timeline.steps())
    }

    /// The course's end, unless a single decision was taken for a long period.
    pub(crate) fn end_of_plan(&self, state: &RunState) -> usize {
        let longest = self.look_ahead_steps() + (LONGEST_COMMITMENT / self.timeline.step_seconds()) as usize + 2;
        state.course.end.clamp(state.step + 1, state.step + longest)
    }

    /// What the site is expected to do from the state's step to the end of the course. The conditions have the final
    /// levels that are left once demand is served.
    pub(crate) fn expected(
        &self,
        dispatcher: &mut Dispatcher,
        state: &RunState,
    ) -> Result<(SiteConditions, Schedule), DispatchError> {
        let conditions = self.conditions_from(state, &state.course.outlook, self.end_of_plan(state));
        let mut schedule = followed(&conditions, state, state.set_points.as_ref());
        let planning = self.for_planning(&conditions, &state.course.store_values);
        let mut balance = Balance { dispatcher, conditions, planning };
        balance.run(&mut schedule, &[])?;
        Ok((balance.conditions, schedule))
    }
}

/// The course in the state's step, as far as the machines' rules and budgets allow.
fn set_points(conditions: &SiteConditions, state: &RunState) -> SetPoints {
    let (site, timeline) = (&conditions.site, &conditions.timeline);
    let mut schedule = state.course.schedule(site, state.step, 1);
    for (unit, run) in site.units.iter().zip(&mut schedule.units) {
        run.set(0, Reach::of(unit, &unit.initial, timeline, 0).towards(run.point(0)));
    }
    for (converter, outputs) in site.converters.iter().zip(&mut schedule.converters) {
        outputs[0] = OutputReach::of(converter, &converter.initial, timeline.step(), 0).towards(outputs[0]);
    }
    Used::nothing(site).trim(&conditions.problem(), &mut schedule, 0, &[]);
    SetPoints::first_of(&schedule)
}
