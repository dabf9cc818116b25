use cogen_dispatch::{Prices, Profile};
use cogen_plant::PricePerMwh;
use cogen_proto::check::{Field, quoted};
use cogen_proto::dispatch as proto;
use cogen_series::Timeline;
use cogen_series::unit::Currency;

use super::fuel_basis::{self, Fuel};
use super::{Quantity, Reader, RequestCurrency};

/// A request's prices, with fuel converted to the plant's MWh.
pub struct Tariff {
    pub prices: Prices,
    pub fuel: Fuel,
}

impl Reader<'_> {
    pub fn prices(&mut self, field: Field<'_>, prices: Option<&proto::Prices>) -> Option<Tariff> {
        let prices = self.bad.required(field, prices)?;
        self.currency(field.dot("currency"), &prices.currency);
        let basis = prices.fuel_basis.unwrap_or_default();
        let fuel = fuel_basis::read(&mut self.bad, field.dot("fuel_basis"), &basis);
        let fuel_price = Quantity::fuel_price(basis.price_unit(), &fuel);
        let per_plant_mwh = |price| PricePerMwh(price * fuel.price_factor);
        let prices = Prices {
            electricity: self.required_profile(
                field.dot("electricity"),
                prices.electricity.as_ref(),
                Quantity::PRICE,
                PricePerMwh,
            ),
            fuel: self.required_profile(field.dot("fuel"), prices.fuel.as_ref(), fuel_price, per_plant_mwh),
            heat: self
                .profile(field.dot("heat"), prices.heat.as_ref(), Quantity::PRICE, PricePerMwh)
                .unwrap_or_default(),
            carbon: self
                .profile(field.dot("carbon"), prices.carbon.as_ref(), Quantity::CARBON_PRICE, f64::from)
                .unwrap_or_default(),
        };
        Some(Tariff { prices, fuel })
    }

    fn currency(&mut self, field: Field<'_>, code: &str) {
        match Currency::parse(self.bad.label(field, code)) {
            Some(currency) => self.notes.currency = Some(RequestCurrency { currency, set_by: field.to_string() }),
            None if code.is_empty() => {}
            None => self.bad.add(field, format_args!("must be a currency's code, such as EUR, got {}", quoted(code))),
        }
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
