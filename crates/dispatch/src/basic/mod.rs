//! The *basic* site, and the adapters between it and a general one.
//!
//! It has units on one fuel, and at most one source of heat from fuel, one from electricity and one tank. The one-unit
//! programmes take this form, which is what makes fleets of such sites fast.

pub(crate) mod check;
pub(crate) mod error;
mod error_conversions;
mod form;
pub(crate) mod ledger;
mod narrow;
pub(crate) mod plan;
pub(crate) mod problem;
pub(crate) mod profile;
pub(crate) mod schedule;
pub(crate) mod site;
pub(crate) mod unit;
pub(crate) mod warning;
mod widen;

pub use self::form::{Narrowed, Widened};
pub use self::narrow::narrow;
pub use self::schedule::{narrow_schedule, widen_schedule};
pub use self::widen::widen;
