use cogen_plant::{Kwh, Load, Money, PricePerMwh};
use cogen_proto::check::{Allowed, Field, quoted};
use cogen_proto::chp::unit_source::Source;
use cogen_proto::chp::{UnitSource, UnitSpec};
use cogen_proto::dispatch as proto;
use cogen_proto::types::Warning;
use cogen_series::time::DAY;
use cogen_site::ProfileField::{Cost, MaxLoad, MinLoad};
use cogen_site::{AssetId, NetworkId, Owner, Premium, Switching, Unit, UnitState};
use prost::Message;
use tonic::Code;

use super::converter::MOST_GAIN_FROM_FUEL;
use super::inputs::CurveKey;
use super::profile::Place;
use super::{KnownCurve, Quantity, Reader};

/// As long as a protobuf duration can be.
pub const LONGEST_HELD: i64 = 10_000 * 366 * DAY;

impl<'a> Reader<'a> {
    pub(super) fn unit(
        &mut self,
        field: Field<'_>,
        index: usize,
        given: &proto::SiteUnit,
        networks: &[proto::Network],
    ) -> Option<Unit> {
        match given.spec {
            Some(_) => self.bad.label(field.dot("id"), &given.id),
            None => self.bad.id(field.dot("id"), &given.id),
        };
        let known = self.curve(field, given);
        let spec = given.spec.as_ref().or(known.and_then(|known| known.spec.as_ref()));
        let rules = spec.map(|spec| self.rules(field.dot("spec"), spec));
        let initial = given.initial.map(|state| self.state(field.dot("initial"), &state)).unwrap_or_default();
        let (place, limit) = (Place { field, owner: Owner::Asset(AssetId::Unit(index)) }, Quantity::LOAD_LIMIT);
        let max_load = self.keyed(place, ("max_load", MaxLoad), &given.max_load, limit.or_derating(&given.max_load));
        let min_load = self.keyed(place, ("min_load", MinLoad), &given.min_load, limit);
        let cost = self.keyed(place, ("cost_per_mwh", Cost), &given.cost_per_mwh, Quantity::PRICE);
        let max_starts = given.max_starts.map(|most| self.bad.count_of(field.dot("max_starts"), most));
        let (fuel_network, heat_network) = self.unit_networks(field, given, networks);
        let side_flows = self.side_flows(field.dot("side_flows"), &given.side_flows, networks, MOST_GAIN_FROM_FUEL);
        let premium = given.premium.map(|premium| self.premium(field.dot("premium"), premium));

        let mut unit = Unit::new(&given.id, known?.curve.clone());
        (unit.switching, unit.ramp_per_minute) = rules?;
        (unit.switching.max_starts, unit.initial, unit.premium) = (max_starts, initial, premium);
        (unit.fuel_network, unit.heat_network, unit.side_flows) = (fuel_network, heat_network, side_flows);
        (unit.min_load, unit.max_load) = (min_load.unwrap_or_default(), max_load.unwrap_or(unit.max_load));
        unit.cost = cost.unwrap_or_default();
        Some(unit)
    }

    /// Those of its fuel and its heat.
    fn unit_networks(
        &mut self,
        field: Field<'_>,
        given: &proto::SiteUnit,
        networks: &[proto::Network],
    ) -> (NetworkId, NetworkId) {
        let mut network = |name, id: &str, default| {
            if id.is_empty() { default } else { self.network_id(field.dot(name), id, networks).unwrap_or(default) }
        };
        let fuel = network("fuel_network", &given.fuel_network, NetworkId::FUEL);
        let heat = network("heat_network", &given.heat_network, NetworkId::HEAT);
        if heat == fuel || heat == NetworkId::ELECTRICITY {
            let (rule, id) = ("must be neither `fuel_network` nor `electricity`", &given.heat_network);
            let id = quoted(if id.is_empty() { "heat" } else { id });
            self.bad.add(field.dot("heat_network"), format_args!("{rule}, got {id}"));
        }
        (fuel, heat)
    }

    fn premium(&mut self, field: Field<'_>, given: proto::Premium) -> Premium {
        let price = self.required_number(field.dot("per_mwh"), given.per_mwh, Allowed::FEE);
        let mut premium = Premium::new(PricePerMwh(price));
        let mut number = |name, value, allowed| self.bad.optional_number(field.dot(name), value, allowed);
        premium.above_price = number("above_price_per_mwh", given.above_price_per_mwh, Allowed::PRICE)
            .map_or(premium.above_price, PricePerMwh);
        premium.max_energy = number("max_kwh", given.max_kwh, Allowed::ENERGY).map_or(premium.max_energy, Kwh);
        premium
    }

    pub fn state(&mut self, field: Field<'_>, state: &proto::UnitState) -> UnitState {
        UnitState {
            load: Load(self.bad.number(field.dot("load"), state.load, Allowed::FRACTION)),
            held_for: state.held_for.map(|held| self.bad.duration(field.dot("held_for"), &held, LONGEST_HELD)),
            starts_today: self.bad.count_of(field.dot("starts_today"), state.starts_today),
        }
    }

    /// With its ramp.
    fn rules(&mut self, field: Field<'_>, spec: &UnitSpec) -> (Switching, Option<Load>) {
        let (given, mut rules) = (self.bad.operating_rules(field, spec), Switching::default());
        (rules.min_up, rules.min_down) = (given.min_up, given.min_down);
        rules.max_starts_per_day = given.max_starts_per_day;
        (rules.start_cost, rules.running_cost_per_hour) = (Money(given.start_cost), Money(given.running_cost_per_hour));
        rules.cold_starts = self.cold_starts(field, &spec.cold_starts, rules.start_cost);
        (rules, given.ramp_load_per_minute.map(Load))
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
