use cogen_plant::Kw;
use cogen_site::{AssetId, NetworkId, SideFlow, Site};

/// The networks that an asset is joined to.
pub(super) struct Wiring {
    /// Whenever it runs, or a store charges.
    pub draws: Vec<NetworkId>,
    /// At every point at which it runs, or as a store discharges.
    pub feeds: Vec<NetworkId>,
    /// At some points only, as an extraction turbine's heat.
    pub may_feed: Vec<NetworkId>,
}

impl Wiring {
    pub fn of(site: &Site, asset: AssetId) -> Self {
        let joining = |draws: &[NetworkId], feeds: &[NetworkId], sides: &[SideFlow]| {
            let with = |sign: f64| sides.iter().filter(move |it| it.per_input * sign > 0.0).map(|it| it.network);
            let [draws, feeds] =
                [(draws, -1.0), (feeds, 1.0)].map(|(main, sign)| main.iter().copied().chain(with(sign)).collect());
            Self { draws, feeds, may_feed: Vec::new() }
        };
        match asset {
            AssetId::Unit(index) => {
                let unit = &site.units[index];
                let mut wiring = joining(&[unit.fuel_network], &[], &unit.side_flows);
                for (output, network) in [NetworkId::ELECTRICITY, unit.heat_network].into_iter().enumerate() {
                    let made = || unit.curve.extreme_points().map(|it| [it.electric, it.heat][output] > Kw::ZERO);
                    if made().all(|is_made| is_made) {
                        wiring.feeds.push(network);
                    } else if made().any(|is_made| is_made) {
                        wiring.may_feed.push(network);
                    }
                }
                wiring
            }
            AssetId::Converter(index) => {
                let converter = &site.converters[index];
                joining(&[converter.input], &[converter.output], &converter.side_flows)
            }
            AssetId::Source(index) => joining(&[], &[site.sources[index].network], &[]),
            AssetId::Store(index) => joining(&[site.stores[index].network], &[site.stores[index].network], &[]),
        }
    }
}
