//! Learners that know nothing of prices or time. Each is deterministic: what is random in it is seeded.

pub(crate) mod cholesky;
pub(crate) mod network;
pub(crate) mod ridge;
pub(crate) mod stats;
pub(crate) mod table;
pub(crate) mod trees;
