//! All the units' routes through one step, held against the site's limits.

use cogen_plant::{Kw, Kwh, Load};
use cogen_site::{NetworkId, Problem, Schedule, Site, UnitSchedule};

use super::leg::Leg;
use super::router::Router;
use super::waypoint::Route;
use crate::reach::LOAD_SLACK;
use crate::room::{Fills, Rooms};

/// Output beyond a limit by less than this share of the units' size is rounding.
const ROUNDING: f64 = 1e-9;

/// The steps of a schedule, to be passed on routes that are yet to be chosen.
pub struct Passages<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) routers: Vec<Router<'a>>,
    pub(super) runs: &'a [UnitSchedule],
    pub(super) rooms: Rooms<'a>,
    /// As each step begins, and after the last: the least that each store can be filled at the set-points...
    pub(super) fills: Vec<Fills>,
    /// ...and the most that leaves room for the later ones.
    pub(super) ceilings: Vec<Fills>,
    schedule: &'a Schedule,
    pub(super) slack: Kw,
}

pub struct Passage {
    pub legs: Vec<Leg>,
    pub faults: Faults,
    /// The load by which the legs end short of the exits that were asked for. That is no fault of this step's.
    pub short_of_exit: f64,
    /// Afterwards.
    pub fills: Fills,
}

/// How far routes are from lawful, worst first: load jumped, kWh beyond the site's limits, load short of set-points.
pub type Faults = [f64; 3];
pub const LAWFUL: Faults = [0.0; 3];

pub fn has_ramps(site: &Site) -> bool {
    site.units.iter().any(|unit| unit.ramp_per_minute.is_some())
}

/// Whether a route that keeps to the ramp could break anything else.
pub fn is_limited(site: &Site) -> bool {
    site.network(NetworkId::HEAT).demand.is_some()
        || site.networks.len() > NetworkId::BUILT_IN.len()
        || site.network(NetworkId::FUEL).purchase.as_ref().is_none_or(|it| it.max.as_constant() != Some(Kw::UNLIMITED))
        || [&site.grid.max_export, &site.grid.max_import].iter().any(|most| most.as_constant() != Some(Kw::UNLIMITED))
        || site.units.iter().any(|unit| unit.max_load.as_constant() != Some(Load(1.0)))
}

impl<'a> Passages<'a> {
    /// At a site that is not basic, the schedule needs all its columns. At a basic one the units' suffice.
    pub fn new(problem: &'a Problem<'a>, schedule: &'a Schedule) -> Self {
        let (site, steps, runs) = (problem.site, problem.steps(), &schedule.units[..]);
        let rooms = Rooms::new(problem, Some(schedule));
        let fed = |step: usize| rooms.fed(runs.iter().map(|run| run.point(step)));
        let mut fills = vec![rooms.initial_fills(); steps + 1];
        let mut ceilings = vec![fills[0].iter().map(|_| Kwh::UNLIMITED).collect::<Fills>(); steps + 1];
        if rooms.sides.iter().any(|(_, buffer)| buffer.is_some()) {
            for step in 0..steps {
                fills[step + 1] = rooms.fills_after(step, &fed(step), &fills[step]);
            }
            for step in (0..steps).rev() {
                for (side, (rise, (_, buffer))) in
                    rooms.rises(step, &fed(step)).into_iter().zip(&rooms.sides).enumerate()
                {
                    let Some(buffer) = buffer else { continue };
                    let most = ceilings[step + 1][side].min(buffer.range(step).1);
                    ceilings[step][side] = buffer.before_loss(most - rise).max(fills[step][side]);
                }
            }
        }
        let slack = site.units.iter().map(|unit| unit.curve.highest().fuel).sum::<Kw>() * ROUNDING;
        let routers = site.units.iter().zip(runs).map(|(unit, run)| Router::new(problem, unit, run)).collect();
        Self { problem, routers, runs, rooms, fills, ceilings, schedule, slack }
    }

    /// For each unit, its routes through as many steps as `exits` has.
    pub fn routes(&self, exits: &[Vec<Load>]) -> Vec<Vec<Route>> {
        let mut routes = vec![Vec::with_capacity(exits.len()); self.routers.len()];
        let (mut entry, mut fills) = (self.initial_loads(), self.fills[0].clone());
        for (step, exit) in exits.iter().enumerate() {
            let passage = self.pass(step, &fills, &entry, exit);
            for ((routes, router), leg) in routes.iter_mut().zip(&self.routers).zip(&passage.legs) {
                routes.push(router.draw(step, leg));
            }
            (entry, fills) = (passage.exits(), passage.fills);
        }
        routes
    }

    /// For a search that follows the stores' levels itself, through the first `steps` steps.
    pub(super) fn without_ceilings(&self, steps: usize) -> Self {
        let mut free = Self::new(self.problem, self.schedule);
        free.ceilings[..steps].iter_mut().for_each(|ceilings| ceilings.fill(Kwh::UNLIMITED));
        free
    }

    pub(super) fn initial_loads(&self) -> Vec<Load> {
        self.problem.site.units.iter().map(|unit| unit.initial.load).collect()
    }

    pub(super) fn set_points(&self, step: usize) -> Vec<Load> {
        self.runs.iter().map(|run| run.load[step]).collect()
    }

    /// Each unit starts at its lowest load and ramps at full speed, unless only a higher start or ramps in concert
    /// keep the limits, or only a higher start reaches the exit.
    pub(super) fn pass(&self, step: usize, fills: &Fills, entry: &[Load], exit: &[Load]) -> Passage {
        let legs = |starts_high| -> Vec<Leg> {
            let leg = |(unit, router): (usize, &Router<'_>)| {
                router.leg(step, entry[unit], &self.runs[unit].point(step), exit[unit], starts_high)
            };
            self.routers.iter().enumerate().map(leg).collect()
        };
        let mut best = self.judged(step, fills, exit, legs(false));
        let has_start = self.runs.iter().zip(entry).any(|(run, &entry)| entry <= Load::ZERO && run.load[step] > entry);
        for (starts_high, together) in [(true, false), (false, true), (true, true)] {
            if best.faults == LAWFUL && (best.short_of_exit == 0.0 || !starts_high) {
                break;
            } else if starts_high && !has_start || together && self.routers.len() == 1 {
                continue;
            }
            let legs = if together { in_concert(legs(starts_high)) } else { Some(legs(starts_high)) };
            let is_better = |it: &Passage| (it.faults, it.short_of_exit) < (best.faults, best.short_of_exit);
            if let Some(other) = legs.map(|legs| self.judged(step, fills, exit, legs)).filter(is_better) {
                best = other;
            }
        }
        best
    }

    fn judged(&self, step: usize, fills: &Fills, exit: &[Load], legs: Vec<Leg>) -> Passage {
        let trip = self.routers.iter().zip(&legs).map(|(router, leg)| router.trip(leg).0).sum();
        let miss = self.runs.iter().zip(&legs).map(|(run, leg)| (run.load[step] - leg.held.load).abs().0).sum();
        let (excess, fills) = self.excess(step, fills, &legs);
        let gaps = legs.iter().zip(exit).map(|(leg, &exit)| (leg.exit - exit).abs());
        let short_of_exit = gaps.filter(|&gap| gap > LOAD_SLACK).sum::<Load>().0;
        Passage { legs, short_of_exit, faults: [trip, excess.0, miss], fills }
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
