//! What a step came to, once its demands, limits and prices are known.

use cogen_dispatch::{DispatchError, Dispatcher};
use cogen_plant::OperatingPoint;
use cogen_site::{Schedule, Site};

use crate::breaches::breaches;
use crate::carry_out::{Carrying, Measured};
use crate::incident::SiteIncident;
use crate::notice::Notice;
use crate::operation::SiteOperation;
use crate::outlook::Outlook;
use crate::route::{Passages, has_ramps, is_limited};
use crate::state::RunState;

/// Steps as they were carried out.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SettledSteps {
    pub schedule: Schedule,
    pub incidents: Vec<SiteIncident>,
    pub notices: Vec<Notice>,
}

impl SiteOperation {
    /// Ends the state's step on `actuals`. The units keep their set-points if they can, and the rest of the site takes
    /// up any error in the demand. It does so at the prices that were expected, since it knew no others.
    pub(crate) fn settle(
        &self,
        dispatcher: &mut Dispatcher,
        state: &mut RunState,
        actuals: &Outlook,
        measured: &Measured,
    ) -> Result<SettledSteps, DispatchError> {
        let told = match &state.set_points {
            Some(told) => told.clone(),
            None => self.orders(dispatcher, state, false).map(|_| state.set_points.clone().unwrap_or_default())?,
        };
        let (step, end) = (state.step, self.end_for_settlement(state));
        let mut outlook = state.course.outlook.over(step..end, &self.timeline);
        let happened = actuals.over(step..step + 1, &self.timeline);
        for ((source, column), actual) in self.sources.iter().zip(&mut outlook.columns).zip(&happened.columns) {
            if let Some(&value) = actual.values.first().filter(|_| !source.role.is_price()) {
                column.learn(0, value, end - step);
            }
        }
        let conditions = self.conditions_from(state, &outlook, end);
        let planning = self.for_planning(&conditions, &state.course.store_values);
        let carrying = Carrying { dispatcher, state, conditions: &conditions, planning: &planning };
        let (schedule, mut incidents, notices) = carrying.out(&told, measured)?;

        let (now, first) = (self.conditions_from(state, &outlook, step + 1), schedule.window(&self.site, 0..1));
        incidents.extend(breaches(&now.problem(), &first, step).into_iter().map(SiteIncident::Breach));
        let points: Vec<OperatingPoint> = first.units.iter().map(|run| run.point(0)).collect();
        for ((ramped_to, point), told) in state.ramped_to.iter_mut().zip(&points).zip(&told.units) {
            if point != told {
                *ramped_to = point.load;
            }
        }
        let is_pre_ramped = state.ramped_to.iter().copied().ne(points.iter().map(|point| point.load));
        if is_pre_ramped && has_ramps(&conditions.site) && is_limited(&conditions.site) {
            // A pre-ramp that counted on more room than there was is stopped short.
            state.ramped_to = Passages::new(&conditions.problem(), &schedule).cut_back(&state.ramped_to);
        }
        state.used.count(&now.problem(), &first, 0);
        if !conditions.is_basic {
            // Whether a premium is earned turns on the actual price.
            let actual = self.conditions_from(state, actuals, step + 1);
            state.used.pay(&actual.problem(), &first);
        }
        (state.site, state.set_points, state.step) = (first.state_after(&now.problem(), 1), None, step + 1);
        Ok(SettledSteps { schedule: first, incidents, notices })
    }

    /// At a basic site only a store makes one step's dispatch depend on the next. Any other is settled over the window
    /// of its set-points, so that it keeps them all where the forecasts were right.
    fn end_for_settlement(&self, state: &RunState) -> usize {
        if !self.is_basic() {
            return self.end_of_plan(state);
        }
        let steps = if self.site.stores.is_empty() { 1 } else { self.look_ahead_steps() };
        (state.step + steps).min(self.timeline.steps())
    }
}

impl SettledSteps {
    /// No step yet.
    pub(crate) fn empty(site: &Site) -> Self {
        Self { schedule: Schedule::idle(site, 0), incidents: Vec::new(), notices: Vec::new() }
    }

    pub(crate) fn extend(&mut self, later: Self) {
        self.schedule.extend_from(&later.schedule, 0..later.schedule.steps());
        self.incidents.extend(later.incidents);
        self.notices.extend(later.notices);
    }
}
