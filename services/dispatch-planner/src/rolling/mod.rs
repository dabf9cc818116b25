//! What live runs and backtests share: reading their definition, asking for forecasts, and wording what came of them.

pub mod answer;
mod forecasts;
pub mod inputs;
pub mod limits;
mod refusals;
mod setup;
mod strategy;
mod units;
pub mod warnings;

pub use forecasts::{Fetched, Forecaster};
pub use setup::{Period, Setup};
pub use strategy::{lacking_field, read_strategy};
