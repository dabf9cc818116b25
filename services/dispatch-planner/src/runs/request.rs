//! Checks of what an advance or a stop brings.

use std::collections::{BTreeMap, HashMap};

use cogen_operation::{Measurement, State};
use cogen_plant::{Kwh, Load};
use cogen_proto::check::{Allowed, Field, Violations, quoted};
use cogen_proto::dispatch::advance_run_request::Position;
use cogen_proto::dispatch::{AdvanceRunRequest, MeasuredState};
use cogen_series::{Timeline, time};

use super::actuals::Actual;
use crate::read::LONGEST_HELD;
use crate::rolling::Setup;

/// A checked advance.
pub struct Advance {
    pub step: usize,
    pub actuals: Vec<Actual>,
    pub measured: Measured,
}

#[derive(Clone, Default)]
pub struct Measured {
    /// With each unit's index.
    units: Vec<(usize, Measurement)>,
    store: Option<Kwh>,
}

impl Advance {
    pub fn read(setup: &Setup, request: &AdvanceRunRequest) -> Result<Self, Violations> {
        let mut bad = Violations::default();
        let step = read_step(&mut bad, &setup.operation.timeline, request.position);
        let now = step.unwrap_or(0) as i64;
        let mut actuals = read_actuals(&mut bad, "previous_actuals", setup, &request.previous_actuals, now - 1);
        actuals.extend(read_actuals(&mut bad, "actuals", setup, &request.actuals, now));
        let measured = request.measured.as_ref().map(|measured| read_measured(&mut bad, setup, measured));
        bad.finish(step.map(|step| Self { step, actuals, measured: measured.unwrap_or_default() }))
    }
}

impl Measured {
    pub fn apply(&self, state: &mut State) {
        self.units.iter().for_each(|&(unit, measurement)| state.measure(unit, measurement));
        state.site.store = self.store.or(state.site.store);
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

pub fn read_actuals(
    bad: &mut Violations,
    name: &str,
    setup: &Setup,
    values: &HashMap<String, f64>,
    step: i64,
) -> Vec<Actual> {
    let (sources, mut actuals) = (&setup.operation.sources, Vec::new());
    for (id, &value) in values.iter().collect::<BTreeMap<_, _>>() {
        let field = format!("{name}[{}]", quoted(id));
        let mut named = (0..sources.len()).filter(|&source| sources[source].id == *id).peekable();
        if named.peek().is_none() {
            let ids: Vec<_> = sources.iter().map(|source| quoted(&source.id)).collect();
            bad.add(field, format_args!("must name one of the run's series, which are [{}]", ids.join(", ")));
        } else if let Some((profile, rule)) = named.find_map(|source| setup.refuses(source, value)) {
            bad.add(field, format_args!("{rule}, for {profile}"));
        } else {
            actuals.push(Actual { series_id: id.clone(), step, value: bad.number(field, value, Allowed::ANY) });
        }
    }
    actuals
}

fn read_measured(bad: &mut Violations, setup: &Setup, given: &MeasuredState) -> Measured {
    let (site, root, mut measured) = (&setup.operation.site, Field::named("measured"), Measured::default());
    for (place, unit) in given.units.iter().enumerate() {
        let field = root.dot("units").at(place);
        let is_meant =
            |known: &cogen_dispatch::Unit| known.id == unit.id || unit.id.is_empty() && site.units.len() == 1;
        let index = site.units.iter().position(is_meant);
        let Some(index) = index.filter(|index| measured.units.iter().all(|(earlier, _)| earlier != index)) else {
            bad.add(
                field.dot("id"),
                format_args!("must name a unit of the run, and only once, got {}", quoted(&unit.id)),
            );
            continue;
        };
        let measurement = Measurement {
            load: bad.optional_number(field.dot("load"), unit.load, Allowed::FRACTION).map(Load),
            held_for: unit.held_for.map(|held| bad.duration(field.dot("held_for"), &held, LONGEST_HELD)),
            starts_today: unit.starts_today.map(|starts| bad.count_of(field.dot("starts_today"), starts)),
            max_load: bad.optional_number(field.dot("max_load"), unit.max_load, Allowed::FRACTION).map(Load),
        };
        measured.units.push((index, measurement));
    }
    match (given.store_kwh, site.heat_store) {
        (Some(level), None) => {
            bad.add(root.dot("store_kwh"), format_args!("needs a site with a heat store, got {level}"))
        }
        (Some(level), Some(store)) => {
            let allowed = Allowed::new(0.0, store.capacity.0, "a level in kWh within the capacity,");
            measured.store = Some(Kwh(bad.number(root.dot("store_kwh"), level, allowed)));
        }
        (None, _) => {}
    }
    measured
}
