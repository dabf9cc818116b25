//! The most profitable schedule for one site.
//!
//! A [`Problem`] is a [`Site`] under [`Prices`] over a timeline. Its answer is a [`Plan`]: a [`Schedule`] that has passed
//! the checker, with its profit, warnings and end state.

mod around;
mod assurance;
pub mod basic;
mod check;
mod commitment;
mod corners;
mod dispatcher;
mod economy;
mod error;
mod exact;
mod explain;
mod failure;
mod final_level;
mod guidance;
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
mod site_plan;
mod starts;
mod store;
mod task;
mod unit;

pub use around::Breach;
pub use check::{check, heat_warnings, violations};
pub use dispatcher::Dispatcher;
pub use error::{Infeasible, Limit, PlanError, Violation};
pub use failure::{DispatchError, LimitBreach, SiteLimit};
pub use guidance::{Coupling, Guidance, Hold};
pub use ledger::{Ledger, ProfitByCause};
pub use milp::{ExportTerms, JointGoal, JointSearch, JointSolution};
pub use options::{Method, Options};
pub use plan::{Explanation, Optimality, Plan, Warning};
pub use planner::Planner;
pub use problem::{Prices, Problem};
pub use profile::Profile;
pub use schedule::{Schedule, SiteState, UnitSchedule};
pub use site::{Boiler, Grid, HeatStore, PowerToHeat, Site, StoreEnd};
pub use site_plan::{SiteExplanation, SitePlan};
pub use unit::{OperatingRules, Unit, UnitState};
