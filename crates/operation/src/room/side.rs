//! The ways in which a network can fail to balance while units move, and the store that cushions each.

use cogen_plant::{Hours, Kw, Kwh};
use cogen_site::{NetworkId, Profile, Site, Store};

/// Too much on a network, or too little.
#[derive(Clone, Copy, Debug)]
pub struct Side {
    pub network: NetworkId,
    pub is_surplus: bool,
    /// The index of the network's largest store. Its others stay as scheduled.
    pub store: Option<usize>,
}

/// A store as one side sees it. A surplus fills it from empty, and a shortage fills it with emptiness from full.
#[derive(Clone, Copy, Debug)]
pub struct Buffer<'a> {
    store: &'a Store,
    is_surplus: bool,
    retention: f64,
}

impl Side {
    /// Those that the site's assets could ever come up against.
    pub fn all(site: &Site) -> impl Iterator<Item = Self> + '_ {
        let is_finite = |most: &Profile<Kw>| most.as_constant() != Some(Kw::UNLIMITED);
        site.network_ids().flat_map(move |id| {
            let (network, stores) =
                (site.network(id), site.stores.iter().enumerate().filter(|(_, it)| it.network == id));
            let largest = stores.max_by(|one, other| one.1.capacity.0.total_cmp(&other.1.capacity.0));
            let of_units = site.units.iter().flat_map(|unit| unit.curve.extreme_points().flat_map(|it| unit.flows(it)));
            let flows = of_units.chain(site.converters.iter().flat_map(|converter| converter.flows(0, Kw(1.0))));
            let (mut is_fed, mut is_drawn) = (site.sources.iter().any(|source| source.network == id), false);
            for (_, power) in flows.filter(|flow| flow.0 == id) {
                (is_fed, is_drawn) = (is_fed || power > Kw::ZERO, is_drawn || power < Kw::ZERO);
            }
            let can_fail = match id {
                NetworkId::ELECTRICITY => [is_finite(&site.grid.max_export), is_finite(&site.grid.max_import)],
                _ => [
                    is_fed && network.demand.is_some() && network.max_dump < Kw::UNLIMITED,
                    is_drawn && network.purchase.as_ref().is_none_or(|purchase| is_finite(&purchase.max)),
                ],
            };
            let side = move |is_surplus| Self { network: id, is_surplus, store: largest.map(|(index, _)| index) };
            [true, false].into_iter().zip(can_fail).filter(|(_, can_fail)| *can_fail).map(move |it| side(it.0))
        })
    }
}

impl<'a> Buffer<'a> {
    pub fn of(side: &Side, site: &'a Site, step: Hours) -> Option<Self> {
        let store = &site.stores[side.store?];
        Some(Self { store, is_surplus: side.is_surplus, retention: store.retention(step) })
    }

    pub fn fill_at(&self, level: Kwh) -> Kwh {
        if self.is_surplus { level } else { self.store.capacity - level }
    }

    /// The least and the most that it may be filled in a step.
    pub fn range(&self, step: usize) -> (Kwh, Kwh) {
        let (least, capacity) = (self.store.min_level.at(step), self.store.capacity);
        if self.is_surplus { (least, capacity) } else { (Kwh::ZERO, capacity - least) }
    }

    /// A step's loss is taken as it begins.
    pub fn after_loss(&self, fill: Kwh) -> Kwh {
        self.fill_at(self.fill_at(fill) * self.retention)
    }

    pub fn before_loss(&self, fill: Kwh) -> Kwh {
        self.fill_at(self.fill_at(fill) / self.retention)
    }

    /// The most excess that it takes up.
    pub fn max_intake(&self) -> Kw {
        if self.is_surplus { self.store.max_charge } else { self.store.max_discharge }
    }

    /// The most that it gives back, where there is room for that.
    pub fn max_release(&self) -> Kw {
        if self.is_surplus { self.store.max_discharge } else { self.store.max_charge }
    }

    /// By how much it fills for each kWh of an excess of this sign.
    pub fn gain(&self, excess: Kw) -> f64 {
        let is_charging = (excess > Kw::ZERO) == self.is_surplus;
        if is_charging { self.store.charge_efficiency } else { self.store.discharge_efficiency.recip() }
    }
}
