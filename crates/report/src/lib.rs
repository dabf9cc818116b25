//! Pictures and spreadsheets of Cogen's answers.
//!
//! A page is one HTML file with inline SVG. It has no script and loads nothing, so it works offline.

mod backtest;
mod balance;
mod chart;
mod columns;
mod evaluation;
mod fleet;
mod page;
mod paper;
mod plan;
mod schedule;
mod sheet;
mod text;
pub mod view;

pub use backtest::backtest_page;
pub use evaluation::{Subject, evaluation_page};
pub use fleet::{Coupling, FleetReport};
pub use plan::plan_page;
pub use sheet::{Sheet, write_backtest_csv, write_plan_csv};

/// The answer lacks what any picture needs.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("the answer has no valid horizon or no schedule")]
pub struct ReportError;
