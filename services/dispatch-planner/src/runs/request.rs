//! Checks of what an advance or a stop brings.

use std::collections::{BTreeMap, HashMap};

use cogen_operation::{Readings, RunState, Screened};
use cogen_proto::check::{Allowed, Violations, quoted};
use cogen_proto::dispatch::advance_run_request::Position;
use cogen_proto::dispatch::{AdvanceRunRequest, StopRunRequest};
use cogen_proto::types::Warning;
use cogen_series::{Timeline, time};

use super::actuals::Actual;
use super::measured;
use crate::rolling::Setup;
use crate::rolling::answer::warning;

/// What an advance or a stop brings, checked.
#[derive(Default)]
pub struct Brought {
    pub actuals: Vec<Actual>,
    pub readings: Readings,
    pub warnings: Vec<Warning>,
}

impl Brought {
    /// With the step that the advance names. A repeat is not doubted again, so `state_for` has no state for it.
    pub fn by_advance(
        setup: &Setup,
        request: &AdvanceRunRequest,
        state_for: impl FnOnce(usize) -> Option<RunState>,
    ) -> Result<(usize, Self), Violations> {
        let (mut bad, mut brought) = (Violations::default(), Self::default());
        let step = read_step(&mut bad, &setup.operation.timeline, request.position);
        let (now, state) = (step.unwrap_or(0) as i64, step.and_then(state_for));
        brought.read_actuals(&mut bad, "previous_actuals", setup, state.as_ref(), &request.previous_actuals, now - 1);
        brought.read_actuals(&mut bad, "actuals", setup, state.as_ref(), &request.actuals, now);
        brought.readings = measured::read(&mut bad, setup, state.as_ref(), request.measured.as_ref());
        bad.finish(step.map(|step| (step, brought)))
    }

    /// `end` is the step that will not begin.
    pub fn by_stop(setup: &Setup, request: &StopRunRequest, state: &RunState, end: usize) -> Result<Self, Violations> {
        let (mut bad, mut brought) = (Violations::default(), Self::default());
        brought.read_actuals(
            &mut bad,
            "previous_actuals",
            setup,
            Some(state),
            &request.previous_actuals,
            end as i64 - 1,
        );
        brought.readings = measured::read(&mut bad, setup, Some(state), request.measured.as_ref());
        bad.finish(Some(brought))
    }

    fn read_actuals(
        &mut self,
        bad: &mut Violations,
        name: &str,
        setup: &Setup,
        state: Option<&RunState>,
        values: &HashMap<String, f64>,
        step: i64,
    ) {
        let sources = &setup.operation.sources;
        for (id, &given) in values.iter().collect::<BTreeMap<_, _>>() {
            let field = format!("{name}[{}]", quoted(id));
            if sources.iter().all(|source| source.id != *id) {
                let ids: Vec<_> = sources.iter().map(|source| quoted(&source.id)).collect();
                bad.add(field, format_args!("must name one of the run's series, which are [{}]", ids.join(", ")));
                continue;
            }
            match screen(setup, state, id, given) {
                Ok((value, doubt)) => {
                    self.warnings.extend(doubt.map(|doubt| Warning { step: Some(step.max(0) as i32), ..doubt }));
                    self.actuals.push(Actual {
                        series_id: id.clone(),
                        step,
                        value: bad.number(field, value, Allowed::ANY),
                    });
                }
                Err(rule) => bad.add(field, rule),
            }
        }
    }
}

/// The value to use for an actual value of a series, with any doubt of it, or else the rule that it breaks.
pub fn screen(setup: &Setup, state: Option<&RunState>, id: &str, value: f64) -> Result<(f64, Option<Warning>), String> {
    match setup.operation.screen(state, id, value) {
        Screened::Taken(value) => Ok((value, None)),
        Screened::Doubted { usual } => {
            let message = format_args!("{} is used at {value}, though prices so far reach {usual:.2}", quoted(id));
            Ok((value, Some(warning("IMPLAUSIBLE_VALUE", id, message))))
        }
        Screened::Absurd { demand, most } => Err(format!(
            "must give at most {most:.0} kW, far above both its forecast and what the site can supply, got {demand} from {}",
            quoted(id)
        )),
        _ => {
            let sources = &setup.operation.sources;
            let refusal = (0..sources.len()).filter(|&it| sources[it].id == id).find_map(|it| setup.refuses(it, value));
            Err(refusal
                .map_or(format!("is out of range, got {value}"), |(profile, rule)| format!("{rule}, for {profile}")))
        }
    }
}

fn read_step(bad: &mut Violations, timeline: &Timeline, position: Option<Position>) -> Option<usize> {
    let (field, step) = match bad.required("step", position)? {
        Position::Step(step) => ("step", i64::from(step)),
        Position::StartTime(start) => {
            let (start, length) = (bad.time("start_time", &start)?, timeline.step_seconds());
            if (start - timeline.start()) % length != 0 {
                let (first, got) = (time::timestamp(timeline.start()), time::timestamp(start));
                bad.add("start_time", format_args!("must lie whole steps of {length}s after {first}, got {got}"));
                return None;
            }
            ("start_time", (start - timeline.start()) / length)
        }
    };
    let within = usize::try_from(step).ok().filter(|&step| step < timeline.steps());
    if within.is_none() {
        bad.add(
            field,
            format_args!("must name one of the run's steps, 0 to {}, got step {step}", timeline.steps() - 1),
        );
    }
    within
}
