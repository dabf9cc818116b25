//! A horizon that is too long for one programme, in overlapping parts.

use cogen_plant::Kwh;
use cogen_site::{FinalLevel, Measure, Problem, Schedule};
use cogen_verify::remaining_after;

use super::attempt::Found;
use super::size::{states_per_step, too_much_work};
use crate::failure::{DispatchError, LimitBreach};
use crate::guidance::Guidance;
use crate::options::Clock;

/// A shorter part would not see far enough.
const SHORTEST_PART: usize = 400;
/// One in so many steps of a part only looks ahead, and is planned again with the next.
const LOOK_AHEAD: usize = 4;

/// Nothing bounds the result. What ties the whole horizon together is refused, since no part could weigh it.
pub fn in_parts(
    problem: &Problem<'_>,
    guidance: Guidance<'_>,
    clock: &Clock<'_>,
    plan: impl Fn(&Problem<'_>, Guidance<'_>) -> Result<Found, DispatchError>,
) -> Result<Found, DispatchError> {
    let (site, steps, length) =
        (problem.site, problem.steps(), (clock.max_states() / states_per_step(problem)) as usize);
    let has_budget =
        site.budgets.iter().flat_map(|budget| &budget.limits).any(|limit| limit.measure != Measure::AtOnce);
    let has_cap = site.units.iter().flat_map(|unit| unit.premium).any(|premium| premium.max_energy < Kwh::UNLIMITED);
    if length < SHORTEST_PART
        || has_budget
        || has_cap
        || site.grid.peak_charge.cost_per_kw > 0.0
        || guidance.coupling.is_some()
    {
        return Err(too_much_work(problem, clock.max_states()));
    }
    let mut schedule = Schedule::idle(site, 0);
    while schedule.steps() < steps {
        let (first, end) = (schedule.steps(), steps.min(schedule.steps() + length));
        let mut rest = remaining_after(problem, &schedule, first);
        if end < steps {
            rest.stores
                .iter_mut()
                .for_each(|it| (it.min_final, it.max_final) = (FinalLevel::Stated(Kwh::ZERO), Kwh::UNLIMITED));
            for most in rest.units.iter_mut().flat_map(|unit| &mut unit.switching.max_starts) {
                *most = (*most as usize * length).div_ceil(steps - first) as u32;
            }
        }
        let part = Problem {
            timeline: &problem.timeline.window(first..end),
            market_price: &problem.market_price.skip(first),
            site: &rest,
        };
        let found = plan(&part, Guidance::default()).map_err(|error| match error {
            // An earlier part may be to blame.
            DispatchError::Infeasible(breach) | DispatchError::NoScheduleFound(breach) if first > 0 => {
                DispatchError::NoScheduleFound(LimitBreach { step: first + breach.step, ..breach })
            }
            error => error,
        })?;
        schedule.extend_from(&found.schedule, 0..if end < steps { length - length / LOOK_AHEAD } else { end - first });
    }
    Ok(Found { schedule, breaches: Vec::new(), gap: f64::INFINITY, objective: 0.0 })
}
