//! The fast method: a search of a programme's decisions, on relaxations that one simplex solves again and again.
//!
//! 1. `first`: the decisions are made in order of time, with those of later steps still relaxed (relax and fix).
//! 2. `proposals`: dynamic programming plans a few machines anew along one store, at the prices of the relaxation.
//! 3. `windows`: a few steps' decisions at a time are opened again (fix and optimise), and at last all of them.
//!
//! Each stage ends on a count of its own work, so only the time limit itself can make two runs differ.

mod descent;
mod effort;
mod first;
mod incumbent;
mod proposals;
mod replan;
mod tree;
mod windows;

pub use self::effort::Effort;
pub use self::incumbent::Search;
