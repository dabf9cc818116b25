//! A committed day gives way to demand and to limits, for as long as it must and no longer.
//!
//! No forecast is made between two gates. The last error in a demand is taken to persist, and a limit to stay as it is.

use cogen_dispatch::{Options, PlanError, Planner};
use cogen_plant::{Hours, Kw, Kwh};

use super::Run;
use crate::feed::{Knowledge, Role};
use crate::final_level::FinalLevel;
use crate::follow::followed;
use crate::market::Market;
use crate::notice::Notice;
use crate::operation::Operation;
use crate::outlook::Outlook;
use crate::reach::{LOAD_SLACK, Reach};
use crate::route::is_limited;
use crate::state::{Course, State};

/// A shortfall below this share of a step's fuel at full load is rounding.
const ROUNDING: f64 = 1e-4;

impl Run {
    /// Departs from a committed course where what is now known calls for it.
    ///
    /// `now` has each source's actual value in the step that begins, if it is at hand. Only those are used that the
    /// market has made known.
    pub fn revise(
        &mut self,
        planner: &mut Planner,
        now: &[Option<f64>],
        options: &Options<'_>,
    ) -> Result<Vec<Notice>, PlanError> {
        let (operation, course, step) = (&self.operation, &self.state.course, self.state.step);
        let is_committed = matches!(operation.market, Market::DayAhead { .. }) && step < course.committed_until;
        let may_fall_short = is_limited(&operation.site) || operation.sources.iter().any(|it| !it.role.is_price());
        if !is_committed || !may_fall_short || course.outlook.is_blind() {
            return Ok(Vec::new());
        }
        let committed = self.commitment.take().unwrap_or_else(|| course.clone());
        let (certain, expected) = (self.learnt(&committed, now, false), self.learnt(&committed, now, true));
        let final_level = self.final_level;
        let (course, notices) = self.without_failed_units(|operation, state| {
            let mut state = State { course: committed.resumed_at(step, certain.0), ..state.clone() };
            let mut notices = if certain.1 { keep_limits(operation, &mut state) } else { Vec::new() };
            let course = state.course.clone();
            state.course.outlook = expected.0;
            let Some(saved) = serve_demand(operation, planner, &mut state, final_level, options)? else {
                return Ok::<_, PlanError>((course, notices));
            };
            let moves = |unit| (course.point(unit, step).load - state.course.point(unit, step).load).abs() > LOAD_SLACK;
            if (0..course.points.len()).any(moves) {
                notices = vec![Notice::GaveWayToDemand { step, saved }];
            }
            Ok((state.course, notices))
        })?;
        let is_same = course
            == committed.resumed_at(step, committed.outlook.over(step..committed.end(), &self.operation.timeline));
        (self.state.course, self.commitment) = if is_same { (committed, None) } else { (course, Some(committed)) };
        Ok(notices)
    }

    /// Once a step is settled: back to the commitment, and a note of where its forecasts were wrong.
    pub(super) fn review(&mut self, happened: &Outlook) {
        if let Some(committed) = self.commitment.take() {
            self.state.course = committed;
        }
        let (timeline, now) = (&self.operation.timeline, self.state.step);
        let (forecast, happened) =
            (self.state.course.outlook.over(now - 1..now + 1, timeline), happened.over(now - 1..now, timeline));
        for (index, source) in self.operation.sources.iter().enumerate() {
            self.surprises[index] = match (&forecast.columns[index].values[..], &happened.columns[index].values[..]) {
                (&[before, next], &[actual]) if actual != before && source.role == Role::Demand => {
                    Some(next + actual - before)
                }
                (&[before, _], &[actual]) if actual != before && source.role == Role::Limit => Some(actual),
                _ => None,
            };
        }
    }

    /// The course's outlook from the step that begins, with what has been learnt since, and whether the site's room in
    /// that step is then better known than it was. An error that is merely taken to persist counts only if `guessing`.
    fn learnt(&self, course: &Course, now: &[Option<f64>], guessing: bool) -> (Outlook, bool) {
        let (operation, step) = (&self.operation, self.state.step);
        let mut outlook = course.outlook.over(step..course.end().max(step + 1), &operation.timeline);
        let (mut has_new_limit, mut is_demand_known) = (false, true);
        for (index, (source, column)) in operation.sources.iter().zip(&mut outlook.columns).enumerate() {
            if source.role.is_price() || column.known > 0 {
                continue;
            }
            let known =
                now.get(index).copied().flatten().filter(|_| operation.knowledge_of(source) != Knowledge::AtEnd);
            let guess = self.surprises[index].filter(|_| guessing || source.role == Role::Limit);
            is_demand_known &= source.role != Role::Demand || known.is_some();
            let Some(value) = known.or(guess).filter(|&value| value != column.values[0]) else { continue };
            if source.role == Role::Limit {
                has_new_limit = true;
                column.values.fill(value);
            } else {
                let error = value - column.values[0];
                column.values.iter_mut().for_each(|forecast| *forecast += error);
            }
            column.known = usize::from(known.is_some());
        }
        (outlook, has_new_limit || is_demand_known)
    }
}

impl Course {
    /// The same course from `step` on, with an outlook that begins there.
    fn resumed_at(&self, step: usize, outlook: Outlook) -> Self {
        let steps = step..self.end().max(step + 1);
        let points = (0..self.points.len()).map(|unit| steps.clone().map(|step| self.point(unit, step)).collect());
        Self { outlook, points: points.collect(), ..*self }
    }
}

/// Turns the units down in the step that begins, as far as their rules allow, if the site will not take their output.
fn keep_limits(operation: &Operation, state: &mut State) -> Vec<Notice> {
    let (step, conditions) = (state.step, operation.conditions_from(state, &state.course.outlook, state.step + 1));
    let (schedule, mut notices) = (followed(&conditions.problem(), state), Vec::new());
    for (index, (unit, points)) in conditions.site.units.iter().zip(&mut state.course.points).enumerate() {
        let reach = Reach::of(unit, &unit.initial, &conditions.timeline, 0);
        let (from, to) = (reach.towards(points[0]), reach.towards(schedule.units[index].point(0)));
        if from != to {
            notices.push(Notice::GaveWayToLimit { step, unit: index, from: from.load, to: to.load });
            points[0] = to;
        }
    }
    notices
}

/// Plans the course anew if that serves more of the committed steps' demand, and says how much more.
fn serve_demand(
    operation: &Operation,
    planner: &mut Planner,
    state: &mut State,
    final_level: FinalLevel,
    options: &Options<'_>,
) -> Result<Option<Kwh>, PlanError> {
    let hours = Hours(operation.timeline.step_hours());
    let shortfall = |planner: &mut Planner, state: &State| {
        let (conditions, schedule) = operation.expected(planner, state, final_level);
        let over_import = |step| (schedule.import[step] - conditions.site.grid.max_import.at(step)).max(Kw::ZERO);
        let committed = 0..schedule.steps().min(state.course.committed_until - state.step);
        committed.map(|step| (schedule.unmet_heat[step] + over_import(step)) * hours).sum::<Kwh>()
    };
    let rounding = operation.site.units.iter().map(|unit| unit.curve.highest().fuel).sum::<Kw>() * hours * ROUNDING;
    let before = shortfall(planner, state);
    if before <= rounding {
        return Ok(None);
    }
    let mut conditions = operation.conditions_from(state, &state.course.outlook, state.course.end());
    let planned = final_level
        .before_planning(planner, &mut conditions, operation.strategy, options)
        .and_then(|()| operation.strategy.points(planner, &conditions, None, options));
    state.course.points = match planned {
        Err(PlanError::TooMuchWork { .. }) => return Ok(None),
        planned => planned?,
    };
    Ok(Some(before - shortfall(planner, state)).filter(|&saved| saved > rounding))
}
