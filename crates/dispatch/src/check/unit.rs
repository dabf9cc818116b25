//! Rules 1 to 4, and the limits on starts.

use std::time::Duration;

use cogen_plant::{Curve, Kw, Load, OperatingPoint};
use cogen_series::Timeline;

use super::TOLERANCE;
use crate::error::Violation;
use crate::plan::Warning;
use crate::schedule::UnitSchedule;
use crate::unit::Unit;

const LOAD_SLACK: Load = Load(TOLERANCE);
/// Whether a trip was avoidable is judged strictly, so that one a hair beyond the ramp is still accepted.
const STRICT: Load = Load(1e-10);

pub fn check(
    index: usize,
    unit: &Unit,
    run: &UnitSchedule,
    timeline: &Timeline,
    warnings: &mut Vec<Warning>,
    broken: &mut impl FnMut(Violation) -> Result<(), Violation>,
) -> Result<(), Violation> {
    let rules = &unit.rules;
    let length = timeline.step();
    let ramp = rules.ramp_per_minute.map_or(Load::UNLIMITED, |ramp| ramp * (length.as_secs_f64() / 60.0));
    let start_limit = ramp.max(unit.curve.lowest().load);
    let days = if rules.max_starts_per_day.is_some() { timeline.local_days() } else { Vec::new() };
    let (mut starts, mut starts_today, mut today) = (0, u64::from(unit.initial.starts_today), 0);
    let (mut before, mut checked) = (unit.initial.load, OperatingPoint::OFF);
    let mut held_for = unit.initial.held_for.unwrap_or(Duration::MAX);
    // The least load that any schedule could have had in the step before, until one could have stopped.
    let mut least_before = Some(before).filter(|&load| load > Load::ZERO);
    for step in 0..timeline.steps() {
        let mut require =
            |holds: bool, rule| if holds { Ok(()) } else { broken(Violation { rule, unit: Some(index), step }) };
        let point = run.point(step);
        let (load, max_load) = (point.load, unit.max_load.at(step));
        let (on, was_on) = (load > Load::ZERO, before > Load::ZERO);
        require(
            point == checked || if on { is_on_curve(&unit.curve, &point) } else { point == OperatingPoint::OFF },
            "is off its curve",
        )?;
        checked = point;
        require(load <= max_load + LOAD_SLACK, "is above max_load")?;

        let mut tripped = false;
        if let Some(least) = least_before.take()
            && (least > start_limit + STRICT || held_for < rules.min_up)
        {
            least_before = lowest_within(&unit.curve, least - ramp, (least + ramp).min(max_load));
            if least_before.is_none() {
                tripped = match distance_to_curve(&unit.curve, least, max_load) {
                    Some(least_jump) => on && (load - before).abs() <= least_jump + LOAD_SLACK,
                    None => before <= least.max(start_limit) + LOAD_SLACK,
                };
                least_before = Some(load).filter(|_| on);
            }
        }
        if tripped {
            warnings.push(Warning::Trip { unit: index, step, from: before, to: load });
        } else if on == was_on {
            require((load - before).abs() <= ramp + LOAD_SLACK, "ramps too fast")?;
        } else if on {
            require(load <= start_limit + LOAD_SLACK, "starts at too high a load")?;
            require(held_for >= rules.min_down, "starts within its minimum down time")?;
            while days.get(today).is_some_and(|day| day.end <= step) {
                (today, starts_today) = (today + 1, 0);
            }
            starts += 1;
            starts_today += 1;
            require(unit.max_starts.is_none_or(|most| starts <= most), "starts too often")?;
            require(
                rules.max_starts_per_day.is_none_or(|most| starts_today <= most.into()),
                "starts too often in a day",
            )?;
        } else {
            require(before <= start_limit + LOAD_SLACK, "stops from too high a load")?;
            require(held_for >= rules.min_up, "stops within its minimum up time")?;
        }
        held_for = if on == was_on { held_for.saturating_add(length) } else { length };
        before = load;
    }
    Ok(())
}

fn is_on_curve(curve: &Curve, point: &OperatingPoint) -> bool {
    let slack = curve.highest().fuel * TOLERANCE;
    let near = |one: Kw, other: Kw| (one - other).abs() <= slack;
    curve.segments().iter().rev().any(|segment| {
        segment.from.load - LOAD_SLACK <= point.load && point.load <= segment.to.load + LOAD_SLACK && {
            let expected = segment.at(point.load);
            near(point.electric, expected.electric)
                && near(point.heat, expected.heat)
                && near(point.fuel, expected.fuel)
        }
    })
}

/// The curve's lowest load between two others.
fn lowest_within(curve: &Curve, least: Load, most: Load) -> Option<Load> {
    let segment = curve.segments().iter().find(|segment| segment.to.load >= least - STRICT)?;
    Some(segment.from.load.max(least).min(segment.to.load)).filter(|&load| load <= most + STRICT)
}

/// How far `load` is from the nearest point of the curve under `max_load`. `None` in an outage.
fn distance_to_curve(curve: &Curve, load: Load, max_load: Load) -> Option<Load> {
    let usable = curve.segments().iter().filter(|segment| segment.from.load <= max_load + STRICT);
    let gaps = usable.map(|segment| (segment.from.load - load).max(load - segment.to.load.min(max_load)));
    gaps.reduce(Load::min).map(|gap| gap.max(Load::ZERO))
}
