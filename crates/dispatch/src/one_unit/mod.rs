//! Dynamic programming for a basic site with one unit or none: exact without a store, and near it with one.

mod around;
mod assurance;
mod corners;
mod coupled;
mod economy;
mod exact;
mod piecewise;
mod programmes;
mod shelf;
mod starts;
mod store;
mod task;

pub use self::around::Breach;
pub use self::assurance::{Assurance, Rigour};
pub use self::programmes::Programmes;
