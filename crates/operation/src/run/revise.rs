//! A committed day gives way to demand and to limits, for as long as it must and no longer.
//!
//! No forecast is made between two gates. The last error in a demand is taken to persist, and a limit to stay as it is.

use cogen_dispatch::{DispatchError, Dispatcher, Options};
use cogen_plant::{Kw, Kwh};

use super::Run;
use crate::breaches::shortfall;
use crate::feed::{Knowledge, Role};
use crate::follow::followed;
use crate::market::Market;
use crate::notice::Notice;
use crate::operation::SiteOperation;
use crate::outlook::Outlook;
use crate::reach::{LOAD_SLACK, Reach};
use crate::route::is_limited;
use crate::state::{RunState, SiteCourse};

/// A shortfall below this share of a step's fuel at full load is rounding.
const ROUNDING: f64 = 1e-4;

impl Run {
    /// Departs from a committed course where what is now known calls for it.
    ///
    /// `now` has each source's actual value in the step that begins, if it is at hand. Only those are used that the
    /// market has made known.
    pub fn revise(
        &mut self,
        dispatcher: &mut Dispatcher,
        now: &[Option<f64>],
        options: &Options<'_>,
    ) -> Result<Vec<Notice>, DispatchError> {
        let (operation, course, step) = (&self.operation, &self.state.course, self.state.step);
        let is_committed = matches!(operation.market, Market::DayAhead { .. }) && step < course.committed_until;
        let may_fall_short = is_limited(&operation.site) || operation.sources.iter().any(|it| !it.role.is_price());
        if !is_committed || !may_fall_short || course.outlook.is_blind() {
            return Ok(Vec::new());
        }
        let committed = self.commitment.take().unwrap_or_else(|| course.clone());
        let (certain, expected) = (self.learnt(&committed, now, false), self.learnt(&committed, now, true));
        let (course, notices) = self.without_failed_machines(|operation, state| {
            let mut state = RunState { course: committed.resumed_at(step, certain.0), ..state.clone() };
            let mut notices = if certain.1 { keep_limits(operation, dispatcher, &mut state)? } else { Vec::new() };
            let course = state.course.clone();
            state.course.outlook = expected.0;
            let Some(saved) = serve_demand(operation, dispatcher, &mut state, options)? else {
                return Ok::<_, DispatchError>((course, notices));
            };
            let moves = |unit| (course.point(unit, step).load - state.course.point(unit, step).load).abs() > LOAD_SLACK;
            let switches = |at| (course.output(at, step) > Kw::ZERO) != (state.course.output(at, step) > Kw::ZERO);
            let mut switched = operation.site.converters.iter().enumerate().filter(|(_, it)| it.is_switched());
            if (0..course.points.len()).any(moves) || switched.any(|(at, _)| switches(at)) {
                notices = vec![Notice::GaveWayToDemand { step, saved }];
            }
            Ok((state.course, notices))
        })?;
        let is_same =
            course == committed.resumed_at(step, committed.outlook.over(step..committed.end, &self.operation.timeline));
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
    fn learnt(&self, course: &SiteCourse, now: &[Option<f64>], guessing: bool) -> (Outlook, bool) {
        let (operation, step) = (&self.operation, self.state.step);
        let mut outlook = course.outlook.over(step..course.end.max(step + 1), &operation.timeline);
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

impl SiteCourse {
    /// The same course from `step` on, with an outlook that begins there.
    fn resumed_at(&self, step: usize, outlook: Outlook) -> Self {
        self.over(step, self.end.max(step + 1), outlook)
    }
}

/// Turns the units down in the step that begins, as far as their rules allow, if the site will not take their output.
fn keep_limits(
    operation: &SiteOperation,
    dispatcher: &mut Dispatcher,
    state: &mut RunState,
) -> Result<Vec<Notice>, DispatchError> {
    let (step, conditions) = (state.step, operation.conditions_from(state, &state.course.outlook, state.step + 1));
    let schedule =
        if conditions.is_basic { followed(&conditions, state, None) } else { operation.expected(dispatcher, state)?.1 };
    let mut notices = Vec::new();
    for (index, (unit, points)) in conditions.site.units.iter().zip(&mut state.course.points).enumerate() {
        let reach = Reach::of(unit, &unit.initial, &conditions.timeline, 0);
        let (from, to) = (reach.towards(points[0]), reach.towards(schedule.units[index].point(0)));
        if from != to {
            notices.push(Notice::GaveWayToLimit { step, unit: index, from: from.load, to: to.load });
            points[0] = to;
        }
    }
    Ok(notices)
}

/// Plans the course anew if that serves more of the committed steps' demand, and says how much more.
fn serve_demand(
    operation: &SiteOperation,
    dispatcher: &mut Dispatcher,
    state: &mut RunState,
    options: &Options<'_>,
) -> Result<Option<Kwh>, DispatchError> {
    let missing = |dispatcher: &mut Dispatcher, state: &RunState| {
        let (conditions, schedule) = operation.expected(dispatcher, state)?;
        Ok::<_, DispatchError>(shortfall(&conditions.problem(), &schedule, state.course.committed_until - state.step))
    };
    let conditions = operation.conditions_from(state, &state.course.outlook, state.course.end);
    let full_fuel: Kw = operation.site.units.iter().map(|unit| unit.curve.highest().fuel).sum();
    let size = if full_fuel > Kw::ZERO { full_fuel } else { conditions.problem().size() };
    let (before, rounding) = (missing(dispatcher, state)?, size * conditions.problem().step_hours() * ROUNDING);
    if before <= rounding {
        return Ok(None);
    }
    match operation.choose(dispatcher, state, &conditions, None, options) {
        Err(DispatchError::TooMuchWork { .. }) => return Ok(None),
        planned => state.course.adopt(state.step, &planned?),
    }
    Ok(Some(before - missing(dispatcher, state)?).filter(|&saved| saved > rounding))
}
