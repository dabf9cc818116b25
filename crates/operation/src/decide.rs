//! The one decision function, which live runs and backtests share.

use cogen_dispatch::{DispatchError, Dispatcher, Options};
use cogen_site::{ProfileKey, Schedule};

use crate::carry_out::Measured;
use crate::conditions::SiteConditions;
use crate::feed::Knowledge;
use crate::market::Decision;
use crate::operation::SiteOperation;
use crate::outlook::Outlook;
use crate::planning::Planning;
use crate::reach;
use crate::spread::Spread;
use crate::state::{RunState, SiteCourse};
use crate::store_value::store_values;

impl SiteOperation {
    /// Takes a decision that is due, on an outlook that begins with its window. On a blind outlook the machines hold
    /// their loads. An error leaves the state as it was, and never means that the site's limits leave no schedule.
    pub(crate) fn decide(
        &self,
        dispatcher: &mut Dispatcher,
        state: &mut RunState,
        decision: &Decision,
        mut outlook: Outlook,
        options: &Options<'_>,
    ) -> Result<(), DispatchError> {
        let Decision { window, commits, .. } = decision;
        let spread = self.take_spread(&mut outlook);
        let mut course =
            SiteCourse { committed_until: commits.end, ..state.course.over(window.start, window.end, outlook) };

        // Steps that were committed earlier lie between now and the first one to decide.
        let mut then = RunState { course: course.clone(), ..state.clone() };
        while then.step < commits.start {
            options.stop_if_cancelled()?;
            self.settle(dispatcher, &mut then, &course.outlook, &Measured::default())?;
        }
        let conditions = self.conditions_from(&then, &course.outlook, window.end);
        let decided = if course.outlook.is_blind() {
            holding(&conditions)
        } else {
            course.store_values = store_values(&conditions.problem());
            then.course.store_values.clone_from(&course.store_values);
            self.choose(dispatcher, &then, &conditions, spread.as_ref(), options)?
        };
        course.adopt(commits.start, &decided);
        state.course = course;
        Ok(())
    }

    /// The machines' columns over conditions that begin at the state's step, by the operation's strategy.
    pub(crate) fn choose(
        &self,
        dispatcher: &mut Dispatcher,
        state: &RunState,
        conditions: &SiteConditions,
        spread: Option<&Spread>,
        options: &Options<'_>,
    ) -> Result<Schedule, DispatchError> {
        // The one-unit programmes need no start, and before the first step the course only holds the initial loads.
        let has_start = state.step > 0 && !(conditions.is_basic && self.site.units.len() <= 1);
        let start = has_start.then(|| state.course.schedule(&self.site, state.step, conditions.timeline.steps()));
        let planning = self.for_planning(conditions, &state.course.store_values);
        Planning { dispatcher, start: start.as_ref(), options }.by(self.strategy, &planning, &conditions.site, spread)
    }

    /// Quantiles serve only the decision at hand, so the course does not keep them.
    fn take_spread(&self, outlook: &mut Outlook) -> Option<Spread> {
        let feed = self.feed_of(ProfileKey::MARKET_PRICE)?;
        let column = &mut outlook.columns[feed.source];
        let mut quantiles = std::mem::take(&mut column.quantiles);
        quantiles.iter_mut().flatten().for_each(|value| *value = feed.apply(*value));
        Spread::new(quantiles, column.known, self.electricity_knowledge() == Some(Knowledge::AtEnd))
    }
}

/// One step in which every machine stays as it is.
fn holding(conditions: &SiteConditions) -> Schedule {
    let (site, mut schedule) = (&conditions.site, Schedule::idle(&conditions.site, 1));
    site.units
        .iter()
        .zip(&mut schedule.units)
        .for_each(|(unit, run)| run.set(0, reach::holding(unit, unit.initial.load)));
    schedule.converters = site.converters.iter().map(|converter| vec![converter.initial.output]).collect();
    schedule
}
