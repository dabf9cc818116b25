use cogen_plant::Kw;
use cogen_site::{Network, NetworkId, Problem, Schedule};

/// What follows from a schedule's columns for each network.
#[derive(Clone, Debug)]
pub struct Flows<'a> {
    networks: &'a [Network],
    schedule: &'a Schedule,
    /// By network and then by step.
    fed: Vec<Kw>,
}

impl<'a> Flows<'a> {
    /// The schedule must have the problem's shape.
    pub fn of(problem: &Problem<'a>, schedule: &'a Schedule) -> Self {
        let (site, steps) = (problem.site, schedule.steps());
        let mut fed = vec![Kw::ZERO; site.networks.len() * steps];
        let mut feed = |step: usize, (network, power): (NetworkId, Kw)| fed[network.0 * steps + step] += power;
        for (unit, run) in site.units.iter().zip(&schedule.units) {
            (0..steps).for_each(|step| unit.flows(run.point(step)).for_each(|flow| feed(step, flow)));
        }
        for (converter, outputs) in site.converters.iter().zip(&schedule.converters) {
            (0..steps).for_each(|step| converter.flows(step, outputs[step]).for_each(|flow| feed(step, flow)));
        }
        for (source, outputs) in site.sources.iter().zip(&schedule.sources) {
            (0..steps).for_each(|step| feed(step, (source.network, outputs[step])));
        }
        for (store, levels) in site.stores.iter().zip(&schedule.stores) {
            let charges = store.charges(levels, problem.step_hours()).enumerate();
            charges.for_each(|(step, charge)| feed(step, (store.network, -charge)));
        }
        Self { networks: &site.networks, schedule, fed }
    }

    /// What the assets feed to a network, less what they draw from it.
    #[inline]
    pub fn fed(&self, network: NetworkId, step: usize) -> Kw {
        self.fed[network.0 * self.schedule.steps() + step]
    }

    /// The demand that is served, or what is left over on a network that has none.
    #[inline]
    pub fn served(&self, network: NetworkId, step: usize) -> Kw {
        let columns = self.schedule.network(network);
        match &self.networks[network.0].demand {
            Some(demand) => demand.at(step) - columns.unmet_at(step),
            None => self.fed(network, step) - columns.dumped_at(step),
        }
    }

    /// What the network needs from outside to balance. For electricity that is the net import.
    #[inline]
    pub fn missing(&self, network: NetworkId, step: usize) -> Kw {
        self.served(network, step) + self.schedule.network(network).dumped_at(step) - self.fed(network, step)
    }

    /// Zero for a network that cannot be bought.
    #[inline]
    pub fn bought(&self, network: NetworkId, step: usize) -> Kw {
        if self.networks[network.0].purchase.is_some() { self.missing(network, step).max(Kw::ZERO) } else { Kw::ZERO }
    }
}
