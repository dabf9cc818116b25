use crate::asset::AssetId;
use crate::network::NetworkId;

/// Names one profile of a problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ProfileKey {
    pub owner: Owner,
    pub field: ProfileField,
}

/// What a profile belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Owner {
    /// The site as a whole, or its grid connection.
    Site,
    Network(NetworkId),
    Asset(AssetId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ProfileField {
    /// The one profile that lies beside the site, since a fleet shares it and bids vary it.
    MarketPrice,
    CarbonPrice,
    MaxExport,
    MaxImport,
    ExportPrice,
    ImportPrice,
    ImportFee,
    Demand,
    Price,
    PurchasePrice,
    MaxPurchase,
    MinLoad,
    MaxLoad,
    MinOutput,
    MaxOutput,
    Efficiency,
    MinLevel,
    Cost,
}

impl ProfileKey {
    pub const MARKET_PRICE: Self = Self { owner: Owner::Site, field: ProfileField::MarketPrice };
}
