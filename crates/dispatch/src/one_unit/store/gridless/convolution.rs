//! One step back in time, on functions of the store's level.

use crate::number::{greater, lesser};
use crate::one_unit::piecewise::{Piece, raise_to};

/// How near two pieces must be to count as touching.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rounding {
    pub level: f64,
    pub value: f64,
}

#[derive(Debug, Default)]
pub struct Convolution {
    /// The best over all the later function's concave stretches, for one concave stretch of the step's profit.
    partial: Vec<Piece>,
    merged: Vec<Piece>,
    tail: Vec<Piece>,
}

impl Convolution {
    /// Fills `before` with the most that `profit(charge) + after(level + charge)` can be, for each of the `levels`.
    ///
    /// For two concave functions that is their pieces laid end to end in order of slope. So both are cut into concave
    /// stretches, and the result is the envelope over each pair.
    pub fn step_back(
        &mut self,
        after: &[Piece],
        profit: &[Piece],
        levels: (f64, f64),
        rounding: Rounding,
        before: &mut Vec<Piece>,
    ) {
        before.clear();
        for profit in concave_stretches(profit, rounding) {
            self.partial.clear();
            for after in concave_stretches(after, rounding) {
                merge_by_slope(after, profit, levels, &mut self.merged);
                raise_to(&mut self.partial, &self.merged, &mut self.tail);
            }
            if before.is_empty() {
                std::mem::swap(before, &mut self.partial);
            } else {
                raise_to(before, &self.partial, &mut self.tail);
            }
        }
    }
}

#[inline(always)]
fn concave_stretches(function: &[Piece], rounding: Rounding) -> impl Iterator<Item = &[Piece]> {
    function.chunk_by(move |one, next| {
        next.slope <= one.slope
            && next.from - one.to <= rounding.level
            && (next.at(next.from) - one.at(one.to)).abs() <= rounding.value
    })
}

/// A higher level needs less charge, so `profit` is read from its greatest charge down.
#[inline(always)]
fn merge_by_slope(mut after: &[Piece], mut profit: &[Piece], (lowest, highest): (f64, f64), merged: &mut Vec<Piece>) {
    merged.clear();
    let (first, last) = (&after[0], &profit[profit.len() - 1]);
    let (mut level, mut value) = (first.from - last.to, first.at(first.from) + last.at(last.to));
    while level < highest {
        let (width, slope) = match (after, profit) {
            ([next, rest @ ..], _) if profit.last().is_none_or(|other| next.slope >= -other.slope) => {
                after = rest;
                (next.to - next.from, next.slope)
            }
            (_, [rest @ .., next]) => {
                profit = rest;
                (next.to - next.from, -next.slope)
            }
            _ => return,
        };
        let (from, to) = (greater(level, lowest), lesser(level + width, highest));
        if from < to {
            merged.push(Piece { from, to, intercept: value - slope * level, slope });
        }
        (level, value) = (level + width, value + slope * width);
    }
}

/// Appends `function` to `simple`, with neighbouring pieces joined where that moves no value by more than `allowed`.
/// Jumps larger than that, and gaps, stay exactly where they are. Returns the most by which a value was lowered.
pub fn simplify(function: &[Piece], allowed: f64, rounding: Rounding, simple: &mut Vec<Piece>) -> f64 {
    let Some((&(mut open), rest)) = function.split_first() else { return 0.0 };
    // Of the open piece: its ends' values, and how far it may lie below and above the pieces that it stands for.
    let (mut start, mut end, mut below, mut above) = (open.at(open.from), open.at(open.to), 0.0, 0.0);
    let mut lowered = 0.0;
    for next in rest {
        let (next_start, next_end) = (next.at(next.from), next.at(next.to));
        let (width, whole) = (open.to - open.from, next.to - open.from);
        // The chord's misses at the joint, times the whole width, which spares a division where nothing is joined.
        let chord = start * whole + (next_end - start) * width;
        let (own_miss, next_miss) = (end * whole - chord, next_start * whole - chord);
        let now_below = greater(below * whole + greater(own_miss, 0.0), next_miss);
        let now_above = greater(above * whole + greater(-own_miss, 0.0), -next_miss);
        if greater(now_below, now_above) <= allowed * whole && next.from - open.to <= rounding.level {
            // Across a sliver, the rounding of two values would make a slope so steep as to spoil the intercept.
            let is_sliver = whole <= 1e3 * rounding.level;
            open = if is_sliver {
                Piece::flat(open.from, next.to, greater(start, next_end))
            } else {
                Piece::through((open.from, start), (next.to, next_end))
            };
            (start, end) = (open.at(open.from), open.at(open.to));
            (below, above) = (now_below / whole, now_above / whole);
            lowered = greater(lowered, below);
        } else {
            simple.push(open);
            (open, start, end, below, above) = (*next, next_start, next_end, 0.0, 0.0);
        }
    }
    simple.push(open);
    lowered
}

#[cfg(test)]
mod tests {
    use super::*;

    const ROUNDING: Rounding = Rounding { level: 1e-12, value: 1e-12 };

    fn value(function: &[Piece], place: f64) -> f64 {
        let covering = function.iter().filter(|piece| piece.from - 1e-9 <= place && place <= piece.to + 1e-9);
        covering.map(|piece| piece.at(place)).fold(f64::NEG_INFINITY, f64::max)
    }

    #[test]
    fn a_step_back_is_the_best_charge_across_jumps_and_gaps() {
        let after = [
            Piece::through((0.0, 1.0), (2.0, 5.0)),
            Piece::through((2.0, 5.0), (3.0, 4.0)),
            Piece::through((3.0, 9.0), (3.5, 9.5)),
            Piece::through((8.0, -2.0), (10.0, 0.0)),
        ];
        let profit = [Piece::through((-1.0, 0.0), (-0.5, -1.0)), Piece::through((1.0, 3.0), (1.5, 2.0))];
        let mut before = Vec::new();
        Convolution::default().step_back(&after, &profit, (0.0, 10.0), ROUNDING, &mut before);
        for level in (0..=40).map(|quarter| f64::from(quarter) / 4.0) {
            let charges = (-4..=6).map(|quarter| f64::from(quarter) / 4.0);
            let ways = charges.map(|charge| value(&profit, charge) + value(&after, level + charge));
            let (expected, found) = (ways.fold(f64::NEG_INFINITY, f64::max), value(&before, level));
            assert!(found == expected || (found - expected).abs() < 1e-9, "{level}: {found}, not {expected}");
        }
    }

    #[test]
    fn a_simpler_function_is_lower_by_no_more_than_it_says() {
        let curve = |index: i32| (f64::from(index), -f64::from(index * index) / 100.0);
        let mut function: Vec<_> = (0..50).map(|index| Piece::through(curve(index), curve(index + 1))).collect();
        function.push(Piece::flat(50.0, 50.001, 7.0));
        let mut simple = Vec::new();
        let lowered = simplify(&function, 0.2, ROUNDING, &mut simple);
        assert!(simple.len() < 15 && lowered <= 0.2 && simple.last() == function.last(), "{simple:?}");
        assert!((0..=50).map(curve).all(|(level, exact)| exact - value(&simple, level) <= lowered + 1e-12));
    }
}
