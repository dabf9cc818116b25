//! The most profitable schedule for a site or a fleet.
