//! Checks routes against the units' ramps and the site's limits, at every moment.
//!
//! It shares no code with what draws them, and reads only the waypoints, the schedule's set-points and the site. The
//! rest of the site is taken to help as far as it can: the boiler off, the cooler on, and power-to-heat on only for
//! electricity that cannot be exported.

use cogen_dispatch::{HeatStore, Problem, Schedule, Unit};
use cogen_plant::{Curve, Kwh, Load, OperatingPoint};

use super::{Route, RouteFault, RouteRule, Waypoint};

/// Rounding that is forgiven: as a load, and as a share of the site's flows.
const TOLERANCE: f64 = 1e-5;
/// In hours. A state that lasts less than this is part of a jump.
const MOMENT: f64 = 1e-8;
/// The store is followed through a ramp in this many slices.
const SLICES: usize = 64;

/// Every rule that the routes break, in order of step. `routes` has, for each unit, one for each of the first steps.
pub fn check_routes(problem: &Problem<'_>, schedule: &Schedule, routes: &[Vec<Route>]) -> Vec<RouteFault> {
    let (site, hours) = (problem.site, problem.timeline.step_hours());
    let (mut faults, mut level) = (Vec::new(), site.heat_store.map_or(0.0, |store| store.initial.0));
    for step in 0..routes.iter().map(Vec::len).min().unwrap_or(0).min(schedule.steps()) {
        let mut paths = Vec::new();
        for (index, ((unit, run), routes)) in site.units.iter().zip(&schedule.units).zip(routes).enumerate() {
            let path = Path { unit, set_point: run.point(step), waypoints: &routes[step].waypoints };
            let entry = step.checked_sub(1).map_or(unit.initial.load, |before| routes[before].exit());
            let broken = path.breaches(entry, unit.max_load.at(step), hours).into_iter();
            let broken = broken.filter(|(_, amount)| amount.is_nan() || *amount > TOLERANCE);
            faults.extend(broken.map(|(rule, amount)| RouteFault { unit: index, step, rule, amount }));
            paths.push(path);
        }
        faults.extend(check_site(problem, step, &paths, &mut level));
    }
    faults
}

/// `level` is the least that the store can hold, in kWh.
fn check_site(problem: &Problem<'_>, step: usize, paths: &[Path<'_>], level: &mut f64) -> Vec<RouteFault> {
    let (site, hours) = (problem.site, problem.timeline.step_hours());
    let store = site.heat_store.unwrap_or(HeatStore::new(Kwh::ZERO, Kwh::ZERO));
    let max_charge = if site.heat_store.is_some() { store.max_charge.0 } else { 0.0 };
    let (own_load, demand) = (site.electricity_demand.at(step).0, site.heat_demand.as_ref().map(|kw| kw.at(step).0));
    let heater = site.power_to_heat.as_ref();
    let (max_heater, cop) = heater.map_or((0.0, 1.0), |heater| (heater.max_heat.at(step).0, heater.cop.at(step)));
    let size = site.units.iter().map(|unit| unit.curve.highest().fuel.0).sum::<f64>() + own_load.abs();
    let slack = TOLERANCE * (size + demand.unwrap_or(0.0));

    let mut times: Vec<f64> = paths.iter().flat_map(Path::corners).chain([0.0, hours]).collect();
    times.sort_by(f64::total_cmp);
    let (mut faults, mut overflow) = (Vec::<RouteFault>::new(), 0.0);
    *level *= (1.0 - store.loss_per_hour).powf(hours);
    for pair in times.windows(2).filter(|pair| pair[1] - pair[0] > MOMENT) {
        let (length, middle) = (pair[1] - pair[0], (pair[0] + pair[1]) / 2.0);
        let astray = |unit: &usize| (paths[*unit].load_at(middle) - paths[*unit].set_point.load).abs().0;
        let blamed = (0..paths.len()).rev().max_by(|one, other| astray(one).total_cmp(&astray(other))).unwrap_or(0);
        let mut note = |rule, amount: f64, slack: f64| match faults.iter_mut().find(|fault| fault.rule == rule) {
            _ if amount <= slack => {}
            Some(fault) => fault.amount = fault.amount.max(amount),
            None => faults.push(RouteFault { unit: blamed, step, rule, amount }),
        };
        // The net export before power-to-heat, and the heat that only the store can take.
        let flows = |time: f64| {
            let outputs = paths.iter().map(|path| path.output(time, middle));
            let (electric, heat) = outputs.fold((0.0, 0.0), |sum, it| (sum.0 + it.electric.0, sum.1 + it.heat.0));
            let heater = ((electric - own_load - site.grid.max_export.at(step).0) * cop).max(0.0).min(max_heater);
            (electric - own_load, demand.map_or(0.0, |demand| heat + heater - demand - site.max_heat_dump.0))
        };
        for (net_export, surplus) in [flows(pair[0]), flows(pair[1])] {
            note(RouteRule::Export, net_export - max_heater / cop - site.grid.max_export.at(step).0, slack);
            note(RouteRule::Import, -net_export - site.grid.max_import.at(step).0, slack);
            note(RouteRule::Heat, surplus - max_charge, slack);
        }
        if site.heat_store.is_some() {
            let slices = if flows(pair[0]) == flows(pair[1]) { 1 } else { SLICES };
            for slice in 0..slices {
                let (_, surplus) = flows(pair[0] + length * (slice as f64 + 0.5) / slices as f64);
                *level += surplus.min(max_charge).max(-store.max_discharge.0) * length / slices as f64;
                overflow += (*level - store.capacity.0).max(0.0);
                *level = level.min(store.capacity.0).max(0.0);
            }
            note(RouteRule::StoreCapacity, overflow, 10.0 * slack * hours);
        }
    }
    faults
}

/// One unit in one step.
struct Path<'a> {
    unit: &'a Unit,
    set_point: OperatingPoint,
    waypoints: &'a [Waypoint],
}

impl Path<'_> {
    fn stretches(&self) -> impl Iterator<Item = (Waypoint, Waypoint)> + '_ {
        self.waypoints.windows(2).map(|pair| (pair[0], pair[1]))
    }

    /// By how much each of the unit's own rules is broken.
    fn breaches(&self, entry: Load, max_load: Load, hours: f64) -> [(RouteRule, f64); 4] {
        let ends = self.waypoints.first().zip(self.waypoints.last());
        let is_whole = self.stretches().all(|(from, to)| from.time <= to.time && to.load >= Load::ZERO)
            && ends.is_some_and(|(first, last)| {
                first.time.0.abs() <= MOMENT && first.load == entry && (last.time.0 - hours).abs() <= MOMENT
            });
        let (mut too_fast, mut too_high, mut distance) = (0.0_f64, 0.0_f64, 1.0_f64);
        for (from, to) in self.stretches() {
            let (low, high, time) = (from.load.min(to.load), from.load.max(to.load), (to.time - from.time).0);
            if let Some(per_minute) = self.unit.rules.ramp_per_minute {
                let start_limit = (per_minute * 60.0 * hours).max(self.unit.curve.lowest().load);
                let allowed = if low == Load::ZERO && time <= MOMENT { start_limit } else { per_minute * 60.0 * time };
                too_fast = too_fast.max((high - low - allowed).0);
            }
            if time > MOMENT {
                too_high = too_high.max((high - max_load).0);
                distance = distance.min((low - self.set_point.load).max(self.set_point.load - high).0);
            }
        }
        [
            (RouteRule::Whole, f64::from(!is_whole)),
            (RouteRule::Ramp, too_fast),
            (RouteRule::MaxLoad, too_high),
            (RouteRule::SetPoint, distance),
        ]
    }

    /// The times of the waypoints, and those at which the load passes a corner of the curve.
    fn corners(&self) -> Vec<f64> {
        let mut times: Vec<_> = self.waypoints.iter().map(|waypoint| waypoint.time.0).collect();
        for (from, to) in self.stretches().filter(|(from, to)| from.load != to.load) {
            let shares = self.unit.curve.corners().map(|corner| (corner.load - from.load) / (to.load - from.load));
            let within = shares.filter(|share| (0.0..1.0).contains(share));
            times.extend(within.map(|share| from.time.0 + (to.time - from.time).0 * share));
        }
        times
    }

    fn load_at(&self, time: f64) -> Load {
        self.load_along(time, time)
    }

    /// The load at `time` along the stretch in which `within` lies, so that a jump at its end does not count.
    fn load_along(&self, time: f64, within: f64) -> Load {
        let stretch = self.stretches().find(|(from, to)| from.time.0 <= within && within < to.time.0);
        stretch.map_or(Load::ZERO, |(from, to)| {
            from.load + (to.load - from.load) * ((time - from.time.0) / (to.time - from.time).0)
        })
    }

    /// A load on the border of two bands has two outputs, and the schedule says which the unit holds.
    fn output(&self, time: f64, within: f64) -> OperatingPoint {
        let (load, inner) = (self.load_along(time, within), self.load_at(within));
        if (inner - self.set_point.load).abs().0 <= TOLERANCE * 0.1 {
            return self.set_point;
        }
        let (low, high) = corners_around(&self.unit.curve, inner);
        let share = if high.load > low.load { (load - low.load) / (high.load - low.load) } else { 0.0 };
        let electric = low.electric + (high.electric - low.electric) * share;
        OperatingPoint { load, electric, heat: low.heat + (high.heat - low.heat) * share, ..low }
    }
}

/// Below its lowest point a unit's output is taken to fall in proportion.
fn corners_around(curve: &Curve, load: Load) -> (OperatingPoint, OperatingPoint) {
    let low = curve.corners().filter(|corner| corner.load < load).last().unwrap_or(OperatingPoint::OFF);
    (low, curve.corners().find(|corner| corner.load >= load).unwrap_or(low))
}
