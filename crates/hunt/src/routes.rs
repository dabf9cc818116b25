//! A plan's routes, against the route checker. Where that finds a fault, a search must find no lawful route either.

use std::collections::HashSet;
use std::sync::Arc;

use cogen_dispatch::basic::widen;
use cogen_dispatch::{DispatchError, Method, Options, Profile};
use cogen_operation::{Route, RouteRule, SiteBacktest, SiteOperation, Strategy, Waypoint, check_routes, site_routes};
use cogen_plant::{Hours, Kw, Load, Money};
use cogen_site::{Problem, Schedule, Unit};

use crate::awkward::Case;
use crate::draw::Draw;
use crate::plants::Plant;
use crate::{Trial, Verdict};

pub const TRIAL: Trial = Trial { name: "routes", cases: 5000, judge, describe: |seed| format!("{:?}", plant(seed)) };

/// The search crosses each boundary at this many loads from one set-point to the next, by the number of units.
const CROSSINGS: [usize; 3] = [13, 5, 3];

fn case(seed: u64) -> (Case, Strategy) {
    let draw = &mut Draw::new(seed);
    let (units, steps) = (draw.pick([1, 1, 1, 2, 2, 3]), draw.pick([1, 2, 3, 4, 6, 8, 12]));
    let mut case = Case::draw(draw, steps, units);
    let (site, minutes) = (&mut case.site, case.timeline.step_hours() * 60.0);
    for unit in &mut site.units {
        let ramp = Load(draw.pick([0.07, 0.15, 0.25, 0.45, 0.8, 1.5, 4.0]) / minutes);
        unit.rules.ramp_per_minute = draw.chance(0.9).then_some(ramp);
        unit.rules.min_up /= 2;
        if draw.chance(0.4) {
            unit.initial.load = Load(draw.between(unit.curve.lowest().load.0 - 0.1, 1.0));
        }
        if draw.chance(0.15) {
            unit.max_load = (0..steps).map(|_| Load(draw.pick([1.0, 1.0, 0.9, 0.76, 0.6]))).collect();
        }
    }
    // Limits that move at every boundary, and bind at loads within the units' range.
    let (power, heat) = site
        .units
        .iter()
        .map(|unit| unit.curve.highest())
        .fold((Kw::ZERO, Kw::ZERO), |sum, point| (sum.0 + point.electric, sum.1 + point.heat));
    let moving = |draw: &mut Draw, full: Kw| (0..steps).map(|_| full * draw.between(0.5, 1.15)).collect::<Profile<_>>();
    if draw.chance(0.3) {
        site.grid.max_export = moving(draw, power);
    }
    if site.heat_demand.is_some() && draw.chance(0.6) {
        site.heat_demand = Some(moving(draw, heat));
    }
    if draw.chance(0.15) {
        site.electricity_demand = moving(draw, power);
        site.grid.max_import = Profile::constant(power * draw.pick([0.15, 0.3]));
    }
    (case, draw.pick([Strategy::Optimal, Strategy::Optimal, Strategy::Paper, Strategy::FlatOut, Strategy::HeatLed]))
}

/// Every fifth case lies on random networks.
fn plant(seed: u64) -> (Plant, Strategy) {
    let (basic, strategy) = case(seed);
    let (wide, draw) = (widen(&basic.site, &basic.prices), &mut Draw::new(!seed));
    let mut plant = Plant::draw(seed, basic.timeline.steps());
    if seed % 5 != 4 || plant.site.units.is_empty() {
        return (Plant { timeline: basic.timeline, market_price: wide.market_price, site: wide.site }, strategy);
    }
    let minutes = plant.timeline.step_hours() * 60.0;
    for unit in &mut plant.site.units {
        unit.ramp_per_minute = Some(Load(draw.pick([0.15, 0.45, 0.8, 1.5, 4.0]) / minutes));
    }
    (plant, strategy)
}

fn judge(seed: u64) -> Result<Verdict, String> {
    let (plant, strategy) = plant(seed);
    let operation =
        SiteOperation::new(plant.timeline.clone(), plant.market_price.clone(), plant.site.clone(), strategy);
    let options = Options { method: Method::Fast, ..Options::default() };
    let schedule = match SiteBacktest::new(Arc::new(operation), Arc::default()).foresee(&options) {
        Ok(outcome) => outcome.plan.schedule,
        Err(DispatchError::Infeasible(_)) => return Ok(Verdict::Refused),
        Err(error) => return Err(format!("has no plan: {error}")),
    };
    let problem = &plant.problem();
    let routes = site_routes(problem, &schedule, strategy);
    let faults = check_routes(problem, &schedule, &routes);
    if let Some(fault) = faults.iter().find(|fault| matches!(fault.rule, RouteRule::Whole | RouteRule::MaxLoad)) {
        return Err(fault.describe(problem.site));
    } else if !routes.iter().flatten().all(|route| route.profit.0.is_finite()) {
        return Err("a route's profit is no number".into());
    }
    let Some(fault) = faults.first() else { return Ok(Verdict::Right) };
    let mut found = vec![Vec::new(); routes.len()];
    if search(problem, &schedule, &mut found, &mut HashSet::new()) {
        let exits: Vec<Vec<_>> = found.iter().map(|routes| routes.iter().map(|it| it.exit().0).collect()).collect();
        let fault = fault.describe(problem.site);
        return Err(format!("{fault}, though routes that end their steps at {exits:.3?} are lawful"));
    }
    Ok(Verdict::Refused)
}

/// Extends lawful routes to the schedule's end, depth first. `tried` has the crossings that lead nowhere.
fn search(
    problem: &Problem<'_>,
    schedule: &Schedule,
    routes: &mut [Vec<Route>],
    tried: &mut HashSet<(usize, usize)>,
) -> bool {
    let (step, crossings) = (routes[0].len(), CROSSINGS[routes.len() - 1]);
    if step == schedule.steps() {
        return true;
    }
    for choice in 0..crossings.pow(routes.len() as u32) {
        for starts_high in [false, true] {
            if tried.contains(&(step, choice)) {
                continue;
            }
            for (index, (routes, unit)) in routes.iter_mut().zip(&problem.site.units).enumerate() {
                let (loads, place) = (&schedule.units[index].load, choice / crossings.pow(index as u32) % crossings);
                let next = loads.get(step + 1).copied().filter(|&next| next.min(loads[step]) > Load::ZERO);
                let exit = loads[step]
                    + next.map_or(Load::ZERO, |next| next - loads[step]) * (place as f64 / (crossings - 1) as f64);
                let entry = routes.last().map_or(unit.initial.load, Route::exit);
                routes.push(route(unit, problem.timeline.step_hours(), [entry, loads[step], exit], starts_high));
            }
            if check_routes(problem, schedule, routes).is_empty() {
                if search(problem, schedule, routes, tried) {
                    return true;
                }
                tried.insert((step, choice));
            }
            routes.iter_mut().for_each(|routes| routes.truncate(step));
        }
    }
    false
}

/// At full speed to the set-point, and from it as late as can be. The checker finds it if that takes too long.
fn route(unit: &Unit, hours: f64, [entry, set_point, exit]: [Load; 3], starts_high: bool) -> Route {
    let from = match (entry > Load::ZERO, set_point > Load::ZERO) {
        (true, true) => entry,
        (false, true) if !starts_high => unit.curve.lowest().load.min(set_point),
        _ => set_point,
    };
    let time = |one: Load, other: Load| unit.ramp_per_minute.map_or(0.0, |ramp| (one - other).abs() / ramp / 60.0);
    let corners = [
        (0.0, entry),
        (0.0, from),
        (time(from, set_point), set_point),
        (hours - time(set_point, exit), set_point),
        (hours, exit),
    ];
    Route { waypoints: corners.map(|(time, load)| Waypoint { time: Hours(time), load }).into(), profit: Money::ZERO }
}
