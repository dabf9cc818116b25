//! What each field that may follow a series takes: its range, its unit, and whether it may be forecast.

use cogen_plant::{Basis, FuelQuantity, Gas};
use cogen_proto::check::Allowed;
use cogen_proto::dispatch::FuelUnit;
use cogen_proto::forecast::SeriesNature::{self, Limit, Measured, Price, Unspecified};
use cogen_proto::types::Profile;
use cogen_series::Timeline;
use cogen_series::unit::{Measure, Unit};

use super::Fuel;

#[derive(Clone, Copy, Debug)]
pub struct Quantity {
    pub allowed: Allowed,
    pub takes: Takes,
    pub nature: SeriesNature,
    /// From the field's unit to the plant's.
    pub factor: f64,
}

/// A field's unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Takes {
    Power,
    Energy,
    Ratio,
    EnergyPrice,
    /// `stated` is the request's `price_unit`, which like a scale says all that there is to convert.
    FuelPrice {
        stated: FuelUnit,
        kwh_per_m3: f64,
    },
    CarbonPrice,
}

impl Quantity {
    pub const PRICE: Self = Self::new(Allowed::PRICE, Takes::EnergyPrice, Price);
    pub const FEE: Self = Self::new(Allowed::FEE, Takes::EnergyPrice, Price);
    pub const CARBON_PRICE: Self = Self::new(Allowed::PRICE, Takes::CarbonPrice, Price);
    pub const DEMAND: Self = Self::new(Allowed::POWER, Takes::Power, Measured);
    pub const OWN_LOAD: Self = Self::new(Allowed::new(-1e9, 1e9, "a power in kW"), Takes::Power, Measured);
    /// Sun, wind and waste heat follow the weather or a process, and are forecast as a demand is.
    pub const SUPPLY: Self = Self::DEMAND;
    pub const POWER_LIMIT: Self = Self::new(Allowed::POWER, Takes::Power, Limit);
    pub const CONTRACT: Self = Self::new(Allowed::NET_POWER, Takes::Power, Limit);
    pub const LOAD_LIMIT: Self = Self::new(Allowed::FRACTION, Takes::Ratio, Limit);
    /// It follows the weather, so it is a limit that is forecast, with a warning.
    pub const HEAT_PUMP_OUTPUT: Self = Self::new(Allowed::POWER, Takes::Power, Unspecified);
    pub const COP: Self = Self::new(Allowed::new(0.1, 20.0, "a ratio of heat to electricity"), Takes::Ratio, Measured);

    pub fn fuel_price(stated: FuelUnit, fuel: &Fuel) -> Self {
        let takes = Takes::FuelPrice { stated, kwh_per_m3: fuel.priced_kwh_per_m3 };
        Self { factor: fuel.price_factor, ..Self::new(Allowed::PRICE, takes, Price) }
    }

    pub fn efficiency(most: f64) -> Self {
        Self::new(Allowed::new(0.01, most, "a ratio of output to input (92 % is 0.92)"), Takes::Ratio, Measured)
    }

    /// The least that a store must hold.
    pub fn level(allowed: Allowed) -> Self {
        Self::new(allowed, Takes::Energy, Limit)
    }

    /// An asset's limit that is held within `min` or `max` is worked out from the weather, and so is forecast.
    pub fn or_derating(self, profile: &Option<Profile>) -> Self {
        let is_derating = profile.as_ref().is_some_and(|profile| profile.min.or(profile.max).is_some());
        if is_derating { Self { nature: Unspecified, ..self } } else { self }
    }

    const fn new(allowed: Allowed, takes: Takes, nature: SeriesNature) -> Self {
        Self { allowed, takes, nature, factor: 1.0 }
    }
}

impl Takes {
    /// What turns a value of a series with this id and label into the field's unit. `None` if nothing does.
    pub fn factor_for(self, id: &str, label: &str, timeline: &Timeline) -> Option<f64> {
        self.factor(Unit::of_series(id, label)?, timeline)
    }

    /// An energy is that within a step of the timeline.
    pub(super) fn factor(self, unit: Unit, timeline: &Timeline) -> Option<f64> {
        Some(match (self, unit.measure) {
            (Self::Power, Measure::Energy) => unit.factor / timeline.step_hours(),
            (Self::FuelPrice { stated: FuelUnit::M3, .. }, Measure::VolumePrice) => unit.factor,
            (Self::FuelPrice { stated, kwh_per_m3 }, Measure::VolumePrice) => {
                unit.factor * 1000.0 / kwh_per_m3 / per_mwh(stated, kwh_per_m3)
            }
            (Self::FuelPrice { stated, kwh_per_m3 }, Measure::EnergyPrice) => unit.factor / per_mwh(stated, kwh_per_m3),
            (Self::Power, Measure::Power)
            | (Self::Energy, Measure::Energy)
            | (Self::Ratio, Measure::Ratio)
            | (Self::EnergyPrice, Measure::EnergyPrice)
            | (Self::CarbonPrice, Measure::MassPrice)
            | (Self::EnergyPrice | Self::FuelPrice { .. } | Self::CarbonPrice, Measure::Money) => unit.factor,
            _ => return None,
        })
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Power => "kW",
            Self::Energy => "kWh",
            Self::Ratio => "a plain ratio",
            Self::FuelPrice { stated: FuelUnit::Therm, .. } => "a price per therm",
            Self::FuelPrice { stated: FuelUnit::Gj, .. } => "a price per GJ",
            Self::FuelPrice { stated: FuelUnit::M3, .. } => "a price per m³",
            Self::EnergyPrice | Self::FuelPrice { .. } => "a price per MWh",
            Self::CarbonPrice => "a price per tonne",
        }
    }
}

/// How many of a fuel's unit make a MWh.
fn per_mwh(unit: FuelUnit, kwh_per_m3: f64) -> f64 {
    let quantity = match unit {
        FuelUnit::Unspecified | FuelUnit::Mwh => FuelQuantity::Mwh(Basis::Net),
        FuelUnit::Therm => FuelQuantity::Therm(Basis::Net),
        FuelUnit::Gj => FuelQuantity::Gj(Basis::Net),
        FuelUnit::M3 => FuelQuantity::CubicMetre,
    };
    Gas::new(Some(kwh_per_m3), None).per_plant_mwh(quantity, Basis::Net)
}
