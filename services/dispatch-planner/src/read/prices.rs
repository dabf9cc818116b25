use cogen_dispatch::{Prices, Profile};
use cogen_plant::PricePerMwh;
use cogen_proto::check::{Allowed, Field};
use cogen_proto::dispatch as proto;
use cogen_series::Timeline;

use super::Reader;
use super::fuel_basis::{self, Fuel};

/// A request's prices, with fuel converted to the plant's MWh.
pub struct Tariff {
    pub prices: Prices,
    pub fuel: Fuel,
}

impl Reader<'_> {
    pub fn prices(&mut self, field: Field<'_>, prices: Option<&proto::Prices>) -> Option<Tariff> {
        let prices = self.bad.required(field, prices)?;
        let fuel = fuel_basis::read(&mut self.bad, field.dot("fuel_basis"), &prices.fuel_basis.unwrap_or_default());
        let per_plant_mwh = |price| PricePerMwh(price * fuel.price_factor);
        let prices = Prices {
            electricity: self.required_profile(
                field.dot("electricity"),
                prices.electricity.as_ref(),
                Allowed::PRICE,
                PricePerMwh,
            ),
            fuel: self.required_profile(field.dot("fuel"), prices.fuel.as_ref(), Allowed::PRICE, per_plant_mwh),
            heat: self
                .profile(field.dot("heat"), prices.heat.as_ref(), Allowed::PRICE, PricePerMwh)
                .unwrap_or_default(),
            carbon: self
                .profile(field.dot("carbon"), prices.carbon.as_ref(), Allowed::PRICE, f64::from)
                .unwrap_or_default(),
        };
        Some(Tariff { prices, fuel })
    }
}

impl Tariff {
    pub fn used_over(&self, timeline: &Timeline) -> proto::PricesUsed {
        let column = |profile: &Profile<PricePerMwh>| profile.iter(timeline.steps()).map(f64::from).collect();
        proto::PricesUsed {
            electricity: column(&self.prices.electricity),
            fuel: column(&self.prices.fuel),
            heat: column(&self.prices.heat),
            carbon: self.prices.carbon.iter(timeline.steps()).collect(),
            fuel_basis: Some(self.fuel.basis),
            fuel_price_factor: self.fuel.price_factor,
        }
    }
}
