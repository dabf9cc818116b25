//! Plans any site by way of its programme, and finds what stands in the way where there is no schedule.

mod attempt;
mod rolling;
mod size;
mod solve;

use cogen_site::Problem;

pub use self::attempt::{Found, attempt};
pub use self::size::{fits, states_per_step};
pub use self::solve::{Aim, solve};
use crate::failure::DispatchError;
use crate::guidance::Guidance;
use crate::options::Clock;
use crate::programme::{Goal, Scope};
use crate::search::Effort;

/// The most profitable schedule that keeps every limit.
pub fn find(
    problem: &Problem<'_>,
    guidance: Guidance<'_>,
    aim: Aim,
    clock: &Clock<'_>,
) -> Result<Found, DispatchError> {
    if !fits(problem, clock.max_states()) {
        return rolling::in_parts(problem, guidance, clock, |part, guidance| find_whole(part, guidance, aim, clock));
    }
    find_whole(problem, guidance, aim, clock)
}

fn find_whole(
    problem: &Problem<'_>,
    guidance: Guidance<'_>,
    aim: Aim,
    clock: &Clock<'_>,
) -> Result<Found, DispatchError> {
    let is_proven = match attempt(problem, Scope::of(Goal::Profit, guidance), aim, clock) {
        Ok(found) => return clock.unless_cancelled(found),
        Err(is_proven) => is_proven,
    };
    // With proof in hand the nearest schedule only serves the error, and a quick search will do.
    let effort = if is_proven { Effort::Fast } else { Effort::Proof };
    let nearest =
        attempt(problem, Scope::of(Goal::LeastBreach, guidance), Aim::of_least_breach(problem, effort), clock);
    let nearest = clock.unless_cancelled(nearest)?.map_err(|_| DispatchError::Unsolved)?;
    if let Some(&first) = nearest.breaches.first() {
        let is_proven = is_proven || nearest.objective + nearest.gap < 0.01 * nearest.objective;
        return Err(if is_proven { DispatchError::Infeasible(first) } else { DispatchError::NoScheduleFound(first) });
    }
    let from_nearest = Scope::of(Goal::Profit, Guidance { start: Some(&nearest.schedule), ..guidance });
    let found = attempt(problem, from_nearest, aim, clock);
    // It may keep the limits only to within rounding, which the checker forgives and the programme does not.
    let found =
        found.or_else(|_| attempt(problem, Scope { goal: Goal::ProfitDespiteBreach, ..from_nearest }, aim, clock));
    match clock.unless_cancelled(found)? {
        Ok(found) if found.breaches.is_empty() => Ok(found),
        _ => Ok(Found { gap: f64::INFINITY, ..nearest }),
    }
}

/// The best schedule of a site whose limits may give way.
pub fn despite_breach(problem: &Problem<'_>, scope: Scope<'_>, clock: &Clock<'_>) -> Result<Found, DispatchError> {
    let scope = Scope { goal: Goal::ProfitDespiteBreach, ..scope };
    size::require_fit(problem, clock.max_states())?;
    // Prices beside the penalties can defeat the search, and then the schedule that merely comes nearest must do.
    let nearest = |_| {
        let aim = Aim::of_least_breach(problem, Effort::Fast);
        attempt(problem, Scope { goal: Goal::LeastBreach, ..scope }, aim, clock)
    };
    let found = attempt(problem, scope, Aim::usual(problem, Effort::Fast), clock).or_else(nearest);
    clock.unless_cancelled(found)?.map_err(|_| DispatchError::Unsolved)
}
