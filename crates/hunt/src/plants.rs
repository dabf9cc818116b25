//! Synthetic general sites on random networks, with every kind of asset and rule.
//!
//! Converters only ever feed a later network than they draw on, so no loop makes energy from nothing.

use std::sync::Arc;
use std::time::Duration;

use cogen_dispatch::basic::widen;
use cogen_plant::{Curve, Kw, Kwh, Load, Money, OperatingPoint, PricePerMwh};
use cogen_series::Timeline;
use cogen_site::{
    Budget, BudgetLimit, ColdStart, Converter, FinalLevel, Measure, Network, NetworkId, Premium, Problem, Profile,
    Purchase, SideFlow, Site, Source, Store, Switching, Unit,
};

use crate::awkward::Case;
use crate::draw::Draw;

/// A problem that owns its parts.
#[derive(Clone, Debug)]
pub struct Plant {
    pub timeline: Timeline,
    pub market_price: Profile<PricePerMwh>,
    pub site: Site,
}

struct Drawing<'a> {
    draw: &'a mut Draw,
    steps: usize,
    step: Duration,
    /// The usual size of a flow, in kW.
    size: f64,
}

impl Plant {
    /// An awkward basic site, to which other networks, assets and rules are added.
    pub fn draw(seed: u64, steps: usize) -> Self {
        let draw = &mut Draw::new(seed ^ 0x5EED);
        let units = draw.pick([1, 1, 1, 2]);
        let basic = Case::draw(draw, steps, units);
        let wide = widen(&basic.site, &basic.prices);
        let (mut site, size) = (wide.site, basic.site.units[0].curve.highest().electric.0);
        let drawing = &mut Drawing { draw, steps, step: basic.timeline.step(), size };
        let (gas, steam, cold) = (
            drawing.network(&mut site, "biogas"),
            drawing.network(&mut site, "steam"),
            drawing.network(&mut site, "cold"),
        );
        let order: Vec<_> =
            [Some(NetworkId::FUEL), gas, Some(NetworkId::ELECTRICITY), steam, Some(NetworkId::HEAT), cold]
                .into_iter()
                .flatten()
                .collect();
        site.units.truncate(if drawing.draw.chance(0.12) { 0 } else { units });
        site.units.iter_mut().for_each(|unit| drawing.vary_unit(unit, gas, steam));
        for index in 0..drawing.draw.count(0, 3) {
            site.converters.push(drawing.converter(index, &order));
        }
        for index in 0..drawing.draw.pick([0, 0, 1, 2]) {
            site.sources.push(drawing.source(index, &order));
        }
        for index in 0..drawing.draw.pick([0, 1, 1, 2]).max(usize::from(site.assets().count() == 0)) {
            site.stores.push(drawing.store(index, &order));
        }
        drawing.vary_grid(&mut site);
        if drawing.draw.chance(0.35) {
            site.budgets.extend(drawing.budget(&site));
        }
        Self { timeline: basic.timeline, market_price: wide.market_price, site }
    }

    pub fn problem(&self) -> Problem<'_> {
        Problem { timeline: &self.timeline, market_price: &self.market_price, site: &self.site }
    }
}

impl Drawing<'_> {
    /// Constant, or another value in each step and now and then none.
    fn profile<T: Copy + Default + From<f64>>(&mut self, least: f64, most: f64) -> Profile<T> {
        let count = if self.draw.chance(0.4) { 1 } else { self.steps };
        (0..count)
            .map(|_| T::from(if count > 1 && self.draw.chance(0.1) { least } else { self.draw.between(least, most) }))
            .collect()
    }

    fn any(&mut self, networks: &[NetworkId]) -> NetworkId {
        networks[self.draw.count(0, networks.len() - 1)]
    }

    fn network(&mut self, site: &mut Site, id: &str) -> Option<NetworkId> {
        let mut network = Network::new(id);
        if id != "biogas" {
            (network.demand, network.price) = (Some(self.profile(0.0, self.size)), self.profile(0.0, 40.0));
        }
        network.max_dump = Kw(self.size * self.draw.pick([0.0, 0.3, 5.0]));
        network.unmet_cost = PricePerMwh(self.draw.pick([10_000.0, 300.0]));
        if self.draw.chance(0.5) {
            let purchase = network.purchase.insert(Purchase::at(self.profile(-5.0, 90.0)));
            purchase.max =
                if self.draw.chance(0.5) { self.profile(0.0, 3.0 * self.size) } else { purchase.max.clone() };
        }
        self.draw.chance(0.5).then(|| site.add_network(network))
    }

    fn cold_starts(&mut self, switching: &mut Switching) {
        let (mut after, mut cost) = (Duration::ZERO, switching.start_cost);
        for _ in 0..self.draw.pick([0, 0, 1, 2]) {
            (after, cost) =
                (after + self.step.mul_f64(self.draw.pick([1.0, 1.5, 3.0])), cost + Money(self.size * 0.02));
            switching.cold_starts.push(ColdStart { after, cost });
        }
    }

    fn vary_unit(&mut self, unit: &mut Unit, gas: Option<NetworkId>, steam: Option<NetworkId>) {
        if self.draw.chance(0.25) {
            let (full, low) = (unit.curve.highest(), self.draw.between(0.3, 0.6));
            let corner = |(load, power, heat): (f64, f64, f64)| OperatingPoint {
                load: Load(load),
                electric: full.electric * power,
                heat: full.heat * heat,
                fuel: full.fuel * load,
            };
            let corners =
                [(low, low * 0.9, 0.0), (1.0, 1.05, 0.0), (1.0, 0.9, 1.0), (low, low * 0.75, low), (0.8, 0.0, 1.2)]
                    .map(corner);
            unit.curve =
                Curve::over_region(corners[..self.draw.count(2, 5)].to_vec()).map_or(unit.curve.clone(), Arc::new);
        }
        unit.fuel_network = gas.filter(|_| self.draw.chance(0.4)).unwrap_or(unit.fuel_network);
        unit.side_flows
            .extend(steam.filter(|_| self.draw.chance(0.4)).map(|network| SideFlow { network, per_input: 0.08 }));
        unit.min_load = if self.draw.chance(0.1) {
            (&self.draw.with_exceptions(self.steps, Load::ZERO, Load(0.6))).into()
        } else {
            Profile::default()
        };
        unit.cost = if self.draw.chance(0.4) { self.profile(-5.0, 15.0) } else { Profile::default() };
        if self.draw.chance(0.3) {
            let premium = unit.premium.insert(Premium::new(PricePerMwh(60.0)));
            premium.above_price = self.draw.pick([premium.above_price, PricePerMwh::ZERO]);
            premium.max_energy = self.draw.pick([Kwh::UNLIMITED, Kwh(self.size * 1.7)]);
        }
        self.cold_starts(&mut unit.switching);
    }

    fn converter(&mut self, index: usize, order: &[NetworkId]) -> Converter {
        let output = self
            .draw
            .count(order.iter().position(|&it| it == NetworkId::ELECTRICITY).unwrap_or(0) + 1, order.len() - 1);
        let input = self.any(&order[..output]);
        let mut converter =
            Converter::new(format!("converter-{index}"), input, order[output], self.profile(0.0, 2.0 * self.size));
        converter.efficiency =
            if input == NetworkId::ELECTRICITY { self.profile(1.0, 4.0) } else { self.profile(0.6, 1.0) };
        converter.cost = self.profile(0.0, 6.0);
        let minutes = self.step.as_secs_f64() / 60.0;
        converter.ramp_per_minute =
            self.draw.chance(0.3).then(|| Kw(self.size * self.draw.between(0.1, 0.8) / minutes));
        converter.initial.output = Kw(self.size * self.draw.pick([0.0, 0.0, 0.5]));
        if self.draw.chance(0.6) {
            converter.min_output = Kw(self.size * self.draw.between(0.1, 0.6));
            converter.initial.held_for = self.draw.chance(0.5).then_some(self.step);
            let switching = &mut converter.switching;
            (switching.min_up, switching.min_down) =
                (self.step * self.draw.pick([0, 2, 3]), self.step * self.draw.pick([0, 2]));
            switching.start_cost = Money(self.size * self.draw.pick([0.0, 0.01]));
            self.cold_starts(switching);
        }
        if input != NetworkId::ELECTRICITY && self.draw.chance(0.2) {
            converter.side_flows.push(SideFlow { network: NetworkId::ELECTRICITY, per_input: -0.02 });
        }
        converter
    }

    fn source(&mut self, index: usize, order: &[NetworkId]) -> Source {
        let mut source = Source::new(format!("source-{index}"), self.any(&order[1..]), self.profile(0.0, self.size));
        source.min_output = if self.draw.chance(0.2) { source.max_output.clone() } else { Profile::default() };
        source.cost = self.profile(-10.0, 20.0);
        source
    }

    fn store(&mut self, index: usize, order: &[NetworkId]) -> Store {
        let capacity = Kwh(self.size * self.step.as_secs_f64() / 3600.0 * self.draw.pick([0.5, 2.0, 8.0]));
        let mut store =
            Store::new(format!("store-{index}"), self.any(order), capacity, capacity * self.draw.pick([0.0, 0.4, 1.0]));
        [store.max_charge, store.max_discharge] =
            [(); 2].map(|()| self.draw.pick([Kw::UNLIMITED, Kw(self.size * 0.6)]));
        [store.charge_efficiency, store.discharge_efficiency] = [(); 2].map(|()| self.draw.pick([1.0, 0.9]));
        (store.loss_per_hour, store.cost) = (self.draw.pick([0.0, 0.02]), PricePerMwh(self.draw.pick([0.0, 8.0])));
        match self.draw.count(0, 7) {
            0 => (store.min_final, store.final_value) = (FinalLevel::Stated(Kwh::ZERO), PricePerMwh(30.0)),
            1 => (store.min_final, store.max_final) = (FinalLevel::Stated(capacity * 0.2), capacity * 0.6),
            2 => store.min_level = self.profile(0.0, capacity.0 * 0.3),
            3 => store.max_discharge_per_day = Some(capacity * 0.7),
            _ => {}
        }
        store
    }

    fn vary_grid(&mut self, site: &mut Site) {
        let grid = &mut site.grid;
        grid.import_price = self.draw.chance(0.2).then(|| self.profile(20.0, 200.0));
        grid.export_price = self.draw.chance(0.15).then(|| self.profile(0.0, 120.0));
        if self.draw.chance(0.25) {
            (grid.peak_charge.cost_per_kw, grid.peak_charge.paid) = (0.2, Kw(self.size * self.draw.pick([0.0, 0.3])));
        }
    }

    fn budget(&mut self, site: &Site) -> Option<Budget> {
        let hours = self.step.as_secs_f64() / 3600.0 * self.steps as f64 * self.draw.between(0.2, 0.8);
        let limits = [
            (Measure::RunningHours, hours),
            (Measure::Starts, 1.0),
            (Measure::AtOnce, 1.0),
            (Measure::Output, self.size * hours),
            (Measure::Input, 2.0 * self.size * hours),
        ];
        let (measure, most) = self.draw.pick(limits);
        let assets: Vec<_> =
            site.assets().filter(|&asset| site.has_measure(asset, measure) && self.draw.chance(0.7)).collect();
        (!assets.is_empty()).then(|| Budget::new("budget", assets, vec![BudgetLimit { measure, most }]))
    }
}
