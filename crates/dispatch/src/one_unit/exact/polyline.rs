//! What the ramped programme does with functions of load. Their pieces may be single points.

use super::IMPOSSIBLE;
use crate::number::{LOAD_EPSILON, clamped, greater, lesser};
use crate::one_unit::piecewise::{Piece, raise_to};

/// The highest value between two loads, and the load that has it. Of equal values the one nearest the middle wins.
#[inline]
pub fn peak(function: &[Piece], (least, most): (f64, f64)) -> (f64, f64) {
    // Wider than the slack with which the function was built, so that a load it counted on is always found again.
    const SLACK: f64 = 4.0 * LOAD_EPSILON;
    let middle = 0.5 * (least + most);
    let (mut best, mut best_load) = (IMPOSSIBLE, middle);
    for piece in function.iter().skip_while(|piece| piece.to < least - SLACK) {
        if piece.from > most + SLACK {
            break;
        }
        let load = clamped(if piece.slope > 0.0 { most } else { least }, piece.from, piece.to);
        let value = piece.at(load);
        if value >= best {
            let load = if piece.slope == 0.0 { clamped(middle, piece.from, piece.to) } else { load };
            if value > best || (load - middle).abs() < (best_load - middle).abs() {
                (best, best_load) = (value, load);
            }
        }
    }
    (best, best_load)
}

/// Appends the sum of two functions to `sum`, on the loads where both are possible.
pub fn add(one: &[Piece], other: &[Piece], sum: &mut Vec<Piece>) {
    let begin = sum.len();
    let mut rest = other;
    for piece in one {
        while let [first, later @ ..] = rest
            && first.to < piece.from - LOAD_EPSILON
        {
            rest = later;
        }
        for term in rest.iter().take_while(|term| term.from <= piece.to + LOAD_EPSILON) {
            let from = clamped(term.from, piece.from, piece.to);
            let to = clamped(term.to, from, piece.to);
            let next = Piece { from, to, intercept: piece.intercept + term.intercept, slope: piece.slope + term.slope };
            // A single point is worth keeping only if it stands above the pieces that it touches.
            if let Some(last) = sum[begin..].last_mut()
                && (next.is_point() || last.is_point())
                && from - last.to <= LOAD_EPSILON
            {
                let (before, after) = (last.at(last.to), next.at(from));
                let rounding = 1e-14 * before.abs();
                if next.is_point() && after <= before + rounding {
                    continue;
                }
                if last.is_point() && before <= after + rounding {
                    *last = next;
                    continue;
                }
            }
            sum.push(next);
        }
    }
}

/// Computes what is within reach of each load, and holds the buffers for it.
#[derive(Debug, Default)]
pub struct Reach {
    best: Vec<Piece>,
    hill: Vec<Piece>,
    tail: Vec<Piece>,
}

impl Reach {
    /// Finds, for each load, the best of `function` within `ramp` of that load.
    ///
    /// The function is cut into hills, which rise and then fall. Widening one moves its sides apart and leaves a flat top.
    pub fn widen(&mut self, function: &[Piece], ramp: f64) {
        self.best.clear();
        let mut rest = function;
        while let Some(first) = rest.first() {
            self.hill.clear();
            let (mut end, mut height) = (first.from, IMPOSSIBLE);
            while let [piece, later @ ..] = rest
                && piece.slope >= 0.0
                && piece.from - end <= LOAD_EPSILON
                && piece.at(piece.from) >= height - 1e-14 * height.abs()
            {
                if !piece.is_point() {
                    self.hill.push(piece.shifted(-ramp));
                }
                (end, height, rest) = (piece.to, piece.at(piece.to), later);
            }
            if let Some(piece) = rest.first().filter(|piece| piece.from - end <= LOAD_EPSILON) {
                height = greater(height, piece.at(piece.from));
            }
            self.hill.push(Piece::flat(end - ramp, end + ramp, height));
            while let [piece, later @ ..] = rest
                && (piece.slope <= 0.0 || piece.is_point())
                && piece.from - end <= LOAD_EPSILON
                && piece.at(piece.from) <= height + 1e-14 * height.abs()
            {
                if !piece.is_point() {
                    self.hill.push(piece.shifted(ramp));
                }
                (end, height, rest) = (piece.to, piece.at(piece.to), later);
            }
            if self.best.is_empty() {
                std::mem::swap(&mut self.best, &mut self.hill);
            } else {
                raise_to(&mut self.best, &self.hill, &mut self.tail);
            }
        }
    }

    /// Raises the result to at least `floor` between two loads. False if it was nowhere lower.
    #[inline]
    pub fn raise(&mut self, (least, most): (f64, f64), floor: f64) -> bool {
        let mut covered = least;
        for piece in self.best.iter().skip_while(|piece| piece.to < least) {
            let to = lesser(piece.to, most);
            if piece.from > covered || lesser(piece.at(covered), piece.at(to)) < floor {
                break;
            }
            if to == most {
                return false;
            }
            covered = to;
        }
        self.hill.clear();
        self.hill.push(Piece::flat(0.0, most, floor));
        raise_to(&mut self.best, &self.hill, &mut self.tail);
        true
    }

    #[inline]
    pub fn best(&self) -> &[Piece] {
        &self.best
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reach_is_the_peak_of_each_window_across_jumps_gaps_and_points() {
        let function = [
            Piece::through((0.1, 1.0), (0.2, 3.0)),
            Piece::through((0.2, 2.0), (0.3, 2.5)),
            Piece::flat(0.3, 0.3, 4.0),
            Piece::through((0.3, 2.0), (0.45, -1.0)),
            Piece::through((0.7, 5.0), (0.8, 0.0)),
            Piece::through((0.8, 0.0), (1.0, 6.0)),
        ];
        for ramp in [0.013, 0.11, 0.37] {
            let mut reach = Reach::default();
            reach.widen(&function, ramp);
            reach.raise((0.0, 0.4), 2.2);
            for load in (0..=1000).map(|index| f64::from(index) / 1000.0) {
                let floor = if load <= 0.4 { 2.2 } else { IMPOSSIBLE };
                let expected = peak(&function, (load - ramp, load + ramp)).0.max(floor);
                let found = peak(reach.best(), (load, load)).0;
                assert!(found == expected || (found - expected).abs() < 1e-9, "{ramp} {load}: {found} {expected}");
            }
        }
    }

    #[test]
    fn a_sum_keeps_the_point_where_two_domains_touch() {
        let mut sum = Vec::new();
        add(
            &[Piece::through((0.4, 1.0), (0.6, 2.0))],
            &[Piece::flat(0.0, 0.4, 5.0), Piece::flat(0.4, 0.5, 1.0)],
            &mut sum,
        );
        assert_eq!(peak(&sum, (0.0, 1.0)), (6.0, 0.4));
        assert_eq!(peak(&sum, (0.45, 1.0)), (2.5, 0.5));
    }
}
