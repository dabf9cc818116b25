//! Synthetic sites and prices, drawn from a seed. The benchmarks use them too.

use std::f64::consts::TAU;
use std::sync::Arc;
use std::time::Duration;

use cogen_dispatch::{
    Boiler, HeatStore, OperatingRules, Options, Plan, PlanError, Planner, PowerToHeat, Prices, Problem, Profile, Site,
    StoreEnd, Unit, UnitState,
};
use cogen_plant::{
    Curve, Curves, Datasheet, DatasheetPoint, Form, Kw, Kwh, Load, Money, OutputLimits, PricePerMwh, UnitShape,
};
use cogen_series::{Timeline, time};
use fastrand::Rng;

/// 2025-01-15T00:00:00Z.
const START: i64 = 1_736_899_200;

/// A problem that owns its parts.
#[derive(Clone, Debug)]
pub struct Case {
    pub timeline: Timeline,
    pub prices: Prices,
    pub site: Site,
}

/// What surrounds the unit of a [`Case::typical`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Nothing: all heat sells.
    Unit,
    /// A heat demand and a boiler, and at times power-to-heat, a cooler and an own load.
    Site,
    /// The same with a store.
    Store,
}

impl Case {
    /// One unit that sells all its heat for nothing, with fuel at 20.
    pub fn simple(step_minutes: i64, electricity: &[f64], curve: Arc<Curve>) -> Self {
        let zone = time::zone("UTC").unwrap();
        Self {
            timeline: Timeline::new(START, step_minutes * time::MINUTE, electricity.len(), zone).unwrap(),
            prices: Prices {
                electricity: electricity.iter().copied().map(PricePerMwh).collect(),
                fuel: Profile::constant(PricePerMwh(20.0)),
                ..Prices::default()
            },
            site: Site { units: vec![Unit::new("unit", curve)], ..Site::default() },
        }
    }

    /// An ordinary site on quarter hours. Every third seed has the paper's unit, and the others a gas engine.
    pub fn typical(kind: Kind, steps: usize, seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let of_day = |step: usize| step as f64 / 96.0 * TAU;
        let price = |step| 90.0 - 25.0 * of_day(step).cos() - 45.0 * (2.0 * of_day(step) - 0.5).cos();
        let electricity: Vec<f64> = (0..steps).map(|step| price(step) + between(rng, -25.0, 25.0)).collect();
        let is_paper = seed.is_multiple_of(3);
        let mut case = Self::simple(15, &electricity, if is_paper { paper_unit() } else { gas_engine(1.0) });
        case.prices.fuel = Profile::constant(PricePerMwh(35.0));
        case.prices.heat = Profile::constant(PricePerMwh(40.0));
        case.prices.carbon = Profile::constant(70.0);
        case.site.fuel_co2_tonnes_per_mwh = 0.2;
        let full = case.unit().curve.highest();
        case.unit().rules = OperatingRules {
            ramp_per_minute: is_paper.then_some(Load(0.015)),
            min_up: minutes(pick(rng, [30, 60, 100, 120, 240])),
            min_down: minutes(pick(rng, [15, 50, 60, 120])),
            max_starts_per_day: None,
            start_cost: Money(full.electric.0 * between(rng, 0.005, 0.04)),
            running_cost_per_hour: Money(full.electric.0 * between(rng, 0.002, 0.012)),
        };
        if kind == Kind::Unit {
            return case;
        }
        let (site, heat) = (&mut case.site, full.heat.max(Kw(550.0)));
        let mean = heat * between(rng, 0.25, 1.05);
        site.heat_demand =
            Some((0..steps).map(|step| mean * (1.0 + 0.25 * (of_day(step / 4 * 4) - 1.0).sin())).collect());
        site.boiler = Some(Boiler { max_heat: Profile::constant(mean * 1.4), efficiency: 0.92 });
        site.power_to_heat = chance(rng, 0.4).then(|| PowerToHeat {
            max_heat: Profile::constant(heat * 0.5),
            cop: Profile::constant(pick(rng, [0.99, 3.0])),
        });
        if chance(rng, 0.3) {
            site.max_heat_dump = heat;
        }
        if chance(rng, 0.3) {
            site.electricity_demand = (0..steps).map(|step| full.electric * (0.4 + 0.2 * of_day(step).sin())).collect();
            site.grid.import_fee = Profile::constant(PricePerMwh(45.0));
            site.grid.max_export = Profile::constant(full.electric * 0.8);
        }
        if kind == Kind::Store {
            let capacity = Kwh(heat.0 * between(rng, 2.0, 10.0));
            let store = HeatStore::new(capacity, capacity * between(rng, 0.1, 0.7));
            let rate = heat * 1.2;
            site.heat_store = Some(HeatStore { max_charge: rate, max_discharge: rate, loss_per_hour: 0.002, ..store });
        }
        case
    }

    /// A short horizon with every field drawn at random, tight limits and trips included. Some have no schedule.
    pub fn awkward(steps: usize, seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let step = pick(rng, [5, 15, 30, 60]);
        let electricity: Vec<f64> = (0..steps).map(|_| between(rng, -60.0, 180.0)).collect();
        let curve = match rng.u8(0..5) {
            0 => paper_unit(),
            1 => build(Form::Curves(Curves::paper_unit()), Some(Kw(between(rng, 420.0, 540.0)))),
            2 => datasheet(&[(600.0, 600.0, 1500.0)]),
            _ => gas_engine(0.5),
        };
        let mut case = Self::simple(step as i64, &electricity, curve);
        case.prices.fuel = Profile::constant(PricePerMwh(pick(rng, [35.0, 35.0, 35.0, -5.0])));
        case.prices.heat = Profile::constant(PricePerMwh(between(rng, 0.0, 50.0)));
        let unit = case.unit();
        unit.rules = OperatingRules {
            ramp_per_minute: chance(rng, 0.6).then(|| Load(pick(rng, [0.03, 0.08, 0.225, 0.45, 0.7]) / step as f64)),
            min_up: minutes(step * rng.u64(0..6)),
            min_down: minutes(step * rng.u64(0..4)),
            max_starts_per_day: chance(rng, 0.2).then(|| rng.u32(0..3)),
            start_cost: Money(between(rng, 0.0, 0.2) * step as f64),
            running_cost_per_hour: Money(between(rng, 0.0, 6.0)),
        };
        unit.max_starts = chance(rng, 0.2).then(|| rng.u32(0..3));
        if chance(rng, 0.6) {
            let (load, held_for) = (Load(pick(rng, [0.0, 0.2, 0.55, 0.83, 1.0])), Some(minutes(step * rng.u64(0..5))));
            unit.initial = UnitState { load, held_for, starts_today: rng.u32(0..2) };
        }
        if chance(rng, 0.3) {
            unit.max_load = (0..steps).map(|_| Load(pick(rng, [1.0, 1.0, 1.0, 1.0, 0.8, 0.67, 0.0]))).collect();
        }
        let site = &mut case.site;
        let powers =
            |rng: &mut Rng, least, most| (0..steps).map(|_| Kw(between(rng, least, most))).collect::<Profile<_>>();
        site.heat_demand = Some(powers(rng, 50.0, 750.0));
        site.boiler = chance(rng, 0.7).then(|| Boiler { max_heat: powers(rng, 0.0, 1200.0), efficiency: 0.9 });
        site.power_to_heat = chance(rng, 0.4)
            .then(|| PowerToHeat { max_heat: powers(rng, 0.0, 500.0), cop: Profile::constant(between(rng, 0.9, 4.0)) });
        site.max_heat_dump = Kw(pick(rng, [0.0, 0.0, 100.0, 400.0, f64::INFINITY]));
        site.unmet_heat_cost = PricePerMwh(pick(rng, [10_000.0, 10_000.0, 200.0, 0.0]));
        if chance(rng, 0.4) {
            site.electricity_demand = powers(rng, 0.0, 550.0);
            site.grid.import_fee = Profile::constant(PricePerMwh(between(rng, 0.0, 80.0)));
        }
        if chance(rng, 0.3) {
            site.grid.max_export = powers(rng, 100.0, 600.0);
        }
        if chance(rng, 0.2) {
            site.grid.max_import = powers(rng, 200.0, 600.0);
        }
        site.heat_store = chance(rng, 0.6).then(|| {
            let capacity = Kwh(step as f64 * pick(rng, [0.0, 3.0, 10.0, 30.0, 80.0, 3000.0]));
            let level = |rng: &mut Rng| capacity * between(rng, -0.2, 1.2).clamp(0.0, 1.0);
            let rate = |rng: &mut Rng| if rng.bool() { Kw::UNLIMITED } else { Kw(between(rng, 0.0, 700.0)) };
            let initial = level(rng);
            let end = StoreEnd::AtLeast(if chance(rng, 0.3) { level(rng) } else { initial * 0.9 });
            let (max_charge, max_discharge) = (rate(rng), rate(rng));
            HeatStore { capacity, initial, end, max_charge, max_discharge, loss_per_hour: pick(rng, [0.0, 0.002, 0.1]) }
        });
        case
    }

    pub fn problem(&self) -> Problem<'_> {
        Problem { timeline: &self.timeline, prices: &self.prices, site: &self.site }
    }

    pub fn unit(&mut self) -> &mut Unit {
        &mut self.site.units[0]
    }

    pub fn plan(&self) -> Result<Plan, PlanError> {
        Planner::default().plan(&self.problem(), &Options::default())
    }
}

pub fn paper_unit() -> Arc<Curve> {
    build(Form::Curves(Curves::paper_unit()), None)
}

/// An engine of `size` MW electric that is less efficient at part load.
pub fn gas_engine(size: f64) -> Arc<Curve> {
    let points = [(500.0, 660.0, 1360.0), (750.0, 900.0, 1900.0), (1000.0, 1120.0, 2460.0)];
    datasheet(&points.map(|(electric, heat, fuel)| (electric * size, heat * size, fuel * size)))
}

/// From points of electricity, heat and fuel.
pub fn datasheet(points: &[(f64, f64, f64)]) -> Arc<Curve> {
    let point = |&(electric, heat, fuel)| DatasheetPoint { electric: Kw(electric), heat: Kw(heat), fuel: Kw(fuel) };
    build(Form::Datasheet(Datasheet { points: points.iter().map(point).collect() }), None)
}

fn build(form: Form, max_heat: Option<Kw>) -> Arc<Curve> {
    Arc::new(UnitShape { form, limits: OutputLimits { max_heat, ..OutputLimits::default() } }.build().unwrap().curve)
}

pub fn minutes(count: u64) -> Duration {
    Duration::from_secs(60 * count)
}

pub fn between(rng: &mut Rng, least: f64, most: f64) -> f64 {
    least + (most - least) * rng.f64()
}

pub fn chance(rng: &mut Rng, probability: f64) -> bool {
    rng.f64() < probability
}

pub fn pick<T: Copy, const COUNT: usize>(rng: &mut Rng, choices: [T; COUNT]) -> T {
    choices[rng.u32(0..COUNT as u32) as usize]
}
