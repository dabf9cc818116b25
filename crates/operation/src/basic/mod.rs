//! The same engine for a [basic](cogen_dispatch::basic) site, in that site's own types.
//!
//! Each call widens what it is given, and narrows the answer.

mod backtest;
mod conditions;
mod feed;
mod incident;
mod operation;
mod state;

pub use backtest::{Backtest, Outcome};
pub use conditions::{Conditions, routes_of};
pub use feed::{Feed, Input};
pub use incident::Incident;
pub use operation::{Operation, Settled};
pub use state::{Course, State};
