//! The work of one step: settle what has ended, decide, and instruct.

use cogen_dispatch::{DispatchError, Dispatcher};
use cogen_operation::{Expectation, Readings, Run, RunState};
use cogen_proto::dispatch::{RunStep, Schedule, SeriesUsed, SolveStatus};
use cogen_proto::time::timestamp;
use cogen_proto::types::Warning;
use cogen_runtime::{Cancellation, Error, Result};

use super::briefing::Briefing;
use super::set_points;
use super::totals::Done;
use crate::answer;
use crate::rolling::Setup;
use crate::rolling::answer::{abridge, routes, warning};
use crate::rolling::warnings::{broken_rules, incidents, notices, route_faults};

impl Briefing {
    /// Settles every step before the one that begins, and takes in the readings. `None` if there is no such step.
    pub fn settle(
        &mut self,
        setup: &Setup,
        dispatcher: &mut Dispatcher,
        run: &mut Run,
        readings: &Readings,
        cancellation: &Cancellation,
    ) -> Result<Option<(Schedule, Done)>> {
        let (operation, is_cancelled) = (&setup.operation, || cancellation.is_cancelled());
        let conditions = operation.conditions_from(&run.state, &self.happened, self.now);
        let (first_step, settled) = (
            run.state.step,
            run.settle_until(dispatcher, self.now, &self.happened, readings, &setup.solver.options(&is_cancelled))
                .map_err(|error| setup.refusal(error))?,
        );
        if settled.schedule.steps() == 0 {
            return Ok(None);
        }
        self.warnings
            .extend(incidents(&operation.site, &settled.incidents).chain(notices(&operation.site, &settled.notices)));
        abridge(&mut self.warnings);
        let done = Done { first_step, totals: cogen_verify::Totals::of(&conditions.problem(), &settled.schedule) };
        let plan = conditions.priced(settled.schedule);
        let mut schedule =
            answer::schedule(&conditions.problem(), setup.naming, plan, setup.fuel.kwh_per_m3, Vec::new());
        schedule.set_solve_status(SolveStatus::Unspecified);
        abridge(&mut schedule.warnings);
        Ok(Some((schedule, done)))
    }

    /// `settled_profit` is the run's before this advance.
    pub fn begin_step(
        mut self,
        setup: &Setup,
        run: &mut Run,
        readings: &Readings,
        settled_profit: f64,
        cancellation: &Cancellation,
    ) -> Result<(RunStep, Option<Done>)> {
        let (site, dispatcher) = (&setup.operation.site, &mut Dispatcher::default());
        let skipped = self.now - run.state.step - usize::from(run.state.set_points.is_some());
        if skipped > 0 {
            let message = format_args!("{skipped} steps had no advance, and count as having followed the latest plan");
            self.warnings
                .push(Warning { step: Some((self.now - skipped) as i32), ..warning("SKIPPED_STEPS", "", message) });
        }
        let (settled, done) = self.settle(setup, dispatcher, run, readings, cancellation)?.unzip();
        self.decide(setup, dispatcher, run, cancellation)?;
        let orders = run.instruct(dispatcher).map_err(|error| setup.refusal(error))?;
        let Expectation { conditions: expected, plan, broken_rules: broken, .. } =
            run.plan(dispatcher).map_err(|error| setup.refusal(error))?;
        self.warnings.extend(notices(site, &orders.notices).chain(route_faults(site, &orders.route_faults)));
        self.warnings.extend(broken_rules(site, &broken, self.now));

        let settled_profit = settled_profit + settled.as_ref().map_or(0.0, |settled| settled.profit);
        let told = set_points::of(&expected.problem(), &orders.instructions, &plan.schedule);
        let (profit, broken) = (settled_profit + plan.ledger.by_step[0].0, broken_rules(site, &broken, 0).collect());
        let mut plan = answer::schedule(&expected.problem(), setup.naming, plan, setup.fuel.kwh_per_m3, broken);
        plan.set_solve_status(SolveStatus::Unspecified);
        let routed = orders.instructions.into_iter().map(|told| vec![told.route]).collect();
        let step = RunStep {
            step: self.now as i32,
            start_time: Some(timestamp(expected.timeline.start())),
            routes: routes(site, &expected.timeline, routed),
            profit,
            settled_profit,
            degraded: self.degraded,
            skipped_steps: skipped as i32,
            warnings: self.warnings,
            settled,
            plan_horizon: Some((&expected.timeline).into()),
            plan: Some(plan),
            series: series_used(setup, &run.state, expected.timeline.steps(), &self.fetched.models),
            ..told
        };
        Ok((step, done))
    }

    /// Takes the decisions that are due, and lets a committed day give way. If either fails, the last plan stands.
    fn decide(
        &mut self,
        setup: &Setup,
        dispatcher: &mut Dispatcher,
        run: &mut Run,
        cancellation: &Cancellation,
    ) -> Result<()> {
        let is_cancelled = || cancellation.is_cancelled();
        let options = &setup.solver.options(&is_cancelled);
        let due = self.decisions.iter().zip(self.fetched.outlooks.drain(..));
        let mut errors: Vec<_> =
            due.filter_map(|(decision, outlook)| run.decide(dispatcher, decision, outlook, options).err()).collect();
        match run.revise(dispatcher, &self.present, options) {
            Ok(noticed) => self.warnings.extend(notices(&setup.operation.site, &noticed)),
            Err(error) => errors.push(error),
        }
        if errors.contains(&DispatchError::Cancelled) {
            return Err(Error::Cancelled);
        }
        self.degraded |= !errors.is_empty();
        let degraded = |error| warning("DEGRADED", "", format_args!("the run follows its last plan: {error}"));
        self.warnings.extend(errors.into_iter().map(degraded));
        Ok(())
    }
}

fn series_used(setup: &Setup, state: &RunState, steps: usize, models: &[String]) -> Vec<SeriesUsed> {
    let (timeline, course) = (&setup.operation.timeline, &state.course);
    let outlook = course.outlook.over(state.step..state.step + steps, timeline);
    let used = |(used, feed): (&crate::read::SeriesUse, &cogen_operation::ProfileFeed)| {
        let column = &outlook.columns[feed.source];
        let adjusted = |value: &f64| used.transform.shown(*value);
        SeriesUsed {
            field: used.field.clone(),
            series_id: used.id.clone(),
            values: column.values.iter().map(adjusted).collect(),
            known: (0..column.values.len()).map(|index| index < column.known).collect(),
            model: models.get(feed.source).cloned().unwrap_or_default(),
            issue_time: (!models.is_empty()).then(|| timestamp(timeline.start_of(course.outlook.first))),
            quantiles: Vec::new(),
        }
    };
    setup.uses.iter().zip(&setup.operation.feeds).map(used).collect()
}
