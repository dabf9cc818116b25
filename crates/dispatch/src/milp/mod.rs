//! The plant model, or a part of it around a known schedule, as a mixed-integer programme for microlp.

mod joint;
mod model;
mod scope;
mod site;
mod solve;
mod unit;

pub use joint::{ExportTerms, JointGoal, JointSearch, JointSolution};
pub use scope::{Goal, Scope};
pub use site::SiteModel;
pub use solve::{Budget, Ending};
