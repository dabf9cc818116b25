//! Finds schedules that keep a portfolio's terms, by putting a shadow price on export.
//!
//! 1. `multipliers`: sites answer the prices a few at a time, and the prices follow the fleet's export as it changes. So
//!    identical sites meet different prices, and only as many of them move as are needed.
//! 2. `dual`: all sites answer one set of prices, which gives the dual value.
//! 3. `repair`: whatever is still above the cap is turned down.
//! 4. `polish`: each site takes up the room that the others leave.
//! 5. `branching`: if the profit is still far from the dual value, the MILP plans groups of sites together.
//!
//! In a large fleet no site matters much, and one attempt is enough. A small one is a puzzle of large pieces, and cheap
//! to plan, so it gets many attempts in different orders.

mod branching;
mod coordinator;
mod dual;
mod multipliers;
mod polish;
mod repair;

use cogen_dispatch::Options;
use cogen_plant::Kw;

use crate::error::FleetError;
use crate::fleet::SiteFleet;
use branching::Branching;
use coordinator::Coordinator;
pub use coordinator::Member;
pub use dual::Dual;

/// The penalties of the rounds that find the shadow prices, and of those that then bring the export to its terms.
const OPENING_PENALTIES: [f64; 8] = [0.5, 0.7, 1.0, 1.4, 2.0, 2.5, 3.0, 3.0];
const CLOSING_PENALTIES: [f64; 6] = [3.0, 4.5, 7.0, 10.0, 15.0, 22.0];
/// About how often an attempt plans each site.
pub const ROUNDS: u64 = 20;
/// Divided by a fleet's effort, these give its number of rounds on the dual value and of attempts.
const DUAL_WORK: usize = 150_000;
const ATTEMPT_WORK: usize = 10_000;
const MAX_DUAL_ROUNDS: usize = 150;
const MAX_ATTEMPTS: usize = 10;
/// Attempts end once the profit is this near the dual value, as a share of what the fleet's export is worth.
const NEAR_ENOUGH: f64 = 2e-4;

/// How hard a small fleet is searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// One attempt, as for a large fleet, and no proof.
    Quick,
    Full,
}

pub struct Outcome {
    pub members: Vec<Member>,
    pub dual: Dual,
    /// After a full effort, no schedules earn more than this or than the dual value.
    pub bound: f64,
}

pub fn coordinate(
    fleet: &SiteFleet<'_>,
    members: Vec<Member>,
    effort: Effort,
    options: &Options<'_>,
) -> Result<Outcome, FleetError> {
    let mut coordinator = Coordinator::new(fleet, members, options);
    let mut dual = Dual::untied(&coordinator);
    let tolerance = NEAR_ENOUGH * coordinator.turnover();
    let is_tied = coordinator.first_excess().is_some() || dual.value - coordinator.profit() > 1e-6 * tolerance;
    if is_tied {
        let mut prices = dual.prices.clone();
        coordinator.update_multipliers(&mut prices, &OPENING_PENALTIES)?;
        let size = if effort == Effort::Full { fleet.effort() as usize } else { usize::MAX };
        dual.improve(&coordinator, prices, (DUAL_WORK / size).clamp(1, MAX_DUAL_ROUNDS))?;
        let attempts = (ATTEMPT_WORK / size).min(coordinator.members.len()).clamp(1, MAX_ATTEMPTS);
        coordinator = best_attempt(coordinator, &dual, attempts, tolerance)?;
    }
    if effort == Effort::Full && coordinator.first_excess().is_some() {
        Branching::remove_excess(&mut coordinator)?;
        coordinator.polish(&dual.prices)?;
    }
    if let Some((step, excess)) = coordinator.first_excess() {
        return Err(FleetError::CapNotKept { step, excess: Kw(excess) });
    }
    let mut bound = f64::INFINITY;
    if effort == Effort::Full {
        dual.prove(&coordinator)?;
        bound = Branching::improve(&mut coordinator, dual.value)?;
    }
    Ok(Outcome { members: coordinator.members, dual, bound })
}

/// The most profitable attempt that keeps the cap or, if none does, the last.
fn best_attempt<'a>(
    mut coordinator: Coordinator<'a>,
    dual: &Dual,
    attempts: usize,
    tolerance: f64,
) -> Result<Coordinator<'a>, FleetError> {
    let mut best: Option<Coordinator<'_>> = None;
    for attempt in 0..attempts {
        let mut prices = dual.prices.clone();
        if attempt > 0 {
            coordinator.update_multipliers(&mut prices, &OPENING_PENALTIES[..4])?;
        }
        coordinator.update_multipliers(&mut prices, &CLOSING_PENALTIES)?;
        coordinator.repair(&dual.prices)?;
        if coordinator.first_excess().is_some() {
            // A cap that two attempts in a row cannot keep is more likely one that no schedule keeps.
            if best.is_none() && attempt > 0 {
                break;
            }
            continue;
        }
        coordinator.polish(&dual.prices)?;
        if attempts == 1 {
            // With nothing to compare, a large fleet is spared a copy of all its schedules.
            break;
        }
        if best.as_ref().is_none_or(|best| coordinator.profit() > best.profit()) {
            best = Some(coordinator.clone());
        }
        if dual.value - coordinator.profit() <= tolerance {
            break;
        }
    }
    Ok(best.unwrap_or(coordinator))
}
