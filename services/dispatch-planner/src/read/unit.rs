use cogen_dispatch::{OperatingRules, Profile, Unit, UnitState};
use cogen_plant::{Load, Money};
use cogen_proto::check::{Allowed, Field};
use cogen_proto::chp::unit_source::Source;
use cogen_proto::chp::{UnitSource, UnitSpec};
use cogen_proto::dispatch as proto;
use cogen_proto::types::Warning;
use cogen_series::time::DAY;
use prost::Message;
use tonic::Code;

use super::inputs::CurveKey;
use super::{KnownCurve, Quantity, Reader};

/// As long as a protobuf duration can be.
pub const LONGEST_HELD: i64 = 10_000 * 366 * DAY;

impl<'a> Reader<'a> {
    pub(super) fn unit(&mut self, field: Field<'_>, unit: &proto::SiteUnit) -> Option<Unit> {
        match unit.spec {
            Some(_) => self.bad.label(field.dot("id"), &unit.id),
            None => self.bad.id(field.dot("id"), &unit.id),
        };
        let known = self.curve(field, unit);
        let spec = unit.spec.as_ref().or(known.and_then(|known| known.spec.as_ref()));
        let rules = spec.map(|spec| self.rules(field.dot("spec"), spec));
        let initial = unit.initial.map(|state| self.state(field.dot("initial"), &state)).unwrap_or_default();
        let max_load = self.profile(field.dot("max_load"), unit.max_load.as_ref(), Quantity::MAX_LOAD, Load);
        let max_starts = unit.max_starts.map(|most| self.bad.count_of(field.dot("max_starts"), most));
        Some(Unit {
            id: unit.id.clone(),
            curve: known?.curve.clone(),
            rules: rules?,
            initial,
            max_load: max_load.unwrap_or(Profile::constant(Load(1.0))),
            max_starts,
        })
    }

    pub fn state(&mut self, field: Field<'_>, state: &proto::UnitState) -> UnitState {
        UnitState {
            load: Load(self.bad.number(field.dot("load"), state.load, Allowed::FRACTION)),
            held_for: state.held_for.map(|held| self.bad.duration(field.dot("held_for"), &held, LONGEST_HELD)),
            starts_today: self.bad.count_of(field.dot("starts_today"), state.starts_today),
        }
    }

    fn rules(&mut self, field: Field<'_>, spec: &UnitSpec) -> OperatingRules {
        let rules = self.bad.operating_rules(field, spec);
        OperatingRules {
            ramp_per_minute: rules.ramp_load_per_minute.map(Load),
            min_up: rules.min_up,
            min_down: rules.min_down,
            max_starts_per_day: rules.max_starts_per_day,
            start_cost: Money(rules.start_cost),
            running_cost_per_hour: Money(rules.running_cost_per_hour),
        }
    }

    fn curve(&mut self, field: Field<'_>, unit: &proto::SiteUnit) -> Option<&'a KnownCurve> {
        let (key, spec_field) = (curve_key(unit), field.dot("spec"));
        match self.inputs.curves.get(&key) {
            Some(Ok(known)) => {
                let placed =
                    |warning: &Warning| Warning { subject: spec_field.join(&warning.subject), ..warning.clone() };
                self.notes.warnings.extend(known.warnings.iter().map(placed));
                return Some(known);
            }
            Some(Err(error)) if error.code == Code::InvalidArgument as i32 => {
                self.bad.add_within(spec_field, &error.field_violations);
            }
            Some(Err(error)) => self.fail(field.dot("id"), error),
            None => {
                self.lacks_curve = true;
                self.wanted.curves.entry(key).or_insert_with(|| curve_source(unit));
            }
        }
        None
    }
}

/// Costs and minimum times are left out, so that a fleet of one engine type needs one curve.
fn curve_source(unit: &proto::SiteUnit) -> UnitSource {
    let shape = |spec: &UnitSpec| {
        Source::Spec(UnitSpec { form: spec.form.clone(), limits: spec.limits, ..UnitSpec::default() })
    };
    UnitSource { source: Some(unit.spec.as_ref().map_or_else(|| Source::Id(unit.id.clone()), shape)) }
}

pub(super) fn curve_key(unit: &proto::SiteUnit) -> CurveKey {
    curve_source(unit).encode_to_vec()
}
