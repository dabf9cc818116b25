//! The points of a curve between which a step's profit is linear.

use cogen_plant::{OperatingPoint, Segment};

use crate::number::{LOAD_EPSILON, lesser};
use crate::one_unit::economy::Bend;
pub use crate::segment::clip;

/// Visits a segment's ends and the points where `bends` cross it, in order of load. `shares` is scratch space.
#[inline(always)]
pub fn for_each_corner(
    segment: &Segment,
    bends: &[Bend],
    shares: &mut Vec<f64>,
    mut visit: impl FnMut(&OperatingPoint),
) {
    let Segment { from, to } = segment;
    let width = (to.load - from.load).0;
    shares.clear();
    for bend in bends {
        if let Some(share) = crossing(segment, bend) {
            shares.push(share);
        }
    }
    if shares.len() > 1 {
        shares.sort_unstable_by(f64::total_cmp);
    }
    visit(from);
    let mut last = 0.0;
    for &share in shares.iter() {
        if lesser(share - last, 1.0 - share) * width > LOAD_EPSILON {
            visit(&between(from, to, share));
            last = share;
        }
    }
    if width > LOAD_EPSILON {
        visit(to);
    }
}

/// Visits the points inside a segment where `bends` cross it, in no order.
#[inline(always)]
pub fn for_each_crossing(segment: &Segment, bends: &[Bend], mut visit: impl FnMut(&OperatingPoint)) {
    for share in bends.iter().filter_map(|bend| crossing(segment, bend)) {
        visit(&between(&segment.from, &segment.to, share));
    }
}

/// How far along a segment a bend crosses it.
#[inline(always)]
fn crossing(segment: &Segment, bend: &Bend) -> Option<f64> {
    let side = |end: &OperatingPoint| end.electric.0 * bend.per_electric + end.heat.0 * bend.per_heat - bend.level;
    let (before, after) = (side(&segment.from), side(&segment.to));
    (before * after < 0.0).then(|| before / (before - after))
}

#[inline(always)]
fn between(from: &OperatingPoint, to: &OperatingPoint, share: f64) -> OperatingPoint {
    OperatingPoint {
        load: from.load + (to.load - from.load) * share,
        electric: from.electric + (to.electric - from.electric) * share,
        heat: from.heat + (to.heat - from.heat) * share,
        fuel: from.fuel + (to.fuel - from.fuel) * share,
    }
}
