//! Finds schedules that keep a portfolio's terms, by putting a shadow price on export.
//!
//! 1. `negotiate`: sites answer the prices a few at a time, and the prices follow the fleet's export as it changes. So
//!    identical sites meet different prices, and only as many of them move as are needed.
//! 2. `dual`: all sites answer one set of prices, which gives the dual value.
//! 3. `repair`: whatever is still above the cap is turned down.
//! 4. `polish`: each site takes up the room that the others leave.
//! 5. `branching`: if the profit is still far from the dual value, the MILP plans groups of sites together.
//!
//! In a large fleet no site matters much, and one attempt is enough. A small one is a puzzle of large pieces, and cheap
//! to plan, so it gets many attempts in different orders.

mod branching;
mod dual;
mod negotiate;
mod polish;
mod repair;
mod roster;

use cogen_dispatch::Options;
use cogen_plant::Kw;

use crate::error::FleetError;
use crate::fleet::Fleet;
use branching::Branching;
pub use dual::Dual;
pub use roster::Member;
use roster::Roster;

/// The paces of the rounds that find the shadow prices, and of those that then bring the export to its terms.
const OPENING_PACES: [f64; 8] = [0.5, 0.7, 1.0, 1.4, 2.0, 2.5, 3.0, 3.0];
const CLOSING_PACES: [f64; 6] = [3.0, 4.5, 7.0, 10.0, 15.0, 22.0];
/// About how often an attempt plans each site.
pub const ROUNDS: u64 = 20;
/// Divided by a fleet's work, these give its number of rounds on the dual value and of attempts.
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
    /// After a full effort, no schedules are worth more than this or than the dual value.
    pub bound: f64,
}

pub fn coordinate(
    fleet: &Fleet<'_>,
    members: Vec<Member>,
    effort: Effort,
    options: &Options<'_>,
) -> Result<Outcome, FleetError> {
    let mut roster = Roster::new(fleet, members, options);
    let mut dual = Dual::untied(&roster);
    let tolerance = NEAR_ENOUGH * roster.turnover();
    let is_tied = roster.first_excess().is_some() || dual.value - roster.worth() > 1e-6 * tolerance;
    if is_tied {
        let mut prices = dual.prices.clone();
        roster.negotiate(&mut prices, &OPENING_PACES)?;
        let size = if effort == Effort::Full { fleet.work().max(1) as usize } else { usize::MAX };
        dual.improve(&roster, prices, (DUAL_WORK / size).clamp(1, MAX_DUAL_ROUNDS))?;
        let attempts = (ATTEMPT_WORK / size).min(roster.members.len()).clamp(1, MAX_ATTEMPTS);
        roster = best_attempt(roster, &dual, attempts, tolerance)?;
    }
    if effort == Effort::Full && roster.first_excess().is_some() {
        Branching::remove_excess(&mut roster)?;
        roster.polish(&dual.prices)?;
    }
    if let Some((step, excess)) = roster.first_excess() {
        return Err(FleetError::CapNotKept { step, excess: Kw(excess) });
    }
    let mut bound = f64::INFINITY;
    if effort == Effort::Full {
        dual.prove(&roster)?;
        bound = Branching::improve(&mut roster, dual.value)?;
    }
    Ok(Outcome { members: roster.members, dual, bound })
}

/// The most profitable attempt that keeps the cap or, if none does, the last.
fn best_attempt<'a>(
    mut roster: Roster<'a>,
    dual: &Dual,
    attempts: usize,
    tolerance: f64,
) -> Result<Roster<'a>, FleetError> {
    let mut best: Option<Roster<'_>> = None;
    for attempt in 0..attempts {
        let mut prices = dual.prices.clone();
        if attempt > 0 {
            roster.negotiate(&mut prices, &OPENING_PACES[..4])?;
        }
        roster.negotiate(&mut prices, &CLOSING_PACES)?;
        roster.repair(&dual.prices)?;
        if roster.first_excess().is_some() {
            // A cap that two attempts in a row cannot keep is more likely one that no schedule keeps.
            if best.is_none() && attempt > 0 {
                break;
            }
            continue;
        }
        roster.polish(&dual.prices)?;
        if attempts == 1 {
            // With nothing to compare, a large fleet is spared a copy of all its schedules.
            break;
        }
        if best.as_ref().is_none_or(|best| roster.worth() > best.worth()) {
            best = Some(roster.clone());
        }
        if dual.value - roster.worth() <= tolerance {
            break;
        }
    }
    Ok(best.unwrap_or(roster))
}
