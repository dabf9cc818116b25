//! Stored series: the RPCs, the checks of what they are sent, and the tables behind them.

pub mod joining;
mod packing;
mod service;
mod store;
pub mod writes;

pub use service::{LOCK, Service};
pub use store::{Entry, Store};
