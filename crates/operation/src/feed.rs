//! The quantities of a site and its prices that come from series.

use std::ops::RangeInclusive;

use cogen_plant::Kw;
use cogen_site::{AssetId, Owner, ProfileField as Field, ProfileKey, Transform, Varying};

/// A series that an operation reads, in one role.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    pub id: String,
    pub role: Role,
    /// When its values become known, if the series says so itself.
    pub declared: Option<Knowledge>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    ElectricityPrice,
    OtherPrice,
    /// A demand, or what a source such as a solar field gives.
    Demand,
    /// What the equipment or the grid can do.
    Limit,
}

/// When a value becomes known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Knowledge {
    AtStart,
    AtEnd,
    /// A whole local day at once, this many seconds after midnight on the day before.
    DayBefore(i64),
    Ahead,
}

/// One profile that follows a source.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ProfileFeed {
    pub key: ProfileKey,
    /// Its index among the operation's sources.
    pub source: usize,
    pub transform: Transform,
    /// What the profile can take. A forecast knows no bounds, so it is held within these.
    pub allowed: RangeInclusive<f64>,
}

impl Role {
    pub fn of(key: ProfileKey) -> Self {
        match (key.owner, key.field) {
            (_, Field::MarketPrice) => Self::ElectricityPrice,
            (_, Field::CarbonPrice | Field::ExportPrice | Field::ImportPrice | Field::ImportFee) => Self::OtherPrice,
            (_, Field::Price | Field::PurchasePrice | Field::Cost) => Self::OtherPrice,
            // The sun and the wind are measured, as a demand is.
            (_, Field::Demand) | (Owner::Asset(AssetId::Source(_)), _) => Self::Demand,
            _ => Self::Limit,
        }
    }

    pub fn is_price(self) -> bool {
        matches!(self, Self::ElectricityPrice | Self::OtherPrice)
    }
}

impl ProfileFeed {
    pub fn new(key: ProfileKey, source: usize, transform: Transform, allowed: RangeInclusive<f64>) -> Self {
        Self { key, source, transform, allowed }
    }

    /// The profile's value for one of the source's.
    pub fn apply(&self, value: f64) -> f64 {
        self.transform.apply(value).max(*self.allowed.start()).min(*self.allowed.end())
    }

    pub(crate) fn fill(&self, profile: &mut dyn Varying, values: &[f64]) {
        match values {
            [] => profile.set_values(&[self.neutral()]),
            _ => profile.set_values(&values.iter().map(|&value| self.apply(value)).collect::<Vec<_>>()),
        }
    }

    /// Stands in while nothing is known of the source: it neither stops a unit nor makes any energy free.
    fn neutral(&self) -> f64 {
        match self.key.field {
            Field::MarketPrice | Field::ImportPrice | Field::PurchasePrice | Field::Efficiency | Field::MaxLoad => 1.0,
            Field::MaxExport | Field::MaxImport | Field::MaxPurchase => Kw::UNLIMITED.0,
            _ => 0.0,
        }
    }
}
