//! Lowers a site: every short form becomes an asset here, and nothing behind this knows them.

use cogen_plant::{Kw, PricePerMwh};
use cogen_proto::check::{Allowed, Field};
use cogen_proto::dispatch as proto;
use cogen_site::{NetworkId, Owner, ProfileField, Purchase, Site};

use super::network::CO2;
use super::profile::Place;
use super::wiring::Wiring;
use super::{Lowered, Naming, Quantity, Reader, Tariff};

impl Reader<'_> {
    /// A site that is described in full: a registered one has been laid under it already. It has no `tariff` while it is
    /// only being registered.
    pub fn site(&mut self, field: Field<'_>, given: &proto::Site, tariff: Option<&Tariff>) -> Option<Lowered> {
        let count_before = self.bad.count();
        if !self.has_usable_size(field, given) {
            return None;
        }
        self.check_ids(field, given);
        let has_good_ids = self.bad.count() == count_before;
        let (mut site, networks) = (Site::new(&given.id), &given.networks[..]);
        for (index, unit) in given.units.iter().enumerate() {
            site.units.extend(self.unit(field.dot("units").at(index), index, unit, networks));
        }
        self.require_use_for_heat(field, given);
        self.built_in_networks(field, given, tariff, &mut site);
        for (index, converter) in given.converters.iter().enumerate() {
            site.converters.push(self.converter(field.dot("converters").at(index), index, converter, networks));
        }
        for short in given.short_converters() {
            site.converters.push(self.short_converter(field.dot(short.id), site.converters.len(), short));
        }
        for (index, store) in given.stores.iter().enumerate() {
            site.stores.push(self.store(field.dot("stores").at(index), index, store, networks));
        }
        if let Some(store) = given.short_store() {
            site.stores.push(self.store(field.dot("heat_store"), site.stores.len(), &store, networks));
        }
        for (index, source) in given.sources.iter().enumerate() {
            site.sources.push(self.source(field.dot("sources").at(index), index, source, networks));
        }
        let own_load = Place { field, owner: Owner::Network(NetworkId::ELECTRICITY) };
        let demand = ("electricity_demand_kw", ProfileField::Demand);
        let own_load = self.keyed(own_load, demand, &given.electricity_demand_kw, Quantity::OWN_LOAD);
        site.network_mut(NetworkId::ELECTRICITY).demand = Some(own_load.unwrap_or_default());
        if let Some(grid) = &given.grid {
            site.grid = self.grid(field.dot("grid"), grid);
        }
        for (index, network) in networks.iter().enumerate() {
            let network = self.network(field.dot("networks").at(index), NetworkId(site.networks.len()), network);
            site.add_network(network);
        }
        if site.units.len() < given.units.len() {
            return None;
        }
        if has_good_ids {
            site.budgets = self.budgets(field.dot("budgets"), &given.budgets, &site);
        }

        let naming = Naming { listed_converters: given.converters.len(), listed_stores: given.stores.len() };
        let lowered = Lowered { site, naming };
        if self.bad.count() == count_before {
            self.check_wiring(field, given, &lowered, tariff);
        }
        Some(lowered)
    }

    fn built_in_networks(&mut self, field: Field<'_>, given: &proto::Site, tariff: Option<&Tariff>, site: &mut Site) {
        let mut number = |name, value, allowed| self.bad.optional_number(field.dot(name), value, allowed);
        let co2 = number("fuel_co2_tonnes_per_mwh", given.fuel_co2_tonnes_per_mwh, CO2).unwrap_or(0.0);
        let heat = site.network_mut(NetworkId::HEAT);
        heat.max_dump = number("max_heat_dump_kw", given.max_heat_dump_kw, Allowed::POWER).map_or(Kw::ZERO, Kw);
        let unmet_cost = number("unmet_heat_cost_per_mwh", given.unmet_heat_cost_per_mwh, Allowed::FEE);
        heat.unmet_cost = unmet_cost.map_or(heat.unmet_cost, PricePerMwh);
        let place = Place { field, owner: Owner::Network(NetworkId::HEAT) };
        heat.demand =
            self.keyed(place, ("heat_demand_kw", ProfileField::Demand), &given.heat_demand_kw, Quantity::DEMAND);

        let prices = self.site_prices(field.dot("prices"), given.prices.as_ref(), tariff);
        heat.price = prices.heat.unwrap_or_default();
        site.carbon_price = prices.carbon.unwrap_or_default();
        site.network_mut(NetworkId::FUEL).purchase = prices.fuel.map(|price| {
            let mut purchase = Purchase::at(price);
            purchase.co2_tonnes_per_mwh = co2;
            purchase
        });
    }

    /// With nothing but units and short forms, this equipment has no use without a demand, which was surely forgotten.
    fn require_use_for_heat(&mut self, field: Field<'_>, site: &proto::Site) {
        if site.heat_demand_kw.is_some() || is_wired_freely(site) {
            return;
        }
        let cooler = site.max_heat_dump_kw.filter(|&most| most > 0.0).map(|_| "max_heat_dump_kw");
        for name in site.short_converters().map(|it| it.id).chain(site.heat_store.map(|_| "heat_store")).chain(cooler) {
            self.bad.add(field.dot(name), "needs a `heat_demand_kw` to serve, got none");
        }
    }

    /// What can be judged only of the whole, and only once each part is good.
    fn check_wiring(&mut self, field: Field<'_>, given: &proto::Site, lowered: &Lowered, tariff: Option<&Tariff>) {
        let site = &lowered.site;
        if let Some(tariff) = tariff.filter(|_| site.network(NetworkId::FUEL).purchase.is_none())
            && let Some(asset) = site.assets().find(|&asset| Wiring::of(site, asset).draws.contains(&NetworkId::FUEL))
        {
            let path = field.join(&lowered.naming.path(site, asset));
            self.bad.add(format_args!("{}.fuel", tariff.path), format_args!("is required, since {path} draws on fuel"));
        }
        // Units and short forms on the built-in networks form no loop, and fleets have millions of them.
        if is_wired_freely(given) {
            self.refuse_perpetual_motion(field, lowered);
            self.warn_of_idle_assets(field, given, lowered);
        }
    }
}

fn is_wired_freely(site: &proto::Site) -> bool {
    let is_plain = |unit: &proto::SiteUnit| {
        unit.side_flows.is_empty() && unit.fuel_network.is_empty() && unit.heat_network.is_empty()
    };
    let listed = site.networks.len() + site.converters.len() + site.sources.len() + site.stores.len();
    listed > 0 || !site.units.iter().all(is_plain)
}
