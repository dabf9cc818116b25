//! The one decision function, which live runs and backtests share.

use cogen_dispatch::{Options, PlanError, Planner};

use crate::feed::{Input, Knowledge};
use crate::final_level::FinalLevel;
use crate::heat_value::heat_value;
use crate::market::Decision;
use crate::operation::Operation;
use crate::outlook::Outlook;
use crate::reach;
use crate::state::{Course, State};
use crate::strategy::Spread;

impl Operation {
    /// Takes a decision that is due, on an outlook that begins with its window. On a blind outlook the units hold their
    /// loads. An error leaves the state as it was, and never means that the site's limits leave no schedule.
    pub fn decide(
        &self,
        planner: &mut Planner,
        state: &mut State,
        decision: &Decision,
        outlook: Outlook,
        options: &Options<'_>,
    ) -> Result<(), PlanError> {
        self.decide_with(planner, state, decision, outlook, FinalLevel::Stated, options)
    }

    pub(crate) fn decide_with(
        &self,
        planner: &mut Planner,
        state: &mut State,
        decision: &Decision,
        mut outlook: Outlook,
        final_level: FinalLevel,
        options: &Options<'_>,
    ) -> Result<(), PlanError> {
        let Decision { window, commits, .. } = decision;
        let spread = self.take_spread(&mut outlook);
        let standing = |unit, steps: std::ops::Range<usize>| steps.map(|step| state.course.point(unit, step)).collect();
        let points = (0..self.site.units.len()).map(|unit| standing(unit, window.clone())).collect();
        let mut course = Course { outlook, points, committed_until: commits.end, ..state.course };

        // Steps that were committed earlier lie between now and the first one to decide.
        let mut then = State { course: course.clone(), ..state.clone() };
        while then.step < commits.start {
            options.stop_if_cancelled()?;
            self.settle_with(planner, &mut then, &course.outlook, &[], final_level);
        }
        let mut conditions = self.conditions_from(&then, &course.outlook, window.end);
        let decided = if course.outlook.is_blind() {
            conditions.site.units.iter().map(|unit| vec![reach::holding(unit, unit.initial.load)]).collect()
        } else {
            course.heat_value = heat_value(&conditions.problem());
            self.close_window(&mut conditions, course.heat_value);
            final_level.before_planning(planner, &mut conditions, self.strategy, options)?;
            self.strategy.points(planner, &conditions, spread.as_ref(), options)?
        };
        for (points, decided) in course.points.iter_mut().zip(decided) {
            points.truncate(commits.start - window.start);
            points.extend(decided);
        }
        state.course = course;
        Ok(())
    }

    /// Quantiles serve only the decision at hand, so the course does not keep them.
    fn take_spread(&self, outlook: &mut Outlook) -> Option<Spread> {
        let feed = self.feeds.iter().find(|feed| feed.input == Input::ElectricityPrice)?;
        let column = &mut outlook.columns[feed.source];
        let mut quantiles = std::mem::take(&mut column.quantiles);
        quantiles.iter_mut().flatten().for_each(|value| *value = feed.apply(*value));
        Spread::new(quantiles, column.known, self.electricity_knowledge() == Some(Knowledge::AtEnd))
    }
}
