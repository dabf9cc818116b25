use cogen_plant::{Basis, FuelQuantity, Gas};
use cogen_proto::check::{Allowed, Field, Violations};
use cogen_proto::dispatch::{FuelBasis, FuelUnit, HeatingValue};

#[derive(Clone, Copy, Debug)]
pub struct Fuel {
    /// From the request's price to one for a MWh as the plant counts it.
    pub price_factor: f64,
    /// On the plant's basis, to turn its fuel into a volume.
    pub kwh_per_m3: f64,
    /// On the price's basis, to convert a series that is priced by volume.
    pub priced_kwh_per_m3: f64,
    /// The request's basis with its defaults filled in, for the answer to show.
    pub basis: FuelBasis,
}

pub fn read(bad: &mut Violations, field: Field<'_>, given: &FuelBasis) -> Fuel {
    let gas = read_gas(bad, field, given);
    let unit = match bad.variant(field.dot("price_unit"), given.price_unit) {
        FuelUnit::Unspecified => FuelUnit::Mwh,
        unit => unit,
    };
    let (price_field, plant_field) = (field.dot("price_heating_value"), field.dot("plant_heating_value"));
    let price = basis(bad.variant(price_field, given.price_heating_value));
    let plant = basis(bad.variant(plant_field, given.plant_heating_value));
    // One basis says nothing without the other, and a wrong guess is a tenth of the fuel bill.
    match (unit, price, plant) {
        (FuelUnit::M3, Some(price), _) => {
            bad.add(price_field, format_args!("does not apply to a price per m³, got {price:?}"))
        }
        (FuelUnit::M3, None, _) => {}
        (_, Some(_), None) => {
            bad.add(plant_field, "is required beside price_heating_value (datasheets mostly use the net one)")
        }
        (_, None, Some(_)) => {
            bad.add(price_field, "is required beside plant_heating_value (gas markets mostly use the gross one)")
        }
        _ => {}
    }

    let plant = plant.unwrap_or(Basis::Net);
    let quantity = match unit {
        FuelUnit::Unspecified | FuelUnit::Mwh => FuelQuantity::Mwh(price.unwrap_or(plant)),
        FuelUnit::Therm => FuelQuantity::Therm(price.unwrap_or(plant)),
        FuelUnit::Gj => FuelQuantity::Gj(price.unwrap_or(plant)),
        FuelUnit::M3 => FuelQuantity::CubicMetre,
    };
    Fuel {
        price_factor: gas.per_plant_mwh(quantity, plant),
        kwh_per_m3: gas.kwh_per_m3(plant),
        priced_kwh_per_m3: gas.kwh_per_m3(price.unwrap_or(plant)),
        basis: FuelBasis {
            price_unit: unit.into(),
            net_kwh_per_m3: Some(gas.net),
            gross_kwh_per_m3: Some(gas.gross),
            ..*given
        },
    }
}

fn read_gas(bad: &mut Violations, field: Field<'_>, given: &FuelBasis) -> Gas {
    let gas = Gas::new(
        bad.optional_number(field.dot("net_kwh_per_m3"), given.net_kwh_per_m3, Allowed::HEATING_VALUE),
        bad.optional_number(field.dot("gross_kwh_per_m3"), given.gross_kwh_per_m3, Allowed::HEATING_VALUE),
    );
    if given.gross_kwh_per_m3.is_some() && given.net_kwh_per_m3.is_some() && gas.gross < gas.net {
        bad.add(
            field.dot("gross_kwh_per_m3"),
            format_args!("must not be below the net value {}, got {}", gas.net, gas.gross),
        );
    }
    gas
}

fn basis(heating_value: HeatingValue) -> Option<Basis> {
    match heating_value {
        HeatingValue::Unspecified => None,
        HeatingValue::Net => Some(Basis::Net),
        HeatingValue::Gross => Some(Basis::Gross),
    }
}
