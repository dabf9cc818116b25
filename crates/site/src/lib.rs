//! What a plant is, and what it does. There is no algorithm here.
//!
//! ```text
//! source ──► network ──► unit ──► electricity ◄──► grid
//!               │          └────► network ◄──► store
//!               └──► converter ──► network ──► demand
//! ```
//!
//! A [`Site`] is a set of [`Network`]s, each of which balances in every step, and four kinds of asset that join them.
//! Callers validate what they put in: each field's comment says what is relied on, and every number is finite unless
//! the comment allows `UNLIMITED`.

mod asset;
mod budget;
mod converter;
mod grid;
mod machine;
mod network;
mod problem;
mod profile;
mod profile_key;
mod schedule;
mod site;
mod source;
mod state;
mod store;
mod switching;
pub mod tolerance;
mod transform;
mod unit;
mod varying;

pub use asset::AssetId;
pub use budget::{Budget, BudgetLimit, Measure};
pub use converter::{Converter, ConverterState};
pub use grid::{Grid, PeakCharge};
pub use machine::Machine;
pub use network::{Network, NetworkId, Purchase, SideFlow};
pub use problem::Problem;
pub use profile::Profile;
pub use profile_key::{Owner, ProfileField, ProfileKey};
pub use schedule::{NetworkSchedule, Schedule, UnitSchedule};
pub use site::Site;
pub use source::Source;
pub use state::SiteState;
pub use store::{FinalLevel, Store};
pub use switching::{ColdStart, Switching};
pub use transform::Transform;
pub use unit::{Premium, Unit, UnitState};
pub use varying::Varying;
