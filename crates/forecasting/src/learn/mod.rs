//! Learners that know nothing of prices or time.

pub(crate) mod cholesky;
