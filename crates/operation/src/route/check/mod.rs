//! Checks routes against the units' ramps and the site's limits, at every moment.
//!
//! It shares no code with what draws them, and reads only the waypoints, the schedule and the site.

mod path;
mod rest;

use cogen_plant::OperatingPoint;
use cogen_site::{Problem, Schedule};

use self::path::{MOMENT, Path, TOLERANCE};
use self::rest::Rest;
use super::fault::{RouteFault, RouteRule};
use super::waypoint::Route;

/// The stores are followed through a ramp in this many slices.
const SLICES: usize = 64;

/// Every rule that the routes break, in order of step. `routes` has, for each unit, one for each of the first steps.
pub fn check_routes(problem: &Problem<'_>, schedule: &Schedule, routes: &[Vec<Route>]) -> Vec<RouteFault> {
    let (site, hours) = (problem.site, problem.timeline.step_hours());
    let mut faults = Vec::new();
    // The least and the most that each store can hold, in kWh.
    let mut levels: Vec<_> = site.stores.iter().map(|store| [store.initial.0; 2]).collect();
    for step in 0..routes.iter().map(Vec::len).min().unwrap_or(0).min(schedule.steps()) {
        let mut paths = Vec::new();
        for (index, ((unit, run), routes)) in site.units.iter().zip(&schedule.units).zip(routes).enumerate() {
            let ran = step.checked_sub(1).map_or(OperatingPoint::OFF, |before| run.point(before));
            let path = Path::new(unit, run.point(step), ran, &routes[step].waypoints);
            let entry = step.checked_sub(1).map_or(unit.initial.load, |before| routes[before].exit());
            let broken = path.breaches(entry, unit.max_load.at(step), hours).into_iter();
            let broken = broken.filter(|(_, amount)| amount.is_nan() || *amount > TOLERANCE);
            faults.extend(broken.map(|(rule, amount)| RouteFault { unit: index, step, rule, amount }));
            paths.push(path);
        }
        faults.extend(check_site(problem, &Rest::new(problem, schedule, step), step, &paths, &mut levels));
    }
    faults
}

fn check_site(
    problem: &Problem<'_>,
    rest: &Rest<'_>,
    step: usize,
    paths: &[Path<'_>],
    levels: &mut [[f64; 2]],
) -> Vec<RouteFault> {
    let (site, hours) = (problem.site, problem.timeline.step_hours());
    let demands = site.networks.iter().map(|network| network.demand_at(step).0.abs());
    let slack = TOLERANCE * site.units.iter().map(|unit| unit.curve.highest().fuel.0).chain(demands).sum::<f64>();

    let mut times: Vec<f64> = paths.iter().flat_map(Path::corners).chain([0.0, hours]).collect();
    times.sort_by(f64::total_cmp);
    let (mut faults, mut overflows) = (Vec::<RouteFault>::new(), vec![[0.0; 2]; site.stores.len()]);
    for (store, levels) in site.stores.iter().zip(&mut *levels) {
        *levels = levels.map(|level| level * (1.0 - store.loss_per_hour).powf(hours));
    }
    for pair in times.windows(2).filter(|pair| pair[1] - pair[0] > MOMENT) {
        let (length, middle) = (pair[1] - pair[0], (pair[0] + pair[1]) / 2.0);
        let astray = |unit: &usize| (paths[*unit].load_at(middle) - paths[*unit].set_point.load).abs().0;
        let blamed = (0..paths.len()).rev().max_by(|one, other| astray(one).total_cmp(&astray(other))).unwrap_or(0);
        let mut note = |rule, amount: f64, slack: f64| match faults.iter_mut().find(|fault| fault.rule == rule) {
            _ if amount <= slack => {}
            Some(fault) => fault.amount = fault.amount.max(amount),
            None => faults.push(RouteFault { unit: blamed, step, rule, amount }),
        };
        let left = |time: f64| rest.left_by(paths.iter().flat_map(|path| path.unit.flows(path.output(time, middle))));
        let ends = [left(pair[0]), left(pair[1])];
        for (network, [surplus, shortage]) in ends.iter().flat_map(|end| site.network_ids().zip(end)) {
            let store = rest.stores[network.0].map(|index| &site.stores[index]);
            note(RouteRule::Surplus(network), surplus - store.map_or(0.0, |store| store.max_charge.0), slack);
            note(RouteRule::Shortage(network), shortage - store.map_or(0.0, |store| store.max_discharge.0), slack);
        }
        let slices = if ends[0] == ends[1] { 1 } else { SLICES };
        for slice in (0..slices).filter(|_| !site.stores.is_empty()) {
            let left = left(pair[0] + length * (slice as f64 + 0.5) / slices as f64);
            for (index, [surplus, shortage]) in
                rest.stores.iter().zip(left).filter_map(|(at, left)| Some(((*at)?, left)))
            {
                let (store, [least, most], overflow) = (&site.stores[index], &mut levels[index], &mut overflows[index]);
                let rise = |charge: f64| {
                    let charge = charge.min(store.max_charge.0).max(-store.max_discharge.0);
                    let rate = if charge > 0.0 {
                        charge * store.charge_efficiency
                    } else {
                        charge / store.discharge_efficiency
                    };
                    rate * length / slices as f64
                };
                let (floor, capacity) = (store.min_level.at(step).0, store.capacity.0);
                let (lowest, highest) = (*least + rise(surplus), *most + rise(-shortage));
                *overflow =
                    [overflow[0] + (lowest - capacity).max(0.0), overflow[1] + (floor.min(*most) - highest).max(0.0)];
                (*least, *most) =
                    (lowest.min(capacity).max(floor.min(*least)), highest.min(capacity).max(floor.min(*most)));
            }
        }
        for (index, &[over, under]) in overflows.iter().enumerate() {
            note(RouteRule::StoreFull(index), over, 10.0 * slack * hours);
            note(RouteRule::StoreEmpty(index), under, 10.0 * slack * hours);
        }
    }
    faults
}
