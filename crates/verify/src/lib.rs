//! The rules that a schedule must keep, and what it earns, from the site and the schedule's columns alone.
//!
//! It shares no code with the methods that find schedules, and reads the rules as a person would: step by step, in
//! seconds and kW. Each comparison is written so that NaN fails it.

mod audit;
mod books;
mod flows;
mod ledger;
mod rules;
mod totals;
mod usage;
mod violation;
mod warning;

pub use audit::{Audit, audit, check};
pub use flows::Flows;
pub use ledger::{Ledger, ProfitByCause};
pub use totals::{AssetTotals, NetworkTotals, Totals};
pub use usage::{premium_energy, remaining_after, usage};
pub use violation::{Rule, Violation};
pub use warning::Warning;
