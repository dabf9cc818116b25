//! The paper's Table 3.

use cogen_plant::{Load, Money};

use super::passage::{Passages, is_limited};
use super::router::Router;
use super::waypoint::Route;

/// Profit by step at actual prices, summed over the units, along three routes through the same set-points.
#[derive(Clone, Debug, PartialEq)]
pub struct RouteTable {
    /// Always pre-ramping to the load that the forecast called for.
    pub forecast: Vec<Money>,
    /// The better of pre-ramping and holding, chosen as the paper does: with the next step's actual prices.
    pub hindsight: Vec<Money>,
    /// The route that was taken, which had to be chosen on the forecast.
    pub taken: Vec<Money>,
}

/// The end of one step. Each list has a load for each unit.
#[derive(Clone, Debug)]
pub struct Boundary {
    /// What was planned for the next step.
    pub next: Vec<Load>,
    pub exit: Vec<Load>,
}

impl RouteTable {
    /// The table, and for each unit the routes taken. There is a boundary for each step.
    pub(crate) fn of(actual: &Passages<'_>, boundaries: &[Boundary]) -> (Self, Vec<Vec<Route>>) {
        let pre_ramp = |router: &Router<'_>, unit: usize, step: usize| {
            let (hold, next) = (actual.runs[unit].load[step], boundaries[step].next[unit]);
            if router.may_pre_ramp(hold, next) { next } else { hold }
        };
        let forecast = exits(actual, boundaries, |router, unit, step, _| pre_ramp(router, unit, step));
        let hindsight = exits(actual, boundaries, |router, unit, step, entry| {
            let run = &actual.runs[unit];
            let over_two_steps = |exit| {
                let first = router.route(step, entry, &run.point(step), exit);
                let second = (step + 1 < boundaries.len())
                    .then(|| router.route(step + 1, first.exit(), &run.point(step + 1), run.load[step + 1]).profit);
                first.profit + second.unwrap_or_default()
            };
            let (pre_ramp, hold) = (pre_ramp(router, unit, step), run.load[step]);
            if pre_ramp != hold && over_two_steps(pre_ramp) > over_two_steps(hold) { pre_ramp } else { hold }
        });
        let profits = |routes: &[Vec<Route>]| {
            (0..boundaries.len()).map(|step| routes.iter().map(|routes| routes[step].profit).sum()).collect()
        };
        let [forecast, hindsight] = [forecast, hindsight].map(|exits| profits(&actual.routes(&exits)));
        let taken = actual.routes(&boundaries.iter().map(|boundary| boundary.exit.clone()).collect::<Vec<_>>());
        (Self { forecast, hindsight, taken: profits(&taken) }, taken)
    }
}

/// The exits that `wish` gives for a unit, a step and an entry. Where they would break a limit, those taken stand in.
fn exits(
    actual: &Passages<'_>,
    boundaries: &[Boundary],
    wish: impl Fn(&Router<'_>, usize, usize, Load) -> Load,
) -> Vec<Vec<Load>> {
    let (mut entry, mut fills, is_limited) =
        (actual.initial_loads(), actual.fills[0].clone(), is_limited(actual.problem.site));
    let through = |(step, boundary): (usize, &Boundary)| {
        let routers = actual.routers.iter().enumerate();
        let wished: Vec<_> = routers.map(|(unit, router)| wish(router, unit, step, entry[unit])).collect();
        let mut passage = actual.pass(step, &fills, &entry, &actual.in_time(step, &entry, &wished));
        if is_limited {
            let onward = boundaries.get(step + 1);
            let after = onward.map(|next| actual.pass(step + 1, &passage.fills, &passage.exits(), &next.exit));
            if after.iter().chain([&passage]).any(|passage| passage.faults[..2] != [0.0; 2]) {
                passage = actual.pass(step, &fills, &entry, &boundary.exit);
            }
        }
        (entry, fills) = (passage.exits(), passage.fills);
        entry.clone()
    };
    boundaries.iter().enumerate().map(through).collect()
}
