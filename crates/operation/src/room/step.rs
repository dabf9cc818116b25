use cogen_plant::Kw;
use cogen_site::{Converter, NetworkId, Schedule, Site};
use smallvec::{SmallVec, smallvec};

/// Stands for no limit, where a difference of two must still be a number.
pub const BOUNDLESS: Kw = Kw(1e15);

/// For each network.
pub type Powers = SmallVec<[Kw; 6]>;
/// One step with the units off. Each list has a power for each network.
pub struct Room {
    /// With the converters turned down, and every store as scheduled.
    pub surplus: Powers,
    /// What the largest store is scheduled to be charged with.
    pub charges: Powers,
    /// With that store idle.
    pub shortage: Powers,
    /// The converters that can take up a surplus, each with the output that it may add: up to its schedule, and beyond.
    pub outlets: SmallVec<[(usize, [Kw; 2]); 2]>,
}

impl Room {
    /// `has_side` says whether a network can have a surplus, or else a shortage.
    pub fn of(
        site: &Site,
        schedule: Option<&Schedule>,
        step: usize,
        has_side: impl Fn(NetworkId, bool) -> bool,
    ) -> Self {
        let (mut surplus, mut shortage): (Powers, Powers) =
            site.network_ids().map(|id| outside(site, id, step)).unzip();
        for source in &site.sources {
            let (least, most) = source.range(step);
            surplus[source.network.0] += least;
            shortage[source.network.0] -= most;
        }
        let mut outlets = SmallVec::new();
        for (index, converter) in site.converters.iter().enumerate() {
            let scheduled = schedule.map_or(Kw::ZERO, |schedule| schedule.converters[index][step]);
            let (least, most) = free_range(converter, scheduled, step);
            converter.flows(step, least).for_each(|(network, power)| surplus[network.0] += power);
            let draws_from = |is_surplus| {
                let mut draws = converter.flows(step, Kw(1.0)).filter(|(_, power)| *power < Kw::ZERO);
                draws.any(|(network, _)| has_side(network, is_surplus))
            };
            if draws_from(true) && least < most {
                outlets.push((index, [scheduled - least, most - scheduled]));
            }
            // Against a shortage it runs flat out if its own input cannot run short, and turns down if its output cannot.
            let feeds_a_need =
                converter.flows(step, Kw(1.0)).any(|(to, power)| power > Kw::ZERO && has_side(to, false));
            let output = match (draws_from(false), feeds_a_need) {
                (false, _) => most,
                (true, false) => least,
                (true, true) => scheduled,
            };
            converter.flows(step, output).for_each(|(network, power)| shortage[network.0] -= power);
        }
        Self { charges: smallvec![Kw::ZERO; surplus.len()], surplus, shortage, outlets }
    }
}

/// A network's surplus and its shortage with no asset. Only electricity's demand cannot go unmet.
fn outside(site: &Site, id: NetworkId, step: usize) -> (Kw, Kw) {
    let (network, demand) = (site.network(id), site.network(id).demand_at(step));
    let (surplus, shortage) = match &network.demand {
        _ if id == NetworkId::ELECTRICITY => {
            (-(demand + site.grid.max_export.at(step)), demand - site.grid.max_import.at(step))
        }
        Some(_) => (-(demand + network.max_dump), -network.max_purchase(step)),
        None => (-BOUNDLESS, Kw::ZERO),
    };
    (surplus.max(-BOUNDLESS), shortage.max(-BOUNDLESS))
}

/// The outputs that a converter can take at a moment's notice. It neither starts nor stops for that.
fn free_range(converter: &Converter, scheduled: Kw, step: usize) -> (Kw, Kw) {
    if converter.ramp_per_minute.is_some() || converter.is_switched() && scheduled <= Kw::ZERO {
        return (scheduled, scheduled);
    }
    (converter.min_output.min(scheduled), converter.max_output.at(step).max(scheduled))
}
