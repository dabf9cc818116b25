//! The most profitable schedule for one site.
//!
//! A [`Dispatcher`] takes any [`cogen_site::Problem`], picks a method by the site's shape, and gives a [`SitePlan`]: a
//! schedule that has passed the checker, with its profit and warnings.
//!
//! | folder | job |
//! | --- | --- |
//! | `one_unit` | Dynamic programming for a [basic] site with one unit |
//! | `programme`, `linear` | Any site as a mixed-integer linear programme |
//! | `search`, `simplex` | The fast method, which searches that programme |
//! | `milp` | The library that proves it |
//! | `general` | Those in turn, and what to do where no schedule exists |
//!
//! [`Planner`], [`Site`], [`Problem`] and [`Plan`] are the same for a basic site alone.

pub mod basic;
mod commitment;
mod dispatcher;
mod explain;
mod failure;
mod final_levels;
mod general;
mod guidance;
mod joint;
mod linear;
mod milp;
mod number;
mod one_unit;
mod optimality;
mod options;
mod planner;
mod programme;
mod search;
mod segment;
mod simplex;
mod site_plan;

pub use basic::check::{check, heat_warnings};
pub use basic::error::{Infeasible, Limit, PlanError, Violation};
pub use basic::ledger::{Ledger, ProfitByCause};
pub use basic::plan::{Explanation, Plan};
pub use basic::problem::{Prices, Problem};
pub use basic::profile::Profile;
pub use basic::schedule::{Schedule, UnitSchedule};
pub use basic::site::*;
pub use basic::unit::{OperatingRules, SiteState, Unit, UnitState};
pub use basic::warning::Warning;
pub use dispatcher::Dispatcher;
pub use failure::{DispatchError, LimitBreach, SiteLimit};
pub use final_levels::{may_miss_final_level, with_final_levels};
pub use guidance::{Coupling, Guidance, Hold};
pub use joint::{ExportTerms, JointGoal, JointSearch, JointSolution};
pub use one_unit::Breach;
pub use optimality::{Optimality, fuel_bill, stake};
pub use options::{Method, Options};
pub use planner::Planner;
pub use site_plan::{SiteExplanation, SitePlan};
