//! Which variable enters the basis: the long-step ratio test, with the tolerance of Harris.

use cogen_site::tolerance;

use super::Variable;

/// A reduced cost may have the wrong sign by this much.
pub const DUAL_TOLERANCE: f64 = 1e-10;
/// A smaller weight is never a pivot.
const LEAST_PIVOT: f64 = 1e-9;

/// The dual step at which a nonbasic variable's reduced cost changes sign.
#[derive(Clone, Copy, Debug)]
pub struct Breakpoint {
    pub variable: u32,
    pub ratio: f64,
    /// Its size in the pivot row.
    pub weight: f64,
    /// How much of the leaving variable's excess it takes up by going to its other bound.
    relief: f64,
}

impl Breakpoint {
    /// `weight` is positive if a rise of the variable brings the leaving one back. `None` if it cannot move that way.
    #[inline]
    pub(super) fn of(index: u32, variable: &Variable, weight: f64) -> Option<Self> {
        let room = if weight > 0.0 { variable.most - variable.value } else { variable.value - variable.least };
        (room > 0.0 && weight.abs() > LEAST_PIVOT).then(|| Self {
            variable: index,
            ratio: (variable.reduced_cost / weight).max(0.0),
            weight: weight.abs(),
            relief: room * weight.abs(),
        })
    }
}

/// The index of the one that enters, after those that go to their other bounds. Or the excess that all of them leave.
pub fn choose(breakpoints: &mut [Breakpoint], mut excess: f64) -> Result<usize, f64> {
    let (mut first, mut sorted) = (0, 0);
    while first < breakpoints.len() {
        // Breakpoints this close count as one, so that the largest weight among them can be the pivot.
        let (mut end, mut limit, mut relief, mut largest) = (first, f64::INFINITY, 0.0, first);
        while end < breakpoints.len() {
            if end == sorted {
                sorted += sort_least(&mut breakpoints[sorted..], 4 + 3 * sorted);
            }
            let next = breakpoints[end];
            if next.ratio > limit {
                break;
            }
            limit = limit.min(next.ratio + DUAL_TOLERANCE / next.weight);
            relief += next.relief;
            largest = if next.weight > breakpoints[largest].weight { end } else { largest };
            end += 1;
        }
        if relief >= excess - tolerance::SOLVER {
            breakpoints.swap(first, largest);
            return Ok(first);
        }
        (first, excess) = (end, excess - relief);
    }
    Err(excess)
}

/// Puts the least few in order at the front, since the step seldom passes more. Returns how many.
fn sort_least(breakpoints: &mut [Breakpoint], count: usize) -> usize {
    // The bits of a ratio, which is never negative, are in the same order as its value.
    let (key, count) = (|breakpoint: &Breakpoint| breakpoint.ratio.abs().to_bits(), count.min(breakpoints.len()));
    if count < breakpoints.len() {
        breakpoints.select_nth_unstable_by_key(count, key);
    }
    breakpoints[..count].sort_unstable_by_key(key);
    count
}
