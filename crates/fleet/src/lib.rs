//! Sites planned together: under a shared cap or against a sold position, as bids for an auction, and as flexibility.
//!
//! The work runs on the current rayon pool, and no result depends on its number of threads, unless a search by the
//! MILP reaches its time limit.
//!
//! A [`SiteFleet`] has sites of any shape. [`Fleet`] and the free functions are the same for basic sites alone.

mod basic;
mod bids;
mod candidate;
mod check;
mod coupling;
mod error;
mod final_levels;
mod fleet;
mod flexibility;
mod plan;
mod portfolio;
mod questions;

pub use basic::{Bids, Fleet, FleetPlan, bid, check, flexibility, plan};
pub use bids::{BidCurve, BidFormat, BidPoint, BlockBid, Scenario, SiteBids};
pub use error::FleetError;
pub use final_levels::Lowering;
pub use fleet::SiteFleet;
pub use flexibility::{Flexibility, FlexibilityQuery, Move};
pub use plan::SiteFleetPlan;
pub use portfolio::{Portfolio, Position};
