//! The paper's Table 3.

use cogen_dispatch::{Problem, Schedule};
use cogen_plant::{Load, Money};

use crate::route::Router;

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

/// What was intended for the end of one unit's step.
#[derive(Clone, Copy, Debug)]
pub struct Boundary {
    pub next_load: Load,
    pub exit: Load,
}

impl RouteTable {
    /// `boundaries` has a list for each unit, with an entry for each step.
    pub(crate) fn of(actual: &Problem<'_>, schedule: &Schedule, boundaries: &[Vec<Boundary>]) -> Self {
        let steps = schedule.steps();
        let zeros = || vec![Money::ZERO; steps];
        let mut table = Self { forecast: zeros(), hindsight: zeros(), taken: zeros() };
        for ((unit, run), boundaries) in actual.site.units.iter().zip(&schedule.units).zip(boundaries) {
            let router = Router::new(actual, unit);
            let route = |step: usize, entry, exit| router.route(step, entry, &run.point(step), exit);
            let if_allowed =
                |step: usize, exit| if router.may_pre_ramp(run.load[step], exit) { exit } else { run.load[step] };
            let follow = |column: &mut [Money], exit: &dyn Fn(usize, Load) -> Load| {
                let mut entry = unit.initial.load;
                for (step, profit) in column.iter_mut().enumerate() {
                    let route = route(step, entry, exit(step, entry));
                    *profit += route.profit;
                    entry = route.exit();
                }
            };
            let pre_ramp = |step: usize| if_allowed(step, boundaries[step].next_load);
            let over_two_steps = |step: usize, entry, exit| {
                let first = route(step, entry, exit);
                let second = (step + 1 < steps).then(|| route(step + 1, first.exit(), run.load[step + 1]).profit);
                first.profit + second.unwrap_or_default()
            };
            follow(&mut table.forecast, &|step, _| pre_ramp(step));
            follow(&mut table.taken, &|step, _| if_allowed(step, boundaries[step].exit));
            follow(&mut table.hindsight, &|step, entry| {
                let (pre_ramp, hold) = (pre_ramp(step), run.load[step]);
                let pays =
                    pre_ramp != hold && over_two_steps(step, entry, pre_ramp) > over_two_steps(step, entry, hold);
                if pays { pre_ramp } else { hold }
            });
        }
        table
    }
}
