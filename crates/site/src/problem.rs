use cogen_plant::{Hours, Kw, PricePerMwh};
use cogen_series::Timeline;

use crate::network::NetworkId;
use crate::profile::Profile;
use crate::site::Site;

/// One site over one horizon. It borrows its parts, so that a fleet shares a timeline and a market.
#[derive(Clone, Copy, Debug)]
pub struct Problem<'a> {
    /// At least one step.
    pub timeline: &'a Timeline,
    /// Of electricity.
    pub market_price: &'a Profile<PricePerMwh>,
    pub site: &'a Site,
}

impl Problem<'_> {
    #[inline]
    pub fn steps(&self) -> usize {
        self.timeline.steps()
    }

    #[inline]
    pub fn step_hours(&self) -> Hours {
        Hours(self.timeline.step_hours())
    }

    #[inline]
    pub fn export_price(&self, step: usize) -> PricePerMwh {
        self.site.grid.export_price.as_ref().unwrap_or(self.market_price).at(step)
    }

    /// With the fee.
    #[inline]
    pub fn import_price(&self, step: usize) -> PricePerMwh {
        let grid = &self.site.grid;
        grid.import_price.as_ref().unwrap_or(self.market_price).at(step) + grid.import_fee.at(step)
    }

    /// With its carbon. `None` for a network that cannot be bought.
    #[inline]
    pub fn purchase_price(&self, network: NetworkId, step: usize) -> Option<PricePerMwh> {
        let purchase = self.site.network(network).purchase.as_ref()?;
        Some(purchase.price.at(step) + PricePerMwh(self.site.carbon_price.at(step) * purchase.co2_tonnes_per_mwh))
    }

    /// The size of the site's flows, to which rounding is relative. Above zero.
    ///
    /// A converter's or a source's maximum has only a small part in it, since that may stand for no limit.
    pub fn size(&self) -> Kw {
        let Site { networks, units, converters, sources, stores, .. } = self.site;
        let peak = |power: &Profile<Kw>| {
            power.as_constant().map_or_else(|| power.iter(self.steps()).map(Kw::abs).fold(Kw::ZERO, Kw::max), Kw::abs)
        };
        let machines =
            units.iter().map(|unit| unit.curve.highest().fuel).chain(converters.iter().map(|it| it.min_output));
        let fixed = networks.iter().flat_map(|network| &network.demand).chain(sources.iter().map(|it| &it.min_output));
        let stored = stores.iter().map(|store| store.capacity / self.step_hours() * 1e-3);
        let limits = converters.iter().map(|it| &it.max_output).chain(sources.iter().map(|it| &it.max_output));
        machines.chain(fixed.map(peak)).chain(stored).chain(limits.map(|limit| peak(limit) * 1e-6)).sum::<Kw>()
            + Kw(1e-3)
    }
}
