use cogen_plant::{Kw, PricePerMwh};

use crate::profile::Profile;

/// A network's place in its site's list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NetworkId(pub usize);

impl NetworkId {
    /// The grid balances it: it is never bought, dumped or unmet, and its demand earns nothing.
    pub const ELECTRICITY: Self = Self(0);
    pub const HEAT: Self = Self(1);
    pub const FUEL: Self = Self(2);
    /// The names of those three, with which every site's list begins.
    pub const BUILT_IN: [&str; 3] = ["electricity", "heat", "fuel"];
}

/// A form of energy in one place. In every step: fed by assets + bought + unmet − dumped = demand.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Network {
    pub id: String,
    /// Not negative, except for electricity. `None` takes whatever is left over, and is never short.
    pub demand: Option<Profile<Kw>>,
    /// Earned on the demand that is served.
    pub price: Profile<PricePerMwh>,
    /// Not negative. Unmet demand also forgoes the price.
    pub unmet_cost: PricePerMwh,
    /// A cooler, a vent or a flare. Not negative; may be `UNLIMITED`.
    pub max_dump: Kw,
    pub purchase: Option<Purchase>,
}

/// The terms on which a network's energy can be bought.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Purchase {
    pub price: Profile<PricePerMwh>,
    /// Not negative; may be `UNLIMITED`.
    pub max: Profile<Kw>,
    /// Not negative.
    pub co2_tonnes_per_mwh: f64,
}

/// What a unit or a converter also feeds to a network, as a share of its input. A negative share draws from it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SideFlow {
    pub network: NetworkId,
    pub per_input: f64,
}

impl Network {
    pub const DEFAULT_UNMET_COST: PricePerMwh = PricePerMwh(10_000.0);

    /// With a demand of zero, so that its assets must balance each other.
    pub fn new(id: impl Into<String>) -> Self {
        Self {
            id: id.into(),
            demand: Some(Profile::default()),
            price: Profile::default(),
            unmet_cost: Self::DEFAULT_UNMET_COST,
            max_dump: Kw::ZERO,
            purchase: None,
        }
    }

    /// Zero where it takes whatever is left over.
    #[inline]
    pub fn demand_at(&self, step: usize) -> Kw {
        self.demand.as_ref().map_or(Kw::ZERO, |demand| demand.at(step))
    }

    #[inline]
    pub fn max_purchase(&self, step: usize) -> Kw {
        self.purchase.as_ref().map_or(Kw::ZERO, |purchase| purchase.max.at(step))
    }
}

impl Purchase {
    /// Without a limit or carbon.
    pub fn at(price: Profile<PricePerMwh>) -> Self {
        Self { price, max: Profile::constant(Kw::UNLIMITED), co2_tonnes_per_mwh: 0.0 }
    }
}
