use cogen_plant::PricePerMwh;
use cogen_series::Timeline;
use cogen_site::{AssetId, NetworkId, Problem, Profile, Site};

/// A request's site in the domain's terms.
#[derive(Clone, Debug)]
pub struct Lowered {
    pub site: Site,
    pub naming: Naming,
}

/// What it takes to name a site's parts as its request does.
///
/// Each of the site's lists is the request's, followed by the short forms. Networks follow the three that are built in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Naming {
    pub(super) listed_converters: usize,
    pub(super) listed_stores: usize,
}

impl Lowered {
    pub fn problem<'a>(&'a self, timeline: &'a Timeline, market_price: &'a Profile<PricePerMwh>) -> Problem<'a> {
        Problem { timeline, market_price, site: &self.site }
    }

    /// How many times a unit's memory and work it takes: one for each unit, listed asset and listed network.
    pub fn weight(&self) -> usize {
        let (Site { units, sources, networks, .. }, naming) = (&self.site, self.naming);
        let listed = naming.listed_converters + naming.listed_stores + sources.len();
        (units.len() + listed + networks.len() - NetworkId::BUILT_IN.len()).max(1)
    }
}

impl Naming {
    pub fn is_short_form(self, asset: AssetId) -> bool {
        match asset {
            AssetId::Converter(index) => index >= self.listed_converters,
            AssetId::Store(index) => index >= self.listed_stores,
            AssetId::Unit(_) | AssetId::Source(_) => false,
        }
    }

    /// From the site down, such as `stores[1]` or `heat_store`.
    pub fn path(self, site: &Site, asset: AssetId) -> String {
        if self.is_short_form(asset) { site.name_of(asset).to_owned() } else { asset.to_string() }
    }

    /// Such as `networks[0]`. `None` for one that is built in.
    pub fn network_path(network: NetworkId) -> Option<String> {
        network.0.checked_sub(NetworkId::BUILT_IN.len()).map(|index| format!("networks[{index}]"))
    }
}
