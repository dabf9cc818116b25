//! Registered sites, and requests that send only what changed.

mod overlay;
mod service;

pub use overlay::{FullSite, in_full};
pub use service::Sites;
