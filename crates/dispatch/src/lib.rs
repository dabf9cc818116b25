//! The most profitable schedule for one site.
//!
//! A [`Problem`] is a [`Site`] under [`Prices`] over a timeline. Its answer is a [`Plan`]: a [`Schedule`] that has passed
//! the checker, with its profit, warnings and end state.

mod around;
mod assurance;
mod check;
mod commitment;
mod corners;
mod economy;
mod error;
mod exact;
mod explain;
mod final_level;
mod ledger;
mod milp;
mod number;
mod options;
mod piecewise;
mod plan;
mod planner;
mod problem;
mod profile;
mod schedule;
mod several;
mod shelf;
mod site;
mod starts;
mod store;
mod task;
mod unit;

pub use around::Breach;
pub use check::{check, heat_warnings, violations};
pub use error::{Infeasible, Limit, PlanError, Violation};
pub use ledger::{Ledger, ProfitByCause};
pub use milp::{ExportTerms, JointGoal, JointSearch, JointSolution};
pub use options::{Method, Options};
pub use plan::{Explanation, Optimality, Plan, Warning};
pub use planner::Planner;
pub use problem::{Prices, Problem};
pub use profile::Profile;
pub use schedule::{Schedule, SiteState, UnitSchedule};
pub use site::{Boiler, Grid, HeatStore, PowerToHeat, Site, StoreEnd};
pub use unit::{OperatingRules, Unit, UnitState};
