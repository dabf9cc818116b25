//! Piecewise linear functions, of a unit's load or a store's level, which may jump and have gaps.
//!
//! A function is a slice of pieces in order. Pieces are closed, so where two meet the higher one counts. Outside every
//! piece the function is impossible.

use crate::number::{LOAD_EPSILON, greater, lesser};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Piece {
    pub from: f64,
    pub to: f64,
    pub intercept: f64,
    pub slope: f64,
}

impl Piece {
    #[inline]
    pub fn flat(from: f64, to: f64, value: f64) -> Self {
        Self { from, to, intercept: value, slope: 0.0 }
    }

    /// Through two points of (place, value) whose places differ.
    #[inline]
    pub fn through(first: (f64, f64), second: (f64, f64)) -> Self {
        let slope = (second.1 - first.1) / (second.0 - first.0);
        Self { from: first.0, to: second.0, intercept: first.1 - slope * first.0, slope }
    }

    #[inline(always)]
    pub fn at(&self, place: f64) -> f64 {
        self.intercept + self.slope * place
    }

    #[inline(always)]
    pub fn shifted(&self, by: f64) -> Self {
        Self { from: self.from + by, to: self.to + by, intercept: self.intercept - self.slope * by, slope: self.slope }
    }

    #[inline(always)]
    pub fn is_point(&self) -> bool {
        self.to - self.from <= LOAD_EPSILON
    }
}

/// Makes `best` the upper envelope of itself and `rival`. Only the part of `best` from where `rival` begins is read, so
/// rivals that come in order cost little. `tail` is scratch space.
pub fn raise_to(best: &mut Vec<Piece>, rival: &[Piece], tail: &mut Vec<Piece>) {
    let Some(first) = rival.first() else { return };
    let mut done = first.from;
    let untouched = best.iter().rposition(|piece| piece.to <= done).map_or(0, |last| last + 1);
    if untouched == best.len() {
        return best.extend_from_slice(rival);
    }
    tail.clear();
    tail.extend_from_slice(&best[untouched..]);
    best.truncate(untouched);
    done = lesser(done, tail[0].from);
    let (mut old, mut new) = (&tail[..], rival);
    while let (Some(one), Some(other)) = (old.first(), new.first()) {
        let (earlier, later) = if one.from <= other.from { (one, other) } else { (other, one) };
        let to = lesser(one.to, other.to);
        if later.from > done {
            append(best, earlier, greater(done, earlier.from), lesser(later.from, to));
        }
        let from = greater(done, later.from);
        if from < to {
            let (lead_before, lead_after) = (one.at(from) - other.at(from), one.at(to) - other.at(to));
            if lead_before * lead_after >= 0.0 {
                append(best, if lead_before + lead_after >= 0.0 { one } else { other }, from, to);
            } else {
                let crossing = from + (to - from) * lead_before / (lead_before - lead_after);
                let (first, second) = if lead_before > 0.0 { (one, other) } else { (other, one) };
                append(best, first, from, crossing);
                append(best, second, crossing, to);
            }
        }
        done = greater(done, to);
        old = &old[usize::from(one.to <= to)..];
        new = &new[usize::from(other.to <= to)..];
    }
    if let [first, rest @ ..] = if old.is_empty() { new } else { old } {
        append(best, first, greater(done, first.from), first.to);
        best.extend_from_slice(rest);
    }
}

/// Appends a stretch of a piece's line, joined to the last piece if that lies on the same line.
#[inline(always)]
fn append(function: &mut Vec<Piece>, line: &Piece, from: f64, to: f64) {
    if to <= from {
        return;
    }
    match function.last_mut() {
        Some(last)
            if last.slope == line.slope && last.intercept == line.intercept && from - last.to <= LOAD_EPSILON =>
        {
            last.to = to;
        }
        _ => function.push(Piece { from, to, ..*line }),
    }
}
