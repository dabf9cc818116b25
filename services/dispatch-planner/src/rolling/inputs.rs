//! Ties the profiles that name a series to the operation's sources.

use cogen_operation::{Knowledge, ProfileFeed, Role, Source};
use cogen_proto::check::Field;
use cogen_proto::forecast::Availability;
use cogen_proto::forecast::availability::Kind;
use cogen_proto::time::duration;
use cogen_series::time::HOUR;
use cogen_site::{AssetId, NetworkId, Owner, ProfileField, ProfileKey};
use prost::Message;

use crate::read::SeriesUse;

/// As in the contract of a series' availability.
const DEFAULT_PUBLISH_TIME: i64 = 13 * HOUR;

/// Which of a run's stored columns a profile follows. It is on users' disks, so it only ever grows.
#[derive(Clone, PartialEq, Message)]
pub struct Column {
    /// The profile's path within the definition.
    #[prost(string, tag = 1)]
    key: String,
    #[prost(uint32, tag = 2)]
    source: u32,
}

/// `root` is where the definition lies in its request.
pub fn columns(root: Field<'_>, uses: &[SeriesUse], feeds: &[ProfileFeed]) -> Vec<Column> {
    uses.iter()
        .zip(feeds)
        .map(|(used, feed)| Column { key: path_within(root, used), source: feed.source as u32 })
        .collect()
}

/// Puts the uses in order, and makes a feed for each. The sources are as `stored`, or else in order of their first use.
pub fn feeds(root: Field<'_>, uses: &mut Vec<SeriesUse>, stored: &[Column]) -> (Vec<Source>, Vec<ProfileFeed>) {
    uses.retain(|used| used.key.is_some());
    uses.sort_by_key(|used| used.key.and_then(place_in_first_release).unwrap_or((u8::MAX, 0)));
    let market = uses.iter().find(|used| used.key == Some(ProfileKey::MARKET_PRICE)).map(|used| &used.id);
    let (mut sources, mut feeds) = (Vec::<Option<Source>>::new(), Vec::new());
    for (used, key) in uses.iter().filter_map(|used| Some((used, used.key?))) {
        // A tariff on the market's own series must know no more than the market does.
        let is_indexed = Role::of(key).is_price() && Some(&used.id) == market && place_in_first_release(key).is_none();
        let role = if is_indexed { Role::ElectricityPrice } else { Role::of(key) };
        let (source, path) = (Some(Source { id: used.id.clone(), role, declared: None }), path_within(root, used));
        let index = stored.iter().find(|column| column.key == path).map(|column| column.source as usize);
        let index = index.or_else(|| sources.iter().position(|known| *known == source)).unwrap_or(sources.len());
        sources.resize(sources.len().max(index + 1), None);
        sources[index] = source;
        let (transform, allowed) = used.transform.for_plant();
        feeds.push(ProfileFeed::new(key, index, transform, allowed));
    }
    (sources.into_iter().flatten().collect(), feeds)
}

fn path_within(root: Field<'_>, used: &SeriesUse) -> String {
    used.field.trim_start_matches(&root.to_string()).trim_start_matches('.').to_owned()
}

/// The first release kept a run's columns by position alone, in this order. Its rows and its replicas rely on it, so it
/// never changes.
fn place_in_first_release(key: ProfileKey) -> Option<(u8, usize)> {
    Some(match (key.owner, key.field) {
        (Owner::Site, ProfileField::MarketPrice) => (0, 0),
        (Owner::Network(NetworkId::FUEL), ProfileField::PurchasePrice) => (1, 0),
        (Owner::Network(NetworkId::HEAT), ProfileField::Price) => (2, 0),
        (Owner::Site, ProfileField::CarbonPrice) => (3, 0),
        (Owner::Asset(AssetId::Unit(index)), ProfileField::MaxLoad) => (4, index),
        (Owner::Network(NetworkId::HEAT), ProfileField::Demand) => (5, 0),
        (Owner::Asset(AssetId::Converter(index)), ProfileField::MaxOutput) => (6, 2 * index),
        (Owner::Asset(AssetId::Converter(index)), ProfileField::Efficiency) => (6, 2 * index + 1),
        (Owner::Network(NetworkId::ELECTRICITY), ProfileField::Demand) => (7, 0),
        (Owner::Site, ProfileField::ImportFee) => (8, 0),
        (Owner::Site, ProfileField::MaxExport) => (9, 0),
        (Owner::Site, ProfileField::MaxImport) => (10, 0),
        _ => return None,
    })
}

pub fn declared(availability: Availability) -> Option<Knowledge> {
    match availability.kind() {
        Kind::Unspecified => None,
        Kind::AtStart => Some(Knowledge::AtStart),
        Kind::AtEnd => Some(Knowledge::AtEnd),
        Kind::Ahead => Some(Knowledge::Ahead),
        Kind::DayBefore => {
            Some(Knowledge::DayBefore(availability.publish_time.map_or(DEFAULT_PUBLISH_TIME, |time| time.seconds)))
        }
    }
}

pub fn availability(knowledge: Knowledge) -> Availability {
    let (kind, publish_time) = match knowledge {
        Knowledge::AtStart => (Kind::AtStart, None),
        Knowledge::AtEnd => (Kind::AtEnd, None),
        Knowledge::Ahead => (Kind::Ahead, None),
        Knowledge::DayBefore(time) => (Kind::DayBefore, Some(duration(time))),
    };
    Availability { kind: kind.into(), publish_time }
}
