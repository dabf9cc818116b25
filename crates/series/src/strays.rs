//! A few values that lie far from all the others, as those with a mistyped date do.

use std::ops::Range;

use crate::series::Point;
use crate::time::DAY;

/// So many values are few, whatever their step.
const FEW: usize = 12;
/// A shorter gap is a meter or a feed that was down.
const FAR: i64 = 28 * DAY;
/// Beyond a gap as long as this, which is a wrong year, whole days are few too.
const WRONG_YEAR: i64 = 300 * DAY;
const MOST_IN_A_WRONG_YEAR: i64 = 2 * DAY;
/// One month that is missing from monthly values is no distance.
const LEAST_GAP_IN_STEPS: i64 = 10;
/// The other values must outnumber the strays by this much.
const MAJORITY: usize = 3;

/// The stray values at either end of some points.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Strays<'a> {
    pub before: &'a [Point],
    /// All the other points. It is empty only if there are no points at all.
    pub body: &'a [Point],
    pub after: &'a [Point],
}

impl<'a> Strays<'a> {
    /// `points` are in time order. It takes time in proportion to two days of them.
    pub fn of(points: &'a [Point]) -> Self {
        let (rest, after) = points.split_at(points.len() - count_from_edge(points.iter().rev(), points.len()));
        let (before, body) = rest.split_at(count_from_edge(rest.iter(), rest.len()));
        Self { before, body, after }
    }

    /// Whether these points are few enough to be strays, were they far from the others.
    pub fn are_few(points: &[Point]) -> bool {
        let mut covered = points.iter().scan(0, |covered, point| {
            *covered += length(point);
            Some(*covered)
        });
        points.len() <= FEW || covered.all(|covered| covered <= MOST_IN_A_WRONG_YEAR)
    }

    /// The time that the other points span.
    pub fn body_span(&self) -> Option<Range<i64>> {
        Some(self.body.first()?.start..self.body.last()?.end)
    }

    pub fn count(&self) -> usize {
        self.before.len() + self.after.len()
    }

    pub fn first(&self) -> Option<&'a Point> {
        self.before.first().or(self.after.first())
    }
}

fn length(point: &Point) -> i64 {
    point.end - point.start
}

/// `inwards` walks `total` points from one end.
fn count_from_edge<'a>(inwards: impl Iterator<Item = &'a Point> + Clone, total: usize) -> usize {
    let (mut strays, mut covered) = (0, 0);
    for (count, (outer, inner)) in (1..).zip(inwards.clone().zip(inwards.skip(1))) {
        covered += length(outer);
        if count * MAJORITY > total - count || count > FEW && covered > MOST_IN_A_WRONG_YEAR {
            break;
        }
        let gap = (outer.start - inner.end).max(inner.start - outer.end);
        if gap >= (if count > FEW { WRONG_YEAR } else { FAR }).max(LEAST_GAP_IN_STEPS * length(inner)) {
            strays = count;
        }
    }
    strays
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::time::HOUR;

    /// The strays before and after, among runs of hours that are each given by their first day and their count.
    fn strays(runs: &[(i64, i64)]) -> (usize, usize) {
        let hours = runs.iter().flat_map(|&(day, count)| (0..count).map(move |hour| day * DAY + hour * HOUR));
        let points: Vec<_> = hours.map(|start| Point { start, end: start + HOUR, value: 1.0 }).collect();
        let found = Strays::of(&points);
        (found.before.len(), found.after.len())
    }

    #[test]
    fn a_few_rows_far_from_the_rest_are_strays() {
        assert_eq!(strays(&[(0, 1), (5000, 500), (5090, 1), (9000, 2)]), (1, 3));
        assert_eq!(strays(&[(5000, 500), (5380, 24)]), (0, 24));
    }

    #[test]
    fn a_feed_that_comes_back_is_no_stray() {
        assert_eq!(strays(&[(0, 500), (35, 2)]), (0, 0));
        assert_eq!(strays(&[(0, 500), (100, 24)]), (0, 0));
        assert_eq!(strays(&[(0, 500), (900, 72)]), (0, 0));
        assert_eq!(strays(&[(0, 2), (900, 2)]), (0, 0));
        assert_eq!(strays(&[]), (0, 0));
    }
}
