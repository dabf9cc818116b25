//! Routes (the paper's section 4.3): the timed path of a unit's load through a step, and the profit along it.
//!
//! A route ramps to the step's set-point and holds it. Before the boundary it may pre-ramp towards the next step's.
//! `router` draws one unit's, `passage` holds a step's routes against the site's limits, and `crossing` chooses the
//! loads at each boundary. `check` judges the result and shares no code with them.

mod check;
mod crossing;
mod fault;
mod halving;
mod leg;
mod limits;
mod passage;
mod repair;
mod router;
mod table;
mod waypoint;

pub use check::check_routes;
use cogen_site::{Problem, Schedule};
pub use fault::{RouteFault, RouteRule};
pub use passage::{Passages, has_ramps, is_limited};
pub use table::{Boundary, RouteTable};
pub use waypoint::{Route, Waypoint};

use crate::strategy::Strategy;

/// For each unit, its route through each step of a schedule, as `strategy` would ramp it within the site's limits.
///
/// Where no route keeps everything, `max_load` comes first, then the ramp, the site's limits and the set-point.
/// [`check_routes`] says what had to give.
pub fn site_routes(problem: &Problem<'_>, schedule: &Schedule, strategy: Strategy) -> Vec<Vec<Route>> {
    let passages = Passages::new(problem, schedule);
    passages.routes(&passages.exits(strategy))
}
