//! Which columns say when a row applies.

use cogen_series::time::{self, DAY, HOUR};
use jiff::tz::TimeZone;

use super::stamp::{self, Interval};
use super::zone;
use crate::error::{listed, quoted};
use crate::grid::Row;
use crate::names::{self, fold};
use crate::table::{Heading, Table};
use crate::{DateOrder, ReadError, ReadOptions, Stamps, number};

const TIME_WORDS: &str = "time timestamp date datetime day datum zeit zeitstempel hour hours start end from to von bis \
    epoch unix ts utc mtu period interval";
const START_WORDS: &str = "start starttime begin beginning from von anfang beginn ab fra van debut";
const END_WORDS: &str = "end endtime ending he to until bis ende til tot fin";
/// Headings of times at which a row was made, and not at which it applies.
const RECORD_WORDS: &str = "created updated modified published publish publication issued issue exported retrieved";
const HOUR_WORDS: &str = "hour hours hr he hourending stunde hora ora heure uur";
const PERIOD_WORDS: &str = "period settlementperiod sp periode periodo interval isp ptu quarter viertelstunde slot";

pub struct Layout {
    /// The date, usually with the time.
    pub start: usize,
    pub end: Option<usize>,
    pub within_day: WithinDay,
    /// See [`stamp::parse`].
    pub dash_joins: bool,
    /// Which end of the interval the times mark, where the options or the headings say.
    pub stamps: Option<Stamps>,
    /// The zone that the file names for times written without one.
    pub zone: Option<TimeZone>,
    /// Every column of times, the unused ones too.
    pub columns: Vec<usize>,
    pub notes: Vec<String>,
}

/// Where the time of day is when it does not stand with the date.
#[derive(Clone, Copy, PartialEq)]
pub enum WithinDay {
    WithDate,
    Clock {
        start: usize,
        end: Option<usize>,
    },
    /// Hours or settlement periods, counted from midnight. Hours may be split into numbered parts.
    Numbered {
        column: usize,
        are_hours: bool,
        parts: Option<usize>,
    },
}

impl Layout {
    pub fn find(table: &Table<'_>, options: &ReadOptions) -> Result<Self, ReadError> {
        let all = || 0..table.headings.len();
        let dated = date_columns(table);
        let (start, end) = match &options.time_column {
            Some(name) => {
                let start = table.column(name)?;
                (start, end_of(table, start, &dated))
            }
            None => choose_dates(table, &dated)?,
        };
        let clocks: Vec<usize> =
            all().filter(|&column| table.mostly(column, |cell| stamp::parse_clock(cell, false).is_some())).collect();
        let within_day =
            if has_times(table, start) { WithinDay::WithDate } else { find_within_day(table, &clocks, &dated) };
        let (marking, has_end) = match within_day {
            WithinDay::WithDate => (start, end.is_some()),
            WithinDay::Clock { start, end } => (start, end.is_some()),
            WithinDay::Numbered { column, .. } => (column, false),
        };
        let label = |column: usize| format!("{} {}", table.headings[column].text, table.headings[column].unit);
        let about_zone = |title: &&String| names::mentions(&names::words(title), "zone timezone zeitzone tz times");
        let in_titles = || table.titles.iter().filter(about_zone).find_map(|title| zone::named_in(title));
        let mut layout = Self {
            start,
            end,
            within_day,
            dash_joins: dash_joins(table, marking),
            stamps: options.stamps.or((is_end(&table.headings[marking]) && !has_end).then_some(Stamps::End)),
            zone: [marking, start]
                .iter()
                .find_map(|&column| zone::named_in(&label(column)))
                .or_else(|| zone_of_rows(table))
                .or_else(in_titles),
            columns: [dated, clocks, vec![start, marking]].concat(),
            notes: Vec::new(),
        };
        if let WithinDay::Numbered { parts, .. } = within_day {
            layout.columns.extend(parts);
        }
        if within_day == WithinDay::WithDate && is_australian_market(table, start) {
            layout.stamps.get_or_insert(Stamps::End);
            layout.zone = layout.zone.or(time::zone("Australia/Brisbane").ok());
            layout.notes.push("read SETTLEMENTDATE in the Australian market's time, UTC+10 all year".to_owned());
        }
        Ok(layout)
    }
}

/// The one publisher's convention that nothing in its files states: AEMO stamps the interval's end, in market time.
fn is_australian_market(table: &Table<'_>, start: usize) -> bool {
    let is_market_column = |heading: &Heading| names::is_one_of(&fold(&heading.text), "rrp totaldemand regionid");
    fold(&table.headings[start].text) == "settlementdate" && table.headings.iter().any(is_market_column)
}

/// The zone in a column of its own, if every row has the same.
fn zone_of_rows(table: &Table<'_>) -> Option<TimeZone> {
    let column =
        table.headings.iter().position(|heading| names::is_one_of(&fold(&heading.text), "timezone tz zeitzone"))?;
    let labels: std::collections::BTreeSet<&str> =
        table.rows.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty()).collect();
    let mut zones = labels.into_iter().map(zone::named_in);
    let first = zones.next()??;
    zones.all(|zone| zone.as_ref() == Some(&first)).then_some(first)
}

/// Columns of written dates, and of numbers that their heading or place marks as times.
fn date_columns(table: &Table<'_>) -> Vec<usize> {
    let is_numeric_time = |column| table.mostly(column, |cell| stamp::from_number(cell).is_some());
    let is_named = |heading: &Heading| {
        let is_time_word =
            |word: &String| names::is_one_of(word, TIME_WORDS) || word.ends_with("utc") || word.contains("date");
        // Most of the words, since "day ahead load" can be in the range of serial days too.
        heading.words.iter().filter(|word| is_time_word(word)).count() * 2 >= heading.words.len().max(1)
            && !heading.mentions("load demand mw kw")
            || heading.mentions("timestamp datetime date datum epoch unix")
    };
    let is_dated = |&column: &usize| {
        table.mostly(column, |cell| stamp::parse(cell, false).is_some())
            || is_named(&table.headings[column]) && is_numeric_time(column)
    };
    let dated: Vec<usize> = (0..table.headings.len()).filter(is_dated).collect();
    if dated.is_empty() && is_numeric_time(0) { vec![0] } else { dated }
}

fn intervals<'a>(table: &'a Table<'_>, column: usize) -> impl Iterator<Item = Interval> + 'a {
    table.sampled(column).filter_map(|cell| stamp::parse_any(cell, false))
}

fn has_times(table: &Table<'_>, column: usize) -> bool {
    intervals(table, column)
        .any(|(start, end)| start.clock.seconds != 0 || end.is_some_and(|end| end.clock.seconds != 0))
}

fn is_end(heading: &Heading) -> bool {
    (heading.mentions(END_WORDS) || fold(&heading.text).contains("ending")) && !heading.mentions(START_WORDS)
}

/// What speaks for a column of dates, the weightiest first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    applies_to_values: bool,
    is_filled: bool,
    has_times: bool,
    is_not_end: bool,
    is_exact: bool,
    names_zone: bool,
    varies: bool,
    is_start: bool,
}

/// The column that leaves the least open, and the one with its intervals' ends.
fn choose_dates(table: &Table<'_>, dated: &[usize]) -> Result<(usize, Option<usize>), ReadError> {
    let rank = |column: usize| {
        let heading = &table.headings[column];
        let has_offsets = intervals(table, column).any(|(start, _)| start.clock.offset.is_some());
        let zone = zone::named_in(&heading.text);
        let varies = table.sampled(column).any(|cell| Some(cell) != table.sampled(column).next());
        Rank {
            applies_to_values: !heading.mentions(RECORD_WORDS),
            is_filled: table.sampled(column).count() * 2 > table.sample.len(),
            has_times: has_times(table, column) && varies,
            is_not_end: !is_end(heading),
            is_exact: has_offsets || zone.as_ref().and_then(zone::constant_offset).is_some(),
            names_zone: zone.is_some(),
            varies,
            is_start: heading.mentions(START_WORDS),
        }
    };
    let Some(best) = dated.iter().map(|&column| rank(column)).max() else {
        return Err(ReadError::new("no column holds dates or times; name it with --time-column"));
    };
    let tied: Vec<usize> = dated.iter().copied().filter(|&column| rank(column) == best).collect();
    // Seconds from one column's time to another's in the first row.
    let distance = |from: usize, to: usize| {
        let instant = |column| {
            let (stamp, _) = intervals(table, column).next()?;
            let date = stamp.day.date(DateOrder::DayFirst).or(stamp.day.date(DateOrder::MonthFirst))?;
            Some(super::wall_seconds(date, stamp.clock.seconds) - i64::from(stamp.clock.offset.unwrap_or(0)))
        };
        Some(instant(to)? - instant(from)?)
    };
    // Two exact times a step apart are an interval. Two local ones may as well be two zones.
    let is_interval = |from: usize, to: usize| {
        best.is_exact && distance(from, to).is_some_and(|seconds| (1..=DAY).contains(&seconds))
    };
    match tied[..] {
        [first, ref others @ ..] if others.iter().all(|&other| distance(first, other) == Some(0)) => {
            Ok((first, end_of(table, first, dated)))
        }
        [first, second] if is_interval(first, second) => Ok((first, Some(second))),
        [first, second] if is_interval(second, first) => Ok((second, Some(first))),
        _ => {
            let headings = listed(tied.iter().map(|&column| table.headings[column].text.as_str()));
            Err(ReadError::new(format!(
                "more than one column holds times; name the one at which values start with --time-column: {headings}"
            )))
        }
    }
}

/// The column of ends that is written on the same clock as `start`.
fn end_of(table: &Table<'_>, start: usize, dated: &[usize]) -> Option<usize> {
    let clock = |column: usize| {
        let heading = &table.headings[column];
        (zone::named_in(&heading.text), intervals(table, column).any(|(stamp, _)| stamp.clock.offset.is_some()))
    };
    let fits = |&column: &usize| column != start && is_end(&table.headings[column]) && clock(column) == clock(start);
    dated.iter().copied().find(fits).filter(|_| !is_end(&table.headings[start]))
}

fn find_within_day(table: &Table<'_>, clocks: &[usize], dated: &[usize]) -> WithinDay {
    let is_applicable = |column: &usize| !table.headings[*column].mentions(RECORD_WORDS) && !dated.contains(column);
    let (ends, starts): (Vec<usize>, Vec<usize>) =
        clocks.iter().copied().filter(is_applicable).partition(|&column| is_end(&table.headings[column]));
    if let Some(&start) = starts.first().or(ends.first()) {
        return WithinDay::Clock { start, end: ends.first().copied().filter(|&end| end != start) };
    }
    let numbered = |vocabulary| {
        let is_count = |cell: &str| {
            number::parse_either(cell).is_some_and(|value| value.fract() == 0.0 && (0.0..=300.0).contains(&value))
        };
        // Daily data may have a column such as "running hours", but then no date comes twice.
        let repeats_dates = table.sample.len() < 2
            || table.sample.windows(2).any(|pair| {
                dated.iter().any(|&date| pair[0].cell(date) == pair[1].cell(date) || pair[1].cell(date).is_empty())
            });
        (0..table.headings.len()).find(|&column| {
            let heading = &table.headings[column];
            heading.mentions(vocabulary)
                && table.mostly(column, is_count)
                && (repeats_dates || heading.words.len() == 1 || heading.mentions("settlement"))
        })
    };
    match (numbered(PERIOD_WORDS), numbered(HOUR_WORDS)) {
        (Some(column), None) => WithinDay::Numbered { column, are_hours: false, parts: None },
        (None, Some(column)) => WithinDay::Numbered { column, are_hours: true, parts: None },
        // Either quarters within hours, or periods of the day with their hour beside them.
        (Some(period), Some(hour))
            if table.sampled(period).filter_map(number::parse_either).all(|part| part <= 12.0) =>
        {
            WithinDay::Numbered { column: hour, are_hours: true, parts: Some(period) }
        }
        (Some(column), Some(_)) => WithinDay::Numbered { column, are_hours: false, parts: None },
        (None, None) => WithinDay::WithDate,
    }
}

/// Whether every sampled cell is a short interval when its dash is read as "to".
fn dash_joins(table: &Table<'_>, column: usize) -> bool {
    let is_short_interval = |cell: &str| {
        let with_date = || stamp::parse(cell, true).map(|(start, end)| (start.clock, end.map(|end| end.clock)));
        let clocks = with_date().or_else(|| stamp::parse_clock(cell, true));
        matches!(clocks, Some((start, Some(end))) if i64::from(end.seconds - start.seconds).rem_euclid(DAY) <= HOUR)
    };
    let intervals = table.sampled(column).filter(|cell| is_short_interval(cell)).count();
    intervals * 10 > table.sampled(column).count() * 7
}

pub fn not_a_time(table: &Table<'_>, row: Row<'_>, column: usize, what: &str) -> ReadError {
    let heading = quoted(&table.headings[column].text);
    match row.cell(column) {
        "" => ReadError::at(row.line, format!("the row has values but nothing in {heading}")),
        cell => ReadError::at(row.line, format!("{} in {heading} is not {what}", quoted(cell))),
    }
}
