use std::time::Duration;

use cogen_plant::{Kw, MAX_EFFICIENCY, Money};
use cogen_proto::check::{Allowed, Field, quoted};
use cogen_proto::{ShortConverter, ShortInput, dispatch as proto};
use cogen_series::time::DAY;
use cogen_site::ProfileField::{Cost, Efficiency, MaxOutput};
use cogen_site::{AssetId, ColdStart, Converter, ConverterState, NetworkId, Owner, Profile, Switching};

use super::profile::Place;
use super::{LONGEST_HELD, Quantity, Reader};

/// A heat pump's or a chiller's output over its input.
const MOST_GAIN: f64 = 20.0;
/// The best gas-fired heat pumps give about 2.5, and nothing makes more electricity than it takes in. Nothing is as
/// poor as 5 % either, so above this a figure is in per cent.
pub(super) const MOST_GAIN_FROM_FUEL: f64 = 5.0;
const FIRED_EFFICIENCY: Allowed = Allowed::new(0.01, MAX_EFFICIENCY, "a fraction (92 % is 0.92)");
const RAMP: Allowed = Allowed::new(1e-6, 1e9, "a rate in kW a minute");
const LONGEST_MINIMUM_TIME: i64 = 366 * DAY;

impl Reader<'_> {
    pub(super) fn converter(
        &mut self,
        field: Field<'_>,
        index: usize,
        given: &proto::Converter,
        networks: &[proto::Network],
    ) -> Converter {
        let place = Place { field, owner: Owner::Asset(AssetId::Converter(index)) };
        let input = self.network_id(field.dot("input"), &given.input, networks);
        let output = self.network_id(field.dot("output"), &given.output, networks);
        if input.is_some() && input == output {
            self.bad.add(field.dot("output"), format_args!("must differ from `input`, got {}", quoted(&given.output)));
        }
        let (input, output) = (input.unwrap_or(NetworkId::ELECTRICITY), output.unwrap_or(NetworkId::HEAT));
        let limit = if input == NetworkId::ELECTRICITY { Quantity::HEAT_PUMP_OUTPUT } else { Quantity::POWER_LIMIT };
        let limit = limit.or_derating(&given.max_output_kw);
        let max_output = self.required_keyed(place, ("max_output_kw", MaxOutput), &given.max_output_kw, limit);
        let mut converter = Converter::new(&given.id, input, output, max_output);

        let most_if = |is_modest| if is_modest { MOST_GAIN_FROM_FUEL } else { MOST_GAIN };
        let gain = Quantity::efficiency(most_if(input == NetworkId::FUEL || output == NetworkId::ELECTRICITY));
        converter.efficiency =
            self.keyed(place, ("efficiency", Efficiency), &given.efficiency, gain).unwrap_or(converter.efficiency);
        converter.cost =
            self.keyed(place, ("cost_per_mwh", Cost), &given.cost_per_mwh, Quantity::PRICE).unwrap_or_default();
        converter.side_flows =
            self.side_flows(field.dot("side_flows"), &given.side_flows, networks, most_if(input == NetworkId::FUEL));
        let mut number = |name, value, allowed| self.bad.optional_number(field.dot(name), value, allowed).map(Kw);
        converter.min_output = number("min_output_kw", given.min_output_kw, Allowed::POWER).unwrap_or_default();
        converter.ramp_per_minute = number("ramp_kw_per_minute", given.ramp_kw_per_minute, RAMP);
        converter.switching = self.converter_switching(field, given);
        converter.initial = given.initial.map(|it| self.converter_state(field.dot("initial"), &it)).unwrap_or_default();
        converter
    }

    pub(super) fn short_converter(&mut self, field: Field<'_>, index: usize, given: ShortConverter<'_>) -> Converter {
        let place = Place { field, owner: Owner::Asset(AssetId::Converter(index)) };
        let (input, limit) = match given.input {
            ShortInput::Fuel { .. } => (NetworkId::FUEL, Quantity::POWER_LIMIT.or_derating(given.max_heat_kw)),
            ShortInput::Electricity { .. } => (NetworkId::ELECTRICITY, Quantity::HEAT_PUMP_OUTPUT),
        };
        let max_output = self.required_keyed(place, ("max_heat_kw", MaxOutput), given.max_heat_kw, limit);
        let mut converter = Converter::new(given.id, input, NetworkId::HEAT, max_output);
        converter.efficiency = match given.input {
            ShortInput::Fuel { efficiency } => {
                Profile::constant(self.required_number(field.dot("efficiency"), efficiency, FIRED_EFFICIENCY))
            }
            ShortInput::Electricity { cop } => {
                self.keyed(place, ("cop", Efficiency), cop, Quantity::COP).unwrap_or(converter.efficiency)
            }
        };
        converter
    }

    pub fn converter_state(&mut self, field: Field<'_>, state: &proto::ConverterState) -> ConverterState {
        ConverterState {
            output: Kw(self.bad.number(field.dot("output_kw"), state.output_kw, Allowed::POWER)),
            held_for: state.held_for.map(|held| self.bad.duration(field.dot("held_for"), &held, LONGEST_HELD)),
        }
    }

    fn converter_switching(&mut self, field: Field<'_>, given: &proto::Converter) -> Switching {
        let mut rules = Switching::default();
        let mut time = |name, time: Option<cogen_proto::Duration>| {
            time.map_or(Duration::ZERO, |time| self.bad.duration(field.dot(name), &time, LONGEST_MINIMUM_TIME))
        };
        (rules.min_up, rules.min_down) = (time("min_up", given.min_up), time("min_down", given.min_down));
        let mut cost =
            |name, cost| Money(self.bad.optional_number(field.dot(name), cost, Allowed::COST).unwrap_or(0.0));
        rules.start_cost = cost("start_cost", given.start_cost);
        rules.running_cost_per_hour = cost("running_cost_per_hour", given.running_cost_per_hour);
        rules.cold_starts = self.cold_starts(field, &given.cold_starts, rules.start_cost);

        // It could idle at an output of next to nothing, and so never stop.
        let stated = [
            ("start_cost", rules.start_cost > Money::ZERO),
            ("cold_starts", !given.cold_starts.is_empty()),
            ("running_cost_per_hour", rules.running_cost_per_hour > Money::ZERO),
            ("min_up", !rules.min_up.is_zero()),
            ("min_down", !rules.min_down.is_zero()),
        ];
        for (name, _) in stated.into_iter().filter(|&(_, is_stated)| is_stated && given.min_output_kw() == 0.0) {
            self.bad.add(field.dot(name), "needs a `min_output_kw` above 0, by which to tell on from off, got none");
        }
        rules
    }

    /// `field` is the message that holds them.
    pub(super) fn cold_starts(
        &mut self,
        field: Field<'_>,
        given: &[cogen_proto::chp::ColdStart],
        start_cost: Money,
    ) -> Vec<ColdStart> {
        let checked = self.bad.cold_starts(field.dot("cold_starts"), given, start_cost.0);
        checked.into_iter().map(|(after, cost)| ColdStart { after, cost: Money(cost) }).collect()
    }
}
