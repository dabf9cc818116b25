//! Registered sites, and requests that send only what changed.

mod merge;
mod overlay;
mod service;

pub use overlay::{FullSite, how_many_at_once, in_full};
pub use service::Sites;
