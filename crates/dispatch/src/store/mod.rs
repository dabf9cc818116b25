//! The programmes for a site with a heat store.

mod balance;
mod offer;
mod tank;

pub use balance::Balance;
pub use offer::{Offer, push_offers};
pub use tank::Tank;
