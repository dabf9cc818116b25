use cogen_plant::{Kw, PricePerMwh};

use crate::profile::Profile;

/// A site's connection. It never exports and imports in one step. The default has no limit, and trades at the market's price.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Grid {
    /// Not negative; may be `UNLIMITED`.
    pub max_export: Profile<Kw>,
    /// Not negative; may be `UNLIMITED`.
    pub max_import: Profile<Kw>,
    /// A tariff in place of the market's price.
    pub export_price: Option<Profile<PricePerMwh>>,
    /// A tariff in place of the market's price.
    pub import_price: Option<Profile<PricePerMwh>>,
    /// Paid on imports, on top of their price. Not negative.
    pub import_fee: Profile<PricePerMwh>,
    pub peak_charge: PeakCharge,
}

/// Charged once, on the highest import above what is paid for already. The default costs nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PeakCharge {
    /// Not negative.
    pub cost_per_kw: f64,
    /// Not negative.
    pub paid: Kw,
}

impl Default for Grid {
    fn default() -> Self {
        Self {
            max_export: Profile::constant(Kw::UNLIMITED),
            max_import: Profile::constant(Kw::UNLIMITED),
            export_price: None,
            import_price: None,
            import_fee: Profile::default(),
            peak_charge: PeakCharge::default(),
        }
    }
}
