use cogen_proto::dispatch::{Prices, Site};
use cogen_proto::types::Profile;
use cogen_site::{AssetId, NetworkId, Owner, ProfileField as Field, ProfileKey};

/// The profile of a request that feeds a key. The site is one that is described in full.
pub fn profile_of<'a>(prices: &'a mut Prices, site: &'a mut Site, key: ProfileKey) -> Option<&'a mut Profile> {
    let own_or = |own: Option<&'a mut Option<Profile>>, shared| own.filter(|own| own.is_some()).unwrap_or(shared);
    let profile = match (key.owner, key.field) {
        (Owner::Site, Field::MarketPrice) => &mut prices.electricity,
        (Owner::Site, Field::CarbonPrice) => own_or(site.prices.as_mut().map(|it| &mut it.carbon), &mut prices.carbon),
        (Owner::Site, Field::MaxExport) => &mut site.grid.as_mut()?.max_export_kw,
        (Owner::Site, Field::MaxImport) => &mut site.grid.as_mut()?.max_import_kw,
        (Owner::Site, Field::ExportPrice) => &mut site.grid.as_mut()?.export_price_per_mwh,
        (Owner::Site, Field::ImportPrice) => &mut site.grid.as_mut()?.import_price_per_mwh,
        (Owner::Site, Field::ImportFee) => &mut site.grid.as_mut()?.import_fee_per_mwh,
        (Owner::Network(NetworkId::ELECTRICITY), Field::Demand) => &mut site.electricity_demand_kw,
        (Owner::Network(NetworkId::HEAT), Field::Demand) => &mut site.heat_demand_kw,
        (Owner::Network(NetworkId::HEAT), Field::Price) => {
            own_or(site.prices.as_mut().map(|it| &mut it.heat), &mut prices.heat)
        }
        (Owner::Network(NetworkId::FUEL), Field::PurchasePrice) => {
            own_or(site.prices.as_mut().map(|it| &mut it.fuel), &mut prices.fuel)
        }
        (Owner::Network(id), field) => {
            let network = site.networks.get_mut(id.0.checked_sub(NetworkId::BUILT_IN.len())?)?;
            match field {
                Field::Demand => &mut network.demand_kw,
                Field::Price => &mut network.price_per_mwh,
                Field::PurchasePrice => &mut network.purchase.as_mut()?.price_per_mwh,
                Field::MaxPurchase => &mut network.purchase.as_mut()?.max_kw,
                _ => return None,
            }
        }
        (Owner::Asset(asset), field) => return of_asset(site, asset, field),
        _ => return None,
    };
    profile.as_mut()
}

fn of_asset(site: &mut Site, asset: AssetId, field: Field) -> Option<&mut Profile> {
    let profile = match (asset, field) {
        (AssetId::Converter(index), _) if index >= site.converters.len() => {
            let place = index - site.converters.len();
            let (max_output, efficiency) = site.short_profiles_mut().nth(place)?;
            return if field == Field::MaxOutput { max_output.as_mut() } else { efficiency };
        }
        (AssetId::Converter(index), Field::MaxOutput) => &mut site.converters[index].max_output_kw,
        (AssetId::Converter(index), Field::Efficiency) => &mut site.converters[index].efficiency,
        (AssetId::Converter(index), Field::Cost) => &mut site.converters[index].cost_per_mwh,
        (AssetId::Unit(index), Field::MinLoad) => &mut site.units.get_mut(index)?.min_load,
        (AssetId::Unit(index), Field::MaxLoad) => &mut site.units.get_mut(index)?.max_load,
        (AssetId::Unit(index), Field::Cost) => &mut site.units.get_mut(index)?.cost_per_mwh,
        (AssetId::Source(index), Field::MinOutput) => &mut site.sources.get_mut(index)?.min_kw,
        (AssetId::Source(index), Field::MaxOutput) => &mut site.sources.get_mut(index)?.max_kw,
        (AssetId::Source(index), Field::Cost) => &mut site.sources.get_mut(index)?.cost_per_mwh,
        (AssetId::Store(index), Field::MinLevel) => &mut site.stores.get_mut(index)?.min_kwh,
        _ => return None,
    };
    profile.as_mut()
}
