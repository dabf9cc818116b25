//! Sites planned together: under a shared cap or against a sold position, as bids for an auction, and as flexibility.
//!
//! The work runs on the current rayon pool, and no result depends on its number of threads, unless a search by the
//! MILP reaches its time limit.

mod bids;
mod check;
mod coupling;
mod error;
mod final_levels;
mod fleet;
mod flexibility;
mod plan;
mod portfolio;
mod steer;

pub use bids::{BidCurve, BidFormat, BidPoint, Bids, BlockBid, Scenario, bid};
pub use check::check;
pub use error::FleetError;
pub use final_levels::final_levels_for_demand;
pub use fleet::Fleet;
pub use flexibility::{Flexibility, FlexibilityQuery, Move, flexibility};
pub use plan::{FleetPlan, plan, site_warnings};
pub use portfolio::{Portfolio, Position};
