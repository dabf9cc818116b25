//! How messages name the parts of a site.

use cogen_site::{AssetId, Site};

/// A unit by its place, which is the request's. Short forms have none there, so other assets go by their ids.
pub fn name(site: &Site, asset: AssetId) -> String {
    match asset {
        AssetId::Unit(_) => asset.to_string(),
        _ => format!("the {} `{}`", asset.kind(), site.name_of(asset)),
    }
}

/// A change of a unit's load, or of another asset's output.
pub fn change(asset: AssetId, from: f64, to: f64) -> String {
    match asset {
        AssetId::Unit(_) => format!("from load {from:.3} to {to:.3}"),
        _ => format!("from {from:.1} to {to:.1} kW"),
    }
}
