use cogen_plant::{Load, Segment};

use crate::number::{LOAD_EPSILON, clamped, greater, lesser};

/// The part of a segment between two loads, if there is one. It may be a single point.
#[inline(always)]
pub fn clip(segment: &Segment, least: f64, most: f64) -> Option<Segment> {
    let (from, to) = (segment.from.load.0, segment.to.load.0);
    if least <= from && to <= most {
        return Some(*segment);
    }
    let at = |load| segment.at(Load(clamped(load, from, to)));
    (greater(least, from) <= lesser(most, to) + LOAD_EPSILON).then(|| Segment { from: at(least), to: at(most) })
}
