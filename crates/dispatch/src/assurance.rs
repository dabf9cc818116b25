//! How sure a programme must be of its schedule, and how sure it is.

/// A schedule counts as the best once a bound is this near, as a share of the stake.
pub const PROVEN_GAP: f64 = 5e-4;
/// One that may leave more than this behind goes on to a surer method. Users are promised 0.5 %.
pub const ACCEPTED_GAP: f64 = 3.5e-3;
/// The stake is at least this share of the fuel bill.
pub const LEAST_STAKE: f64 = 0.02;

/// What gaps are a share of: what the units add over being off, kept within their fuel bill for running flat out. Profit
/// itself can be near zero where much is at stake, and avoiding unmet heat would dwarf every other decision.
pub fn stake(gain: f64, fuel_bill: f64) -> f64 {
    gain.abs().min(fuel_bill).max(LEAST_STAKE * fuel_bill)
}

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
    /// Whether it may leave more than [`ACCEPTED_GAP`] behind.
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
