//! How new values join stored ones: in the stored unit, and with a word on whatever they change.

use cogen_proto::check::{Allowed, quoted};
use cogen_proto::forecast as proto;
use cogen_proto::types::Warning;
use cogen_runtime::{Error, Result};
use cogen_series::unit::{Measure, Unit};
use cogen_series::{Point, Series, UnixTime, time};

/// Values that differ by less than this share of their size differ only by a conversion's rounding.
const ROUNDING: f64 = 1e-12;

/// What new values did to the stored ones.
#[derive(Default)]
pub struct Overlap {
    /// The change in the number of values.
    pub added: isize,
    /// How many stored values share time with a new one.
    covered: usize,
    /// How many of those differ from it.
    pub changed: usize,
    first_changed: Option<UnixTime>,
}

pub fn holds_energy(series: &proto::Series) -> bool {
    Unit::of_series(&series.id, &series.unit).is_some_and(|unit| unit.measure == Measure::Energy)
}

/// Turns values in the unit `given` into that of `stored`, or refuses them.
pub fn convert(values: &mut Series, given: &str, stored: &proto::Series) -> Result<Option<Warning>> {
    let proto::Series { id, unit: kept, .. } = stored;
    if given.is_empty() || kept.is_empty() || given == kept {
        return Ok(None);
    }
    let refused = |why: &str| {
        let (id, kept, given) = (quoted(id), quoted(kept), quoted(given));
        Error::Precondition(format!(
            "series {id} is in {kept}, and values in {given} cannot join it: {why}. Store them under another id, \
             or delete the series first"
        ))
    };
    let units = Unit::of_series(id, given).zip(Unit::of_series(id, kept));
    let Some((from, to)) = units.filter(|(from, to)| from.factor_to(*to, 1.0).is_some()) else {
        let is_same = Unit::are_spelt_alike(given, kept);
        return if is_same { Ok(None) } else { Err(refused("there is no exact conversion")) };
    };
    let factor = |point: &Point| from.factor_to(to, point.hours()).unwrap_or(1.0);
    if values.points().iter().any(|point| factor(point) != 1.0) {
        *values = values.map(|point| point.value * factor(point));
        if !values.points().iter().all(|point| Allowed::ANY.contains(point.value)) {
            return Err(refused(&format!("each must convert to {}", Allowed::ANY)));
        }
        let message = format!("the new values of `{id}` were converted from {given} to {kept}, in which it is stored");
        return Ok(Some(warning("UNIT_CONVERTED", id, message)));
    }
    Ok((from.currency.is_some() != to.currency.is_some()).then(|| {
        let message = format!("`{id}` is in {kept} and its new values are in {given}, which is taken as one currency");
        warning("UNIT_ASSUMED", id, message)
    }))
}

/// The label of a series that values have joined. It keeps its own, unless the new one only adds the currency.
pub fn unit_after<'a>(given: &'a str, stored: &'a proto::Series) -> &'a str {
    let says_more = |(new, old): (Unit, Unit)| {
        (new.measure, new.factor) == (old.measure, old.factor) && new.currency.is_some() && old.currency.is_none()
    };
    let units = Unit::of_series(&stored.id, given).zip(Unit::of_series(&stored.id, &stored.unit));
    if units.is_some_and(says_more) { given } else { &stored.unit }
}

pub fn overlay(stored: &Series, new: &Series, is_energy: bool) -> (Series, Overlap) {
    let after = if is_energy { stored.overlaid_with_amounts(new) } else { stored.overlaid_with(new) };
    let mut overlap = Overlap { added: after.len() as isize - stored.len() as isize, ..Overlap::default() };
    let level = |point: &Point| if is_energy { point.value / point.hours() } else { point.value };
    for old in stored.points() {
        let covers = new.overlapping(old.start..old.end);
        overlap.covered += usize::from(!covers.is_empty());
        if covers.iter().any(|cover| (level(cover) - level(old)).abs() > ROUNDING * level(old).abs()) {
            overlap.changed += 1;
            overlap.first_changed.get_or_insert(old.start);
        }
    }
    (after, overlap)
}

/// What a write has done to the values that were there, and to their meaning.
pub fn changes(before: &proto::Series, after: &proto::Series, overlap: &Overlap) -> Vec<Warning> {
    let (id, mut warnings) = (&after.id, Vec::new());
    if let Some(first) = overlap.first_changed {
        let (count, first) = (overlap.changed, time::timestamp(first));
        let plural = if count == 1 { "" } else { "s" };
        let message = format!("this changed {count} stored value{plural} of `{id}`, the first at {first}");
        warnings.push(warning("VALUES_CHANGED", id, message));
    }
    let left = (before.value_count as usize).saturating_sub(overlap.covered);
    if left > 0 && !Unit::are_spelt_alike(&before.unit, &after.unit) {
        let (was, now) = (if before.unit.is_empty() { "no stated unit" } else { &before.unit }, &after.unit);
        let message = format!("{left} stored values of `{id}` were in {was}, and are now taken to be in {now}");
        warnings.push(warning("UNIT_ASSUMED", id, message));
    }
    if !before.time_zone.is_empty() && before.time_zone != after.time_zone {
        let message = format!("the zone of `{id}` changed from {} to {}", before.time_zone, after.time_zone);
        warnings.push(warning("ZONE_CHANGED", id, message));
    }
    warnings
}

fn warning(reason: &str, id: &str, message: String) -> Warning {
    Warning { reason: reason.into(), message, subject: id.into(), step: None }
}
