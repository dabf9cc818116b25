//! Assets that can never run. They are mostly wired to the wrong network, and a plan would only show them idle.

use cogen_plant::{Kw, Kwh};
use cogen_proto::check::{Field, quoted};
use cogen_proto::{dispatch as proto, types};
use cogen_site::{AssetId, NetworkId, Profile, Site};

use super::profile::is_written;
use super::wiring::Wiring;
use super::{Lowered, Reader};

impl Reader<'_> {
    pub(super) fn warn_of_idle_assets(&mut self, field: Field<'_>, given: &proto::Site, lowered: &Lowered) {
        let site = &lowered.site;
        let (mut running, mut idle) = (Vec::new(), Vec::new());
        for asset in site.assets() {
            match by_its_own_limits(given, site, asset) {
                Some(why) => idle.push((asset, why)),
                None => running.push((asset, Wiring::of(site, asset))),
            }
        }
        // One idle asset can strand the next, so this goes on until all that are left have what they need.
        while let Some((place, why)) =
            (0..running.len()).find_map(|it| Some((it, stranded(given, site, &running, it)?)))
        {
            idle.push((running.remove(place).0, why));
        }
        idle.sort();
        self.notes.warnings.extend(idle.into_iter().map(|(asset, why)| {
            let (path, id) = (field.join(&lowered.naming.path(site, asset)), site.name_of(asset));
            let message = format!("{path} ({}) can never run: {why}", quoted(id));
            types::Warning { reason: "NEVER_RUNS".into(), message, subject: id.into(), step: None }
        }));
    }
}

fn by_its_own_limits(given: &proto::Site, site: &Site, asset: AssetId) -> Option<String> {
    match asset {
        AssetId::Unit(index) => {
            let unit = &site.units[index];
            let most = peak(&given.units[index].max_load, &unit.max_load)?;
            (most < unit.curve.lowest().load).then(|| "its max_load is below its lowest load throughout".into())
        }
        AssetId::Converter(index) => {
            let converter = &site.converters[index];
            match peak(&given.converters.get(index)?.max_output_kw, &converter.max_output)? {
                Kw::ZERO => Some("its max_output_kw is 0 throughout".into()),
                most => (most < converter.min_output).then(|| "its max_output_kw is below its min_output_kw".into()),
            }
        }
        AssetId::Source(index) => {
            let most = peak(&given.sources[index].max_kw, &site.sources[index].max_output)?;
            (most == Kw::ZERO).then(|| "its max_kw is 0 throughout".into())
        }
        AssetId::Store(index) => {
            let store = given.stores.get(index).and(site.stores.get(index))?;
            let is_shut =
                store.max_charge == Kw::ZERO && (store.max_discharge == Kw::ZERO || store.initial == Kwh::ZERO);
            (store.capacity == Kwh::ZERO || is_shut).then(|| "its capacity or its rates are 0".into())
        }
    }
}

/// `None` for a series, which may hold anything.
fn peak<T: Copy + PartialOrd>(given: &Option<types::Profile>, read: &Profile<T>) -> Option<T> {
    let steps = given.as_ref().map_or(1, |given| given.values.len());
    read.iter(steps).reduce(|most, value| if value > most { value } else { most }).filter(|_| is_written(given))
}

/// Why the asset at `place` has nothing to draw, or nowhere to feed, among the others that may yet run.
fn stranded(given: &proto::Site, site: &Site, running: &[(AssetId, Wiring)], place: usize) -> Option<String> {
    let (asset, wiring) = &running[place];
    let others = || running.iter().filter(|(other, _)| other != asset);
    let is_empty_store = |asset: AssetId| matches!(asset, AssetId::Store(it) if site.stores[it].initial == Kwh::ZERO);
    let is_supplied = |network: &NetworkId| {
        let feeds = |(other, wiring): &(AssetId, Wiring)| {
            !is_empty_store(*other) && (wiring.feeds.contains(network) || wiring.may_feed.contains(network))
        };
        [NetworkId::ELECTRICITY, NetworkId::FUEL].contains(network)
            || site.network(*network).purchase.is_some()
            || others().any(feeds)
    };
    let is_used = |network: &NetworkId| {
        let listed = network.0.checked_sub(NetworkId::BUILT_IN.len()).map(|index| &given.networks[index]);
        listed.map_or(*network != NetworkId::FUEL, |it| it.demand_kw.is_some() || it.max_dump_kw() > 0.0)
            || others().any(|(_, wiring)| wiring.draws.contains(network))
    };
    let name = |network: &NetworkId| quoted(&site.network(*network).id);
    let unsupplied = wiring.draws.iter().find(|network| !is_supplied(network));
    let unused = wiring.feeds.iter().find(|network| !is_used(network) && !wiring.draws.contains(network));
    match (unsupplied.filter(|_| !matches!(asset, AssetId::Store(_)) || is_empty_store(*asset)), unused) {
        (Some(network), _) => Some(format!("nothing feeds the network {}, and it cannot be bought", name(network))),
        (_, Some(network)) => Some(format!("nothing draws on the network {}, and it has no demand", name(network))),
        _ => None,
    }
}
