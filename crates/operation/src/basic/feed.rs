use cogen_site::{AssetId, NetworkId, Owner, ProfileField as Field, ProfileKey, Site, Transform};

use crate::feed::{ProfileFeed, Role};

/// One quantity that follows a source.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Feed {
    pub input: Input,
    /// Its index among the operation's sources.
    pub source: usize,
    pub scale: f64,
    pub offset: f64,
    /// A forecast knows no bounds, so the quantity is held within these.
    pub least: f64,
    pub most: f64,
}

/// Everything that may vary by step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    ElectricityPrice,
    FuelPrice,
    HeatPrice,
    CarbonPrice,
    ImportFee,
    HeatDemand,
    ElectricityDemand,
    MaxBoilerHeat,
    MaxPowerToHeat,
    Cop,
    MaxExport,
    MaxImport,
    /// Of the unit with this index.
    MaxLoad(usize),
}

impl Feed {
    /// `None` where the general form `site` lacks the equipment.
    pub(super) fn widen(&self, site: &Site) -> Option<ProfileFeed> {
        let converter = |input| site.converters.iter().position(|it| it.input == input).map(AssetId::Converter);
        let (owner, field) = match self.input {
            Input::ElectricityPrice => (Owner::Site, Field::MarketPrice),
            Input::FuelPrice => (Owner::Network(NetworkId::FUEL), Field::PurchasePrice),
            Input::HeatPrice => (Owner::Network(NetworkId::HEAT), Field::Price),
            Input::CarbonPrice => (Owner::Site, Field::CarbonPrice),
            Input::ImportFee => (Owner::Site, Field::ImportFee),
            Input::HeatDemand => (Owner::Network(NetworkId::HEAT), Field::Demand),
            Input::ElectricityDemand => (Owner::Network(NetworkId::ELECTRICITY), Field::Demand),
            Input::MaxBoilerHeat => (Owner::Asset(converter(NetworkId::FUEL)?), Field::MaxOutput),
            Input::MaxPowerToHeat => (Owner::Asset(converter(NetworkId::ELECTRICITY)?), Field::MaxOutput),
            Input::Cop => (Owner::Asset(converter(NetworkId::ELECTRICITY)?), Field::Efficiency),
            Input::MaxExport => (Owner::Site, Field::MaxExport),
            Input::MaxImport => (Owner::Site, Field::MaxImport),
            Input::MaxLoad(unit) => (Owner::Asset(AssetId::Unit(unit)), Field::MaxLoad),
        };
        let transform = Transform { scale: self.scale, offset: self.offset, ..Transform::default() };
        Some(ProfileFeed::new(ProfileKey { owner, field }, self.source, transform, self.least..=self.most))
    }
}

impl Input {
    pub fn role(self) -> Role {
        match self {
            Self::ElectricityPrice => Role::ElectricityPrice,
            Self::FuelPrice | Self::HeatPrice | Self::CarbonPrice | Self::ImportFee => Role::OtherPrice,
            Self::HeatDemand | Self::ElectricityDemand => Role::Demand,
            _ => Role::Limit,
        }
    }
}
