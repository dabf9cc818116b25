//! How far a decision looks.

use std::time::Duration;

use cogen_plant::Kw;
use cogen_site::{Machine, NetworkId, Site, Store};

const DAY: Duration = Duration::from_secs(24 * 3600);
const LONGEST_DEFAULT: Duration = Duration::from_secs(7 * 24 * 3600);

/// A day, or two with a store. It is longer where two of the slowest machine's cycles of starting and stopping take
/// longer, or filling a store twice, so that its final level comes into view while it can still be reached.
pub fn default_look_ahead(site: &Site) -> Duration {
    let cycle = |machine: Machine<'_>| {
        let minutes = match machine {
            Machine::Unit(_, unit) => unit.ramp_per_minute.map(|ramp| (1.0, ramp.0)),
            Machine::Converter(_, it) => {
                it.ramp_per_minute.map(|ramp| (it.max_output.at(0).max(it.min_output).0, ramp.0))
            }
        };
        let ramping = minutes.map_or(0.0, |(full, ramp)| 2.0 * 60.0 * full / ramp);
        let ramping = Duration::from_secs_f64(ramping.min(LONGEST_DEFAULT.as_secs_f64()));
        machine.switching().min_up.saturating_add(machine.switching().min_down).saturating_add(ramping)
    };
    let filling = |store: &Store| {
        let charge = store.max_charge.min(usual_supply(site, store.network)) * store.charge_efficiency;
        Duration::try_from_secs_f64(2.0 * 3600.0 * store.capacity.0 / charge.0).unwrap_or_default()
    };
    let cycles = site.machines().map(cycle).max().unwrap_or_default().saturating_mul(2);
    match site.stores.iter().map(filling).max() {
        Some(filling) => cycles.max(filling).clamp(2 * DAY, LONGEST_DEFAULT),
        None => cycles.clamp(DAY, LONGEST_DEFAULT),
    }
}

/// What fills a store on the network: the grid, or else the units at full load, or else all that feeds it.
fn usual_supply(site: &Site, network: NetworkId) -> Kw {
    let of_units = site.units.iter().flat_map(|unit| {
        // A region's point of most electricity may make no heat at all.
        let points = unit.curve.region().iter().copied().chain([unit.curve.highest()]);
        points.flat_map(|point| unit.flows(point)).filter(|flow| flow.0 == network).map(|flow| flow.1).reduce(Kw::max)
    });
    let of_converters = site.converters.iter().filter(|it| it.output == network).map(|it| it.max_output.at(0));
    let of_sources = site.sources.iter().filter(|it| it.network == network).map(|it| it.max_output.at(0));
    match of_units.map(|fed| fed.max(Kw::ZERO)).sum() {
        _ if network == NetworkId::ELECTRICITY => Kw::UNLIMITED,
        fed if fed > Kw::ZERO => fed,
        _ => of_converters.chain(of_sources).sum::<Kw>() + site.network(network).max_purchase(0),
    }
}
