//! Tells a series that moves once a day, such as a gas or carbon price. No model beats its latest value.

use crate::learn::stats;
use crate::origin::Known;

const DAYS_EXAMINED: i64 = 28;

/// The slot at which the series moves, if it moves at most once a day and not by a weekly pattern.
pub(super) fn moves_at(target: &Known) -> Option<usize> {
    let (calendar, slots) = (target.calendar(), target.calendar().slots() as i64);
    let cells = target.until - DAYS_EXAMINED * slots..target.until;
    let present = cells.clone().filter(|&cell| !target.actual(cell).is_nan()).count();
    let mut moves = vec![0; calendar.slots()];
    for cell in cells.clone().filter(|&cell| (target.actual(cell) - target.actual(cell - 1)).abs() > 0.0) {
        moves[calendar.day_and_slot(cell).1] += 1;
    }
    let change = |days: i64| {
        stats::mean(cells.clone().map(|cell| (target.actual(cell) - target.actual(cell - days * slots)).abs()))
    };
    let weekly = change(7).zip(change(1)).is_some_and(|(weekly, daily)| weekly < 0.8 * daily);
    let daily = present >= calendar.slots() && moves.iter().sum::<usize>() <= present.div_ceil(calendar.slots());
    (daily && !weekly).then(|| (0..moves.len()).rev().max_by_key(|&slot| moves[slot]).unwrap_or(0))
}
