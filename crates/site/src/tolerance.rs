//! How near counts as equal. Each is looser than those that feed it, so that what a method finds passes the checker.

/// A linear programme keeps its rows and bounds to this, in units of their usual size.
pub const SOLVER: f64 = 1e-9;
/// A decision this near to on or off counts as made.
pub const INTEGRALITY: f64 = 1e-8;
/// Two loads this close are the same to a method.
pub const LOAD: f64 = 1e-9;
/// Whether a trip was avoidable is judged to this load, so that one a hair beyond the ramp is still accepted.
pub const TRIP: f64 = 1e-10;
/// A method takes a flow or a breach below this share of the site's size for none.
pub const DUST: f64 = 1e-8;
/// The checker forgives this share of the site's size, or of a machine's.
pub const CHECK: f64 = 1e-6;

/// A schedule counts as the best once a bound is this near, as a share of the stake.
pub const PROVEN_GAP: f64 = 5e-4;
/// One that may leave more than this behind goes on to a surer method. Users are promised 0.5 %.
pub const ACCEPTED_GAP: f64 = 3.5e-3;
/// The stake is at least this share of the fuel bill.
pub const LEAST_STAKE: f64 = 0.02;
