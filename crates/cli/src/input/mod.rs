//! The files that a command reads.

pub mod request;
pub mod series;
