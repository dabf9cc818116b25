//! Whether 01/02/2024 is in January or in February.

use cogen_series::time::DAY;

use super::stamp::{Day, Stamp};
use super::wall_seconds;
use super::written::Written;
use crate::error::quoted;
use crate::{DateOrder, ReadError};

pub fn decide(rows: &[Written<'_>], column: usize, notes: &mut Vec<String>) -> Result<DateOrder, ReadError> {
    use DateOrder::{DayFirst, MonthFirst, YearFirst};
    let is_open = |written: &&Written<'_>| matches!(written.start.day, Day::Numbers { .. });
    let Some(first) = rows.iter().find(is_open) else { return Ok(DayFirst) };
    let misfit = |order| rows.iter().position(|written| written.start.day.date(order).is_none());
    let mut orders: Vec<DateOrder> =
        [DayFirst, MonthFirst, YearFirst].into_iter().filter(|&order| misfit(order).is_none()).collect();
    if orders.is_empty() {
        // The order that holds longest is the file's, and the row that breaks it is the mistake.
        return Ok(if misfit(MonthFirst) > misfit(DayFirst) { MonthFirst } else { DayFirst });
    }
    // Nobody writes the month first with points, and a leading two-digit year needs the dates to speak for it.
    if orders.contains(&DayFirst) && matches!(first.start.day, Day::Numbers { dotted: true, .. }) {
        return Ok(DayFirst);
    }
    let span = |order| {
        let days = || rows.iter().filter_map(move |written| midnight(written.start, order));
        days().max().unwrap_or(0) - days().min().unwrap_or(0)
    };
    if orders.iter().any(|&order| order != YearFirst && orders.contains(&YearFirst) && span(order) <= span(YearFirst)) {
        orders.retain(|&order| order != YearFirst);
    }
    let differs = |written: &&Written<'_>| {
        orders.iter().any(|&order| written.start.day.date(order) != written.start.day.date(orders[0]))
    };
    let Some(doubtful) = rows.iter().find(differs) else { return Ok(orders[0]) };
    if let [only] = orders.iter().copied().filter(|&order| runs_through_midnight(rows, order)).collect::<Vec<_>>()[..] {
        let name = match only {
            DayFirst => "day",
            MonthFirst => "month",
            YearFirst => "year",
        };
        notes.push(format!("read dates with the {name} first, since only then do the days follow each other; --date-order says otherwise"));
        return Ok(only);
    }
    let readings: Vec<String> = orders
        .iter()
        .filter_map(|&order| {
            Some(format!(
                "{} (--date-order {})",
                doubtful.start.day.date(order)?.strftime("%-d %B %Y"),
                DateOrder::WORDS[order as usize]
            ))
        })
        .collect();
    let cell = quoted(doubtful.row.cell(column));
    Err(ReadError::at(
        doubtful.row.line,
        format!("the order of day and month is ambiguous: {cell} could be {}", readings.join(" or ")),
    ))
}

fn midnight(stamp: Stamp, order: DateOrder) -> Option<i64> {
    Some(wall_seconds(stamp.day.date(order)?, 0))
}

/// Whether values within the day run on from each date into the very next one. Daily values prove nothing by this,
/// since they could be monthly.
fn runs_through_midnight(rows: &[Written<'_>], order: DateOrder) -> bool {
    let stamps = rows.iter().flat_map(|written| [Some(written.start), written.end]).flatten();
    let mut days: Vec<i64> = stamps.filter_map(|stamp| midnight(stamp, order)).collect();
    days.sort_unstable();
    days.dedup();
    let is_within_day =
        rows.iter().any(|written| (written.start.clock, written.number) != (rows[0].start.clock, rows[0].number));
    is_within_day && days.len() > 1 && days.windows(2).all(|pair| pair[1] - pair[0] == DAY)
}
