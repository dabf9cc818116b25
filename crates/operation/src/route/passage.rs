//! All the units' routes through one step, held against the site's limits.

use cogen_dispatch::{Problem, Site, UnitSchedule};
use cogen_plant::{Hours, Kw, Kwh, Load};

use super::Route;
use super::leg::Leg;
use super::router::Router;
use crate::room::{Room, together};

/// Output beyond a limit by less than this share of the units' size is rounding.
const ROUNDING: f64 = 1e-9;

/// The steps of a schedule, to be passed on routes that are yet to be chosen.
pub struct Passages<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) routers: Vec<Router<'a>>,
    pub(super) runs: &'a [UnitSchedule],
    /// As each step begins, and after the last: the least that the store can hold at the set-points...
    pub(super) levels: Vec<Kwh>,
    /// ...and the most that leaves room for the heat of the later ones.
    pub(super) ceilings: Vec<Kwh>,
    pub(super) slack: Kw,
}

pub struct Passage {
    pub legs: Vec<Leg>,
    pub faults: Faults,
    /// The least that the store can hold afterwards.
    pub level: Kwh,
}

/// How far routes are from lawful, worst first: load jumped, kWh beyond the site's limits, load short of set-points.
pub type Faults = [f64; 3];
pub const LAWFUL: Faults = [0.0; 3];

pub fn has_ramps(site: &Site) -> bool {
    site.units.iter().any(|unit| unit.rules.ramp_per_minute.is_some())
}

/// Whether a route that keeps to the ramp could break anything else.
pub fn is_limited(site: &Site) -> bool {
    site.heat_demand.is_some()
        || [&site.grid.max_export, &site.grid.max_import].iter().any(|most| most.as_constant() != Some(Kw::UNLIMITED))
        || site.units.iter().any(|unit| unit.max_load.as_constant() != Some(Load(1.0)))
}

impl<'a> Passages<'a> {
    pub fn new(problem: &'a Problem<'a>, runs: &'a [UnitSchedule]) -> Self {
        let (site, steps) = (problem.site, problem.timeline.steps());
        let (mut levels, mut ceilings) = (vec![Kwh::ZERO; steps + 1], vec![Kwh::ZERO; steps + 1]);
        if let Some(store) = site.heat_store {
            let hours = Hours(problem.timeline.step_hours());
            let retention = store.retention(hours);
            let gain = |step: usize| {
                let output = together(runs.iter().map(|run| run.point(step)));
                Room::without_store(problem, step).surplus(&output).max(-store.max_discharge) * hours
            };
            (levels[0], ceilings[steps]) = (store.initial, store.capacity);
            for step in 0..steps {
                levels[step + 1] = (levels[step] * retention + gain(step)).max(Kwh::ZERO).min(store.capacity);
            }
            for step in (0..steps).rev() {
                ceilings[step] = ((ceilings[step + 1] - gain(step)) / retention).min(store.capacity).max(levels[step]);
            }
        }
        let slack = site.units.iter().map(|unit| unit.curve.highest().fuel).sum::<Kw>() * ROUNDING;
        let routers = site.units.iter().map(|unit| Router::new(problem, unit)).collect();
        Self { problem, routers, runs, levels, ceilings, slack }
    }

    /// For each unit, its routes through as many steps as `exits` has.
    pub fn routes(&self, exits: &[Vec<Load>]) -> Vec<Vec<Route>> {
        let mut routes = vec![Vec::with_capacity(exits.len()); self.routers.len()];
        let (mut entry, mut level) = (self.initial_loads(), self.levels[0]);
        for (step, exit) in exits.iter().enumerate() {
            let passage = self.pass(step, level, &entry, exit);
            for ((routes, router), leg) in routes.iter_mut().zip(&self.routers).zip(&passage.legs) {
                routes.push(router.draw(step, leg));
            }
            (entry, level) = (passage.exits(), passage.level);
        }
        routes
    }

    /// For a search that follows the store's level itself, through the first `steps` steps.
    pub(super) fn without_ceilings(&self, steps: usize) -> Self {
        let mut free = Self::new(self.problem, self.runs);
        free.ceilings[..steps].fill(Kwh::UNLIMITED);
        free
    }

    pub(super) fn initial_loads(&self) -> Vec<Load> {
        self.problem.site.units.iter().map(|unit| unit.initial.load).collect()
    }

    pub(super) fn set_points(&self, step: usize) -> Vec<Load> {
        self.runs.iter().map(|run| run.load[step]).collect()
    }

    /// Each unit starts at its lowest load and ramps at full speed, unless only a higher start or ramps in concert
    /// keep the limits.
    pub(super) fn pass(&self, step: usize, level: Kwh, entry: &[Load], exit: &[Load]) -> Passage {
        let legs = |starts_high| -> Vec<Leg> {
            let leg = |(unit, router): (usize, &Router<'_>)| {
                router.leg(step, entry[unit], &self.runs[unit].point(step), exit[unit], starts_high)
            };
            self.routers.iter().enumerate().map(leg).collect()
        };
        let mut best = self.judged(step, level, legs(false));
        let has_start = self.runs.iter().zip(entry).any(|(run, &entry)| entry <= Load::ZERO && run.load[step] > entry);
        for (starts_high, together) in [(true, false), (false, true), (true, true)] {
            if best.faults == LAWFUL {
                break;
            } else if starts_high && !has_start || together && self.routers.len() == 1 {
                continue;
            }
            let legs = if together { in_concert(legs(starts_high)) } else { Some(legs(starts_high)) };
            if let Some(other) = legs.map(|legs| self.judged(step, level, legs)).filter(|it| it.faults < best.faults) {
                best = other;
            }
        }
        best
    }

    fn judged(&self, step: usize, level: Kwh, legs: Vec<Leg>) -> Passage {
        let trip = self.routers.iter().zip(&legs).map(|(router, leg)| router.trip(leg).0).sum();
        let miss = self.runs.iter().zip(&legs).map(|(run, leg)| (run.load[step] - leg.held.load).abs().0).sum();
        let (excess, level) = self.excess(step, level, &legs);
        Passage { legs, faults: [trip, excess.0, miss], level }
    }
}

impl Passage {
    pub fn exits(&self) -> Vec<Load> {
        self.legs.iter().map(|leg| leg.exit).collect()
    }
}

/// The running units all take as long as the slowest, so that one's rise makes up for another's fall at every moment.
fn in_concert(mut legs: Vec<Leg>) -> Option<Vec<Leg>> {
    let arrives = legs.iter().map(|leg| leg.arrives).fold(0.0, f64::max);
    let leaves = legs.iter().map(|leg| leg.leaves).fold(f64::INFINITY, f64::min);
    for leg in legs.iter_mut().filter(|leg| leg.held.load > Load::ZERO) {
        (leg.arrives, leg.leaves) = (arrives, leaves);
    }
    (arrives <= leaves).then_some(legs)
}
