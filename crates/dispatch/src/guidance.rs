//! What a caller adds to a site's own problem. The site itself stays true.

use cogen_site::Schedule;

/// The default is none.
#[derive(Clone, Copy, Default)]
pub struct Guidance<'a> {
    pub coupling: Option<&'a dyn Coupling>,
    /// An earlier answer for the same site, whose first step is this horizon's. It may be of any length, and need not
    /// keep the rules any more.
    pub start: Option<&'a Schedule>,
}

/// What a fleet or a market charges a site for its net export. Powers are kW.
pub trait Coupling {
    /// For an hour, times 1000: so a price per MWh times the export. Convex in the export.
    fn charge(&self, step: usize, export: f64) -> f64;

    /// The export at which the charge bends most, unless it is linear.
    fn bend(&self, _step: usize) -> Option<f64> {
        None
    }

    fn max_export(&self, _step: usize) -> f64 {
        f64::INFINITY
    }
}

/// One price for each step.
impl Coupling for &[f64] {
    fn charge(&self, step: usize, export: f64) -> f64 {
        self[step] * export
    }
}

/// How far an asset is tied to its column of a given schedule in one step, while the rest of the site moves around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hold {
    /// It helps to balance the site. What starts and stops stays on or off as scheduled, and keeps its ramp.
    Balancing,
    /// It does as scheduled, unless that would break a limit of the site. It then does less or stops, whatever its
    /// ramp and minimum up time. For a store, that is about its charge.
    Commanded,
    /// It does as scheduled, whatever its own limits and the site's.
    Fixed,
}
