use cogen_plant::{Kw, Kwh, PricePerMwh};
use cogen_proto::check::{Allowed, Field};
use cogen_proto::dispatch as proto;
use cogen_site::{AssetId, FinalLevel, NetworkId, Owner, ProfileField, Store};

use super::profile::Place;
use super::{Quantity, Reader};

const LOSS: Allowed = Allowed::new(0.0, 0.99, "a fraction (2 % is 0.02)");
const EFFICIENCY: Allowed = Allowed::new(0.01, 1.0, "a fraction (92 % is 0.92)");

impl Reader<'_> {
    pub(super) fn store(
        &mut self,
        field: Field<'_>,
        index: usize,
        given: &proto::Store,
        networks: &[proto::Network],
    ) -> Store {
        let count_before = self.bad.count();
        let network = self.network_id(field.dot("network"), &given.network, networks).unwrap_or(NetworkId::HEAT);
        let capacity = self.required_number(field.dot("capacity_kwh"), given.capacity_kwh, Allowed::ENERGY);
        let level = if Allowed::ENERGY.contains(capacity) {
            Allowed::new(0.0, capacity, "a level in kWh within the capacity,")
        } else {
            Allowed::ENERGY
        };
        let mut number = |name, value, allowed| self.bad.optional_number(field.dot(name), value, allowed);
        let initial = number("initial_kwh", given.initial_kwh, level).map_or(Kwh::ZERO, Kwh);
        let mut store = Store::new(&given.id, network, Kwh(capacity), initial);
        store.max_final = number("max_final_kwh", given.max_final_kwh, Allowed::ENERGY).map_or(Kwh::UNLIMITED, Kwh);
        let final_value = number("final_value_per_mwh", given.final_value_per_mwh, Allowed::PRICE);
        store.final_value = PricePerMwh(final_value.unwrap_or(0.0));
        store.min_final = match (number("min_final_kwh", given.min_final_kwh, level), final_value) {
            (Some(stated), _) => FinalLevel::Stated(Kwh(stated)),
            (None, Some(_)) => FinalLevel::Stated(Kwh::ZERO),
            (None, None) => FinalLevel::Default(initial.min(store.max_final)),
        };
        store.max_charge = number("max_charge_kw", given.max_charge_kw, Allowed::POWER).map_or(Kw::UNLIMITED, Kw);
        store.max_discharge =
            number("max_discharge_kw", given.max_discharge_kw, Allowed::POWER).map_or(Kw::UNLIMITED, Kw);
        store.charge_efficiency = number("charge_efficiency", given.charge_efficiency, EFFICIENCY).unwrap_or(1.0);
        store.discharge_efficiency =
            number("discharge_efficiency", given.discharge_efficiency, EFFICIENCY).unwrap_or(1.0);
        store.loss_per_hour = number("loss_per_hour", given.loss_per_hour, LOSS).unwrap_or(0.0);
        store.cost = PricePerMwh(number("cost_per_mwh", given.cost_per_mwh, Allowed::FEE).unwrap_or(0.0));
        let mut energy = |name, value| number(name, value, Allowed::ENERGY).map(Kwh);
        store.max_discharge_per_day = energy("max_discharge_kwh_per_day", given.max_discharge_kwh_per_day);
        store.discharged_today = energy("discharged_today_kwh", given.discharged_today_kwh).unwrap_or_default();
        let (place, least) = (Place { field, owner: Owner::Asset(AssetId::Store(index)) }, Quantity::level(level));
        store.min_level =
            self.keyed(place, ("min_kwh", ProfileField::MinLevel), &given.min_kwh, least).unwrap_or_default();

        let is_sound = self.bad.count() == count_before;
        let last = self.timeline.map(|timeline| store.min_level.at(timeline.steps() - 1));
        for (name, least) in [("min_final_kwh", Some(store.min_final.level())), ("min_kwh", last)] {
            if let Some(least) = least.filter(|&least| is_sound && least > store.max_final) {
                let rule = format_args!("must be at least the {least} of `{name}`, got {}", store.max_final);
                self.bad.add(field.dot("max_final_kwh"), rule);
            }
        }
        store
    }
}
