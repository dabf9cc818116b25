//! Finds where a series stands still although it usually moves, as when its meter has died or frozen.
//!
//! Nights, weekends, summers and tariffs stand still too. They differ in having done so before, so a flat stretch is
//! measured by its *unusual* time: that at which the series moved in the weeks before.

use std::ops::Range;

use cogen_series::time::{DAY, HOUR};
use cogen_series::{Point, UnixTime};

const WEEK: i64 = 7 * DAY;
const YEAR: i64 = 365 * DAY;
/// A value other than zero must hold for this long to be flat. Quarter hours often repeat an hour's value.
const SHORTEST_FLAT: i64 = 3 * HOUR;
/// A series with this many other unusual stretches, each half as long, stops and starts by nature.
const PEERS: usize = 3;
const PEERS_WITHIN: i64 = 8 * WEEK;
/// A season begins within this of when it did a year before.
const SEASONS_DRIFT: i64 = 30 * DAY;

#[derive(Debug)]
pub(crate) struct Stall {
    pub points: Range<usize>,
    /// The numbers of known points with which it counts: from when it has lasted too long, until it proves usual.
    pub evident: Range<usize>,
}

/// Equal values in a row.
struct Flat {
    points: Range<usize>,
    time: Range<UnixTime>,
    is_zero: bool,
}

struct Survey<'a> {
    points: &'a [Point],
    flats: &'a [Flat],
    /// The flats that have enough unusual time to be another's peer, with that time.
    unusual: Vec<(&'a Flat, i64)>,
}

/// In time order. Whether one is evident from the first `n` points depends on no later point.
pub(crate) fn find(points: &[Point]) -> Vec<Stall> {
    let flats = flats(points);
    let mut survey = Survey { points, flats: &flats, unusual: Vec::new() };
    let measured = flats.iter().map(|flat| (flat, survey.unusual_time(flat).last().unwrap_or(0)));
    survey.unusual = measured.filter(|(flat, time)| 2 * time >= flat.least().0).collect();
    (0..survey.unusual.len()).filter_map(|index| survey.stall(index)).collect()
}

fn flats(points: &[Point]) -> Vec<Flat> {
    let mut next = 0;
    let runs = points.chunk_by(|before, after| before.value == after.value && after.start - before.end <= DAY);
    let flat = |run: &[Point]| {
        next += run.len();
        let (time, is_zero) = (run[0].start..run[run.len() - 1].end, run[0].value == 0.0);
        let is_flat = is_zero || run.len() > 1 && time.end - time.start >= SHORTEST_FLAT;
        is_flat.then(|| Flat { points: next - run.len()..next, time, is_zero })
    };
    runs.filter_map(flat).collect()
}

impl Flat {
    /// The least unusual time and the fewest points of a stall. Other values repeat by chance more often than zero.
    fn least(&self) -> (i64, usize) {
        if self.is_zero { (3 * HOUR, 2) } else { (6 * HOUR, 4) }
    }

    fn length(&self) -> i64 {
        self.time.end - self.time.start
    }

    /// Only zeros make zeros usual: a steady load that drops to nothing is still a dead meter.
    fn excuses(&self, other: &Self) -> bool {
        self.is_zero || !other.is_zero
    }

    /// Whether `later` begins about a year after some of this.
    fn is_season_of(&self, later: &Self) -> bool {
        let drift = self.length().min(SEASONS_DRIFT);
        self.excuses(later) && (self.time.start - drift..self.time.end + drift).contains(&(later.time.start - YEAR))
    }
}

impl Survey<'_> {
    fn stall(&self, index: usize) -> Option<Stall> {
        let (flat, _) = self.unusual[index];
        let earlier = self.unusual[..index].iter().rev();
        let near = earlier.take_while(|(other, _)| flat.time.start - other.time.end <= PEERS_WITHIN);
        let mut peers: Vec<i64> = near.filter(|(other, _)| other.excuses(flat)).map(|(_, time)| *time).collect();
        peers.sort_unstable_by(|left, right| right.cmp(left));
        let year_before = self.near(flat.time.start - YEAR, SEASONS_DRIFT).iter();
        let season = year_before.filter(|old| old.points.end <= flat.points.start && old.is_season_of(flat));
        let usual = season.map(Flat::length).chain(peers.get(PEERS - 1).copied()).max().unwrap_or(0);

        let (least_time, least_points) = flat.least();
        let is_too_long =
            |&(count, time): &(usize, i64)| count >= least_points && time >= least_time && time > 2 * usual;
        let (count, _) = (1..).zip(self.unusual_time(flat)).find(is_too_long)?;
        let evident = flat.points.start + count..self.proves_usual(index).unwrap_or(usize::MAX);
        Some(Stall { points: flat.points.clone(), evident })
    }

    /// How many points it takes to see that a stall was only the first of its kind.
    fn proves_usual(&self, index: usize) -> Option<usize> {
        let (flat, unusual) = self.unusual[index];
        // A stretch is known in full once the point after it is.
        let seen = |flat: &Flat| flat.points.end + 1;
        let is_like = |other: &&Flat| other.points.start >= flat.points.end && other.excuses(flat);
        let is_as_long = |other: &&Flat| 2 * other.length() >= flat.length();
        let middle = flat.time.start.midpoint(flat.time.end);
        let next_week = self.near(middle + WEEK, 0).iter().filter(is_like).find(is_as_long);
        let mut next_year = self.near(flat.time.start + YEAR, SEASONS_DRIFT).iter().filter(is_like).filter(is_as_long);
        let next_year = next_year.find(|later| flat.is_season_of(later));
        let later = self.unusual[index + 1..].iter();
        let near = later.take_while(|(other, _)| other.time.start - flat.time.end <= PEERS_WITHIN);
        let peer = near.filter(|(other, time)| is_like(other) && 2 * time >= unusual).nth(PEERS - 1);
        let first_weekend = self.is_first_weekend(flat).then_some(flat);
        [next_week, next_year, peer.map(|(other, _)| *other), first_weekend].into_iter().flatten().map(seen).min()
    }

    /// In a series' first week nothing shows what its weekends are like.
    fn is_first_weekend(&self, flat: &Flat) -> bool {
        let a_sunday_noon = 3 * DAY + 12 * HOUR;
        let sunday_noon = flat.time.start + (a_sunday_noon - flat.time.start).rem_euclid(WEEK);
        flat.is_zero && sunday_noon < flat.time.end && flat.length() <= 3 * DAY && !self.has_value(sunday_noon - WEEK)
    }

    /// The unusual time so far, after each point of the flat's first week.
    fn unusual_time(&self, flat: &Flat) -> impl Iterator<Item = i64> {
        let first_week =
            self.points[flat.points.clone()].iter().take_while(|point| point.start < flat.time.start + WEEK);
        first_week.scan(0, |total, point| {
            *total += if self.usually_moves(point.start, flat) { point.end - point.start } else { 0 };
            Some(*total)
        })
    }

    /// Goes by the same time of the last three weeks, or else of the last days. With neither, nothing is unusual.
    fn usually_moves(&self, time: UnixTime, flat: &Flat) -> bool {
        let moved = |days_back: &[i64]| {
            let times = days_back.iter().map(|days| time - days * DAY);
            let mut compared = times.filter(|&then| then < flat.time.start && self.has_value(then)).peekable();
            compared.peek()?;
            Some(compared.all(|then| !self.near(then, 0).iter().any(|other| other.excuses(flat))))
        };
        moved(&[7, 14, 21]).or_else(|| moved(&[1, 2, 3, 4, 5, 6])).unwrap_or(false)
    }

    fn has_value(&self, time: UnixTime) -> bool {
        self.points.get(self.points.partition_point(|point| point.end <= time)).is_some_and(|point| point.start <= time)
    }

    /// The flats that come within `distance` of `time`.
    fn near(&self, time: UnixTime, distance: i64) -> &[Flat] {
        let later = &self.flats[self.flats.partition_point(|flat| flat.time.end <= time - distance)..];
        &later[..later.partition_point(|flat| flat.time.start <= time + distance)]
    }
}
