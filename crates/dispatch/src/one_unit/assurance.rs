//! How sure a programme must be of its schedule, and how sure it is.

use cogen_site::tolerance::PROVEN_GAP;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rigour {
    /// For callers that plan a site many times over. The grid of levels is left only where it is known to fail.
    Quick,
    /// The grid is also left wherever its error might matter.
    Careful,
    /// A bound is proved as well.
    Bounded,
}

/// What is known of a schedule beside the best one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Assurance {
    /// No schedule is worth more than this one by more than this.
    pub gap: Option<f64>,
    pub stake: f64,
    /// Whether it may leave more than the accepted gap behind.
    pub is_in_doubt: bool,
    /// False if it breaks a limit of the site that some other schedule might keep.
    pub is_breach_certain: bool,
}

impl Assurance {
    pub const EXACT: Self = Self { gap: Some(0.0), stake: 0.0, is_in_doubt: false, is_breach_certain: true };

    pub fn is_proven(&self) -> bool {
        self.gap.is_some_and(|gap| gap <= PROVEN_GAP * self.stake)
    }
}
