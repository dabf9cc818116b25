//! The rest of the site in one step, helping the units as far as it surely can.
//!
//! Sources, purchases and dumps move freely, and demand other than the own load may go unmet. A converter moves if it
//! has no ramp, but it neither starts nor stops. Of each network's stores, the largest helps.

use cogen_plant::Kw;
use cogen_site::{Converter, NetworkId, Problem, Schedule, Site};

pub struct Rest<'a> {
    site: &'a Site,
    step: usize,
    /// For each network, the index of the store that helps.
    pub stores: Vec<Option<usize>>,
    /// For each network, what that store is scheduled to be charged with.
    charges: Vec<f64>,
    /// For each network: its surplus and its shortage with the units off, and that store idle.
    idle: Vec<[f64; 2]>,
    /// For each converter: its least output, its scheduled one and its most.
    outputs: Vec<[f64; 3]>,
}

impl<'a> Rest<'a> {
    pub fn new(problem: &Problem<'a>, schedule: &Schedule, step: usize) -> Self {
        let (site, hours) = (problem.site, problem.step_hours());
        let on = |id| site.stores.iter().enumerate().filter(move |(_, store)| store.network == id);
        let largest = |id| on(id).max_by(|one, other| one.1.capacity.0.total_cmp(&other.1.capacity.0)).map(|it| it.0);
        let stores: Vec<_> = site.network_ids().map(largest).collect();
        let outside = |id: NetworkId| match (site.network(id), site.network(id).demand_at(step).0) {
            (_, load) if id == NetworkId::ELECTRICITY => {
                [-load - site.grid.max_export.at(step).0, load - site.grid.max_import.at(step).0]
            }
            (network, _) if network.demand.is_none() => [f64::NEG_INFINITY, 0.0],
            (network, demand) => [-demand - network.max_dump.0, -network.max_purchase(step).0],
        };
        let (mut idle, mut charges): (Vec<_>, Vec<_>) = site.network_ids().map(|id| (outside(id), 0.0)).unzip();
        let mut feed = |network: NetworkId, least: Kw, most: Kw| {
            idle[network.0] = [idle[network.0][0] + least.0, idle[network.0][1] - most.0];
        };
        for source in &site.sources {
            feed(source.network, source.range(step).0, source.range(step).1);
        }
        for (index, (store, levels)) in site.stores.iter().zip(&schedule.stores).enumerate() {
            let before = step.checked_sub(1).map_or(store.initial, |before| levels[before]);
            let rise = (levels[step] - before * store.retention(hours)) / hours;
            let charge =
                if rise > Kw::ZERO { rise / store.charge_efficiency } else { rise * store.discharge_efficiency };
            match stores[store.network.0] == Some(index) {
                true => charges[store.network.0] = charge.0,
                false => feed(store.network, -charge, -charge),
            }
        }
        let mut outputs = Vec::new();
        for (converter, scheduled) in site.converters.iter().zip(&schedule.converters).map(|(it, all)| (it, all[step]))
        {
            let is_free = converter.ramp_per_minute.is_none() && (scheduled > Kw::ZERO || !converter.is_switched());
            let least = if is_free { converter.min_output.min(scheduled) } else { scheduled };
            let most = if is_free { converter.max_output.at(step).max(scheduled) } else { scheduled };
            let touches =
                |sign: f64| converter.flows(step, Kw(1.0)).any(|(id, it)| it.0 * sign > 0.0 && can_run_short(site, id));
            let helpful = if !touches(-1.0) {
                most
            } else if touches(1.0) {
                scheduled
            } else {
                least
            };
            for ((network, low), (_, high)) in converter.flows(step, least).zip(converter.flows(step, helpful)) {
                feed(network, low, high);
            }
            outputs.push([least.0, scheduled.0, most.0]);
        }
        Self { site, step, stores, charges, idle, outputs }
    }

    /// For each network: the surplus and the shortage that the units' flows leave to its store.
    pub fn left_by(&self, flows: impl Iterator<Item = (NetworkId, Kw)>) -> Vec<[f64; 2]> {
        let mut left = self.idle.clone();
        flows.for_each(|(id, fed)| left[id.0] = [left[id.0][0] + fed.0, left[id.0][1] - fed.0]);
        left.iter_mut().zip(&self.charges).for_each(|(left, charge)| left[0] -= charge);
        // Converters take up a surplus as far as they are scheduled to. They go beyond that only where no store could.
        for stage in 0..2 {
            let mut spare: Vec<_> = self.outputs.iter().map(|outputs| outputs[stage + 1] - outputs[stage]).collect();
            for _ in 0..spare.len() {
                for (converter, spare) in self.site.converters.iter().zip(&mut spare) {
                    let draws = converter.flows(self.step, Kw(1.0)).filter(|(_, power)| *power < Kw::ZERO);
                    let draws = draws.filter(|(id, _)| stage == 0 || self.stores[id.0].is_none());
                    let more = draws.map(|(id, power)| left[id.0][0] / -power.0).fold(0.0, f64::max).min(*spare);
                    converter.flows(self.step, Kw(more)).for_each(|(id, power)| left[id.0][0] += power.0);
                    *spare -= more;
                }
            }
        }
        left.iter_mut().zip(&self.charges).for_each(|(left, charge)| left[0] += charge);
        left
    }
}

/// Whether something draws from a network that cannot be bought without limit.
fn can_run_short(site: &Site, id: NetworkId) -> bool {
    let most = if id == NetworkId::ELECTRICITY {
        Some(&site.grid.max_import)
    } else {
        site.network(id).purchase.as_ref().map(|it| &it.max)
    };
    let draws = |converter: &Converter| converter.flows(0, Kw(1.0)).any(|flow| flow.0 == id && flow.1 < Kw::ZERO);
    let mut of_units = site.units.iter().flat_map(|unit| unit.flows(unit.curve.highest()));
    let is_drawn = id == NetworkId::ELECTRICITY
        || site.converters.iter().any(draws)
        || of_units.any(|it| it.0 == id && it.1 < Kw::ZERO);
    is_drawn && most.is_none_or(|most| most.as_constant() != Some(Kw::UNLIMITED))
}
