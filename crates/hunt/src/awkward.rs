//! Synthetic horizons, prices and sites that sit on the edges: stores that barely hold one run, limits of zero in single
//! steps, zero and negative prices, no boiler, slow ramps, a few steps, and days on which the clocks change.

use std::f64::consts::TAU;
use std::sync::Arc;

use cogen_dispatch::{
    Boiler, HeatStore, OperatingRules, PowerToHeat, Prices, Problem, Profile, Site, StoreEnd, Unit, UnitState,
};
use cogen_plant::{
    Curve, Curves, Datasheet, DatasheetPoint, Form, Hours, Kw, Kwh, Load, Money, OutputLimits, PricePerMwh, UnitShape,
};
use cogen_series::{Timeline, time};

use crate::draw::Draw;

/// In 2025: 2 June at midnight UTC, and 21:00 UTC before the nights in which Europe's clocks go forward and back.
const STARTS: [i64; 3] = [1_748_822_400, 1_743_282_000, 1_761_426_000];

/// A problem that owns its parts.
#[derive(Clone, Debug)]
pub struct Case {
    pub timeline: Timeline,
    pub prices: Prices,
    pub site: Site,
}

impl Case {
    pub fn draw(draw: &mut Draw, steps: usize, units: usize) -> Self {
        let timeline = timeline(draw, steps);
        Self { prices: prices(draw, steps), site: site(draw, &timeline, units), timeline }
    }

    pub fn problem(&self) -> Problem<'_> {
        Problem { timeline: &self.timeline, prices: &self.prices, site: &self.site }
    }
}

pub fn timeline(draw: &mut Draw, steps: usize) -> Timeline {
    let zone = time::zone(draw.pick(["UTC", "Europe/Berlin", "Europe/London"])).expect("a known zone");
    let step = draw.pick([15, 30, 60, 60]) * time::MINUTE;
    Timeline::new(draw.pick(STARTS), step, steps, zone).expect("a lawful horizon")
}

pub fn prices(draw: &mut Draw, steps: usize) -> Prices {
    let (level, swing, noise) =
        (draw.pick([0.0, 60.0, 90.0, 130.0]), draw.pick([0.0, 20.0, 60.0, 120.0]), draw.pick([0.0, 8.0, 8.0, 60.0]));
    let (period, peak) = (draw.pick([6.0, 12.0, 24.0]), draw.between(0.0, 24.0));
    let mut price = |step: usize| {
        let usual = level + swing * ((step as f64 - peak) * TAU / period).cos() + draw.between(-noise, noise);
        PricePerMwh(if draw.chance(0.06) { draw.pick([0.0, -80.0, 400.0]) } else { usual })
    };
    Prices {
        electricity: (0..steps).map(&mut price).collect(),
        fuel: Profile::constant(PricePerMwh(draw.pick([40.0, 40.0, 40.0, 40.0, 25.0, 25.0, 0.0, -5.0]))),
        heat: Profile::constant(PricePerMwh(draw.pick([0.0, 45.0, 45.0]))),
        carbon: Profile::constant(draw.pick([0.0, 70.0])),
    }
}

pub fn site(draw: &mut Draw, timeline: &Timeline, units: usize) -> Site {
    let steps = timeline.steps();
    let units: Vec<_> = (1..=units).map(|number| unit(draw, timeline, format!("unit-{number}"))).collect();
    let power: Kw = units.iter().map(|unit| unit.curve.highest().electric).sum();
    let mut site = Site { id: "site".into(), units, fuel_co2_tonnes_per_mwh: 0.2, ..Site::default() };
    if draw.chance(0.88) {
        add_heat(draw, timeline, &mut site);
    }
    if draw.chance(0.2) {
        site.electricity_demand = (0..steps).map(|_| power * draw.between(0.0, 0.8)).collect();
        site.grid.import_fee = Profile::constant(PricePerMwh(draw.pick([0.0, 45.0])));
        if draw.chance(0.3) {
            let rare = power * draw.pick([0.0, 0.3]);
            site.grid.max_import = draw.with_exceptions(steps, power, rare);
        }
    }
    if draw.chance(0.25) {
        let (usual, rare) = (power * draw.pick([1.0, 1.0, 0.8]), power * draw.pick([0.0, 0.0, 0.6]));
        site.grid.max_export = draw.with_exceptions(steps, usual, rare);
    }
    site
}

fn unit(draw: &mut Draw, timeline: &Timeline, id: String) -> Unit {
    let mut unit = Unit::new(id, curve(draw));
    let (step, curve) = (timeline.step(), unit.curve.clone());
    let (power, minutes) = (curve.highest().electric.0, step.as_secs_f64() / 60.0);
    unit.rules = OperatingRules {
        ramp_per_minute: draw.chance(0.35).then(|| Load(draw.pick([0.02, 0.07, 0.15, 0.225, 0.45]) / minutes)),
        min_up: step * draw.count(0, 6) as u32,
        min_down: step * draw.pick([0, 0, 2, 4]),
        max_starts_per_day: draw.chance(0.12).then(|| draw.count(1, 2) as u32),
        start_cost: Money(power * draw.pick([0.0, 0.005, 0.03])),
        running_cost_per_hour: Money(power * draw.pick([0.0, 0.01])),
    };
    unit.max_starts = draw.chance(0.1).then(|| draw.count(0, 2) as u32);
    if draw.chance(0.3) {
        let load = draw.pick([Load::ZERO, curve.lowest().load, curve.highest().load]);
        unit.initial = UnitState { load, held_for: Some(step * draw.count(1, 8) as u32), starts_today: 1 };
    }
    if draw.chance(0.2) {
        let rare = Load(draw.pick([0.0, 0.0, 0.8]));
        unit.max_load = draw.with_exceptions(timeline.steps(), Load(1.0), rare);
    }
    unit
}

fn curve(draw: &mut Draw) -> Arc<Curve> {
    let power = draw.pick([50.0, 140.0, 400.0, 800.0, 2000.0]);
    let (heat, fuel) = (power * draw.between(1.0, 1.35), power / draw.between(0.34, 0.42));
    let loads: &[f64] = draw.pick([&[1.0], &[1.0], &[0.9, 1.0], &[0.75, 1.0], &[0.5, 1.0], &[0.5, 0.75, 1.0]]);
    // At part load an engine makes more heat, and burns more fuel, for each kWh of electricity.
    let mut point = |&load: &f64| DatasheetPoint {
        electric: Kw(power * load),
        heat: Kw(heat * (0.15 + 0.85 * load)),
        fuel: Kw(fuel * (0.1 + 0.9 * load) * draw.between(1.0, 1.03)),
    };
    let datasheet = Form::Datasheet(Datasheet { points: loads.iter().map(&mut point).collect() });
    let form = if draw.chance(0.1) { Form::Curves(Curves::paper_unit()) } else { datasheet };
    Arc::new(UnitShape { form, limits: OutputLimits::default() }.build().expect("a lawful unit").curve)
}

fn add_heat(draw: &mut Draw, timeline: &Timeline, site: &mut Site) {
    let (steps, hours, lead) = (timeline.steps(), Hours(timeline.step_hours()), &site.units[0]);
    let least_heat = lead.curve.lowest().heat;
    let share =
        if draw.chance(0.7) { draw.between(0.1, 0.7) } else { draw.between(0.7, 2.0) * site.units.len() as f64 };
    let (mean, swing, idle) = (least_heat * share, draw.pick([0.0, 0.15, 0.4]), draw.pick([0.0, 0.0, 0.0, 0.15]));
    let mut demand = |step| mean * (1.0 + swing * (step as f64 * TAU / 24.0).sin()) * f64::from(!draw.chance(idle));
    site.heat_demand = Some((0..steps).map(&mut demand).collect());
    site.boiler = draw.chance(0.65).then(|| {
        let usual = mean * draw.pick([0.5, 1.5, 1.5, 3.0]);
        let rare = usual * draw.pick([1.0, 1.0, 0.0]);
        Boiler { max_heat: draw.with_exceptions(steps, usual, rare), efficiency: 0.92 }
    });
    site.power_to_heat = draw.chance(0.15).then(|| PowerToHeat {
        max_heat: Profile::constant(least_heat * draw.between(0.1, 0.8)),
        cop: Profile::constant(draw.pick([0.99, 3.0])),
    });
    site.max_heat_dump = least_heat * draw.pick([0.0, 0.0, 0.0, 0.0, 0.0, 0.05, 2.0]);
    site.unmet_heat_cost = PricePerMwh(draw.pick([10_000.0, 10_000.0, 10_000.0, 300.0]));
    let shortest_run = Hours(lead.rules.min_up.as_secs_f64() / 3600.0).max(hours);
    let surplus = (least_heat - mean).max(least_heat * 0.3) * shortest_run;
    site.heat_store = draw.chance(0.8).then(|| {
        let capacity = surplus * if draw.chance(0.7) { draw.between(0.97, 1.05) } else { draw.between(0.2, 6.0) };
        store(draw, capacity, least_heat)
    });
}

fn store(draw: &mut Draw, capacity: Kwh, least_heat: Kw) -> HeatStore {
    let initial = capacity * draw.between(-0.2, 1.1).clamp(0.0, 1.0);
    let other = capacity * draw.between(0.1, 1.05).min(1.0);
    let mut rate = || if draw.chance(0.2) { least_heat * draw.between(0.2, 1.2) } else { Kw::UNLIMITED };
    let (max_charge, max_discharge) = (rate(), rate());
    let end = StoreEnd::AtLeast(draw.pick([Kwh::ZERO, initial, other]));
    HeatStore { capacity, initial, end, max_charge, max_discharge, loss_per_hour: draw.pick([0.0, 0.002, 0.01, 0.05]) }
}
