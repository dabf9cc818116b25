//! Actual values are noisy. One just outside its range is clamped, and one far outside is no reading at all.

use std::ops::RangeInclusive;

use cogen_plant::{Hours, Kw};
use cogen_site::{AssetId, NetworkId, Owner, ProfileField as Field, ProfileKey, Site};

use crate::feed::{ProfileFeed, Role};
use crate::operation::SiteOperation;
use crate::readings::{MARGIN, max_output};
use crate::state::RunState;

/// A demand is absurd beyond this many times what the site can supply, and the forecast's peak.
const ABSURD: f64 = 4.0;
/// What a site can supply counts up to this many times its units' output, since a converter or a grid may have no limit.
const MOST_SUPPLY: f64 = 5.0;
/// A price this many times the forecast's largest, and the fuel's, is doubted. Real spikes are never refused.
const DOUBTFUL: f64 = 100.0;

/// What is made of a series' actual value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Screened {
    /// The value to use, in the series' unit.
    Taken(f64),
    /// A price that is used as it is, though it is far larger than this usual one.
    Doubted { usual: f64 },
    /// Too far outside the range of a quantity that follows the series.
    OutOfRange,
    /// A demand that the site cannot have had.
    Absurd { demand: Kw, most: Kw },
}

impl SiteOperation {
    /// Judges an actual value of the series `id`. Only with a state can it be found absurd or doubtful.
    pub fn screen(&self, state: Option<&RunState>, id: &str, value: f64) -> Screened {
        let feeds = || self.feeds.iter().filter(|feed| self.sources[feed.source].id == id);
        let clamped = feeds().try_fold(value, |value, feed| self.clamped(feed, value));
        let Some(value) = clamped.filter(|&value| feeds().all(|feed| excess(feed, value) == 0.0)) else {
            return Screened::OutOfRange;
        };
        let doubts = state.into_iter().flat_map(|state| feeds().filter_map(move |feed| self.doubt(state, feed, value)));
        doubts.max_by_key(|doubt| matches!(doubt, Screened::Absurd { .. })).unwrap_or(Screened::Taken(value))
    }

    /// The outputs that a converter or a source may report, in kW. Only with a state can one be found absurd.
    pub fn output_readings(&self, state: Option<&RunState>, asset: AssetId) -> RangeInclusive<f64> {
        let own =
            |site: &Site, steps| max_output(site, asset).map_or(Kw::ZERO, |it| it.iter(steps).fold(Kw::ZERO, Kw::max));
        let key = ProfileKey { owner: Owner::Asset(asset), field: Field::MaxOutput };
        let (feed, given) = (self.feed_of(key), max_output(&self.site, asset).and_then(|most| most.as_constant()));
        let rated = feed.map(|feed| Kw(feed.transform.max.min(*feed.allowed.end()))).or(given);
        let mut rated = rated.unwrap_or_else(|| own(&self.site, self.timeline.steps()));
        if let Some(state) = state.filter(|state| !state.course.outlook.is_blind()) {
            let ahead = self.conditions(&state.course.outlook, state.step..state.course.end.max(state.step + 1));
            let forecast = if feed.is_some() { own(&ahead.site, ahead.timeline.steps()) } else { Kw::ZERO };
            let usual = ahead.problem().size().max(forecast).max(supply(&ahead.site, NetworkId::ELECTRICITY, None).0);
            // A site of converters alone has no size to judge by.
            rated = if usual > Kw(1.0) { rated.min(usual * MOST_SUPPLY * ABSURD) } else { rated };
        }
        let margin = (rated.0 * MARGIN).max(1.0);
        -margin..=rated.0 + margin
    }

    fn clamped(&self, feed: &ProfileFeed, value: f64) -> Option<f64> {
        if excess(feed, value) == 0.0 {
            return Some(value);
        }
        let margin = match network_of(&self.site, feed.key).map(|network| supply(&self.site, network, None)) {
            _ if matches!(feed.key.field, Field::MaxLoad | Field::MinLoad) => MARGIN,
            Some((units, _)) if units > Kw::ZERO => MARGIN * units.0,
            Some((_, others)) => MARGIN * others.0.max(10.0),
            None => 0.0,
        };
        // Scaling back and forth may round to just outside.
        let edge = (feed.apply(value) - feed.transform.offset) / feed.transform.scale;
        let within = [edge, edge.next_up(), edge.next_down()].into_iter().find(|&edge| excess(feed, edge) == 0.0);
        within.filter(|_| excess(feed, value) <= margin)
    }

    fn doubt(&self, state: &RunState, feed: &ProfileFeed, value: f64) -> Option<Screened> {
        let (outlook, value) = (&state.course.outlook, feed.apply(value));
        let forecast = outlook.columns[feed.source].values.iter().map(|&value| feed.apply(value).abs());
        let (peak, now) = (forecast.reduce(f64::max), self.conditions(outlook, state.step..state.step + 1));
        if Role::of(feed.key).is_price() {
            let fuel = now.site.network(NetworkId::FUEL).purchase.as_ref().map_or(0.0, |it| it.price.at(0).0.abs());
            let usual = peak?.max(fuel).max(1.0);
            return (value.abs() > DOUBTFUL * usual).then_some(Screened::Doubted { usual });
        }
        let network = network_of(&now.site, feed.key).filter(|_| feed.key.field == Field::Demand)?;
        let (output, others) = supply(&now.site, network, Some(now.problem().step_hours()));
        let bounded = |peak: Kw| match output.max(peak) {
            usual if usual > Kw::ZERO => (output + others).min(usual * MOST_SUPPLY).max(peak),
            _ => others,
        };
        let most = peak.map(Kw).map_or(output + others, bounded) * ABSURD;
        (Kw(value) > most).then_some(Screened::Absurd { demand: Kw(value), most })
    }
}

/// The network on which a profile is a power, if it is one.
fn network_of(site: &Site, key: ProfileKey) -> Option<NetworkId> {
    match (key.owner, key.field) {
        (_, Field::MaxExport | Field::MaxImport) => Some(NetworkId::ELECTRICITY),
        (Owner::Network(network), Field::Demand | Field::MaxPurchase) => Some(network),
        (Owner::Asset(AssetId::Converter(index)), Field::MaxOutput) => Some(site.converters[index].output),
        (Owner::Asset(AssetId::Source(index)), Field::MinOutput | Field::MaxOutput) => {
            Some(site.sources[index].network)
        }
        _ => None,
    }
}

/// The most that the units feed to a network, and the most that the other assets do. For a step of some `length`, the
/// latter has the stores and what can be bought too.
fn supply(site: &Site, network: NetworkId, length: Option<Hours>) -> (Kw, Kw) {
    let most = |flows: &mut dyn Iterator<Item = (NetworkId, Kw)>| {
        flows.filter(|flow| flow.0 == network).map(|flow| flow.1).fold(Kw::ZERO, Kw::max)
    };
    let units =
        site.units.iter().map(|it| most(&mut it.curve.extreme_points().flat_map(|point| it.flows(point)))).sum();
    let converters = site.converters.iter().map(|it| most(&mut it.flows(0, it.max_output.at(0))));
    let sources = site.sources.iter().filter(|it| it.network == network).map(|it| it.max_output.at(0));
    let stores = site.stores.iter().filter(|it| it.network == network);
    let stores = stores.filter_map(|store| Some(store.max_discharge.min(store.capacity / length?)));
    let is_grid = network == NetworkId::ELECTRICITY;
    let bought =
        length.map(|_| if is_grid { site.grid.max_import.at(0) } else { site.network(network).max_purchase(0) });
    (units, converters.chain(sources).chain(stores).chain(bought).sum())
}

/// How far outside its range a value puts the quantity. NaN if it is no number.
fn excess(feed: &ProfileFeed, value: f64) -> f64 {
    if value.is_finite() { (feed.transform.apply(value) - feed.apply(value)).abs() } else { f64::NAN }
}
