//! One cell's date and time, as written and before any zone is applied.

use cogen_series::time::{self, DAY, HOUR, MINUTE};
use jiff::civil::Date;

use super::zone;
use crate::names::{fold, is_one_of};
use crate::{DateOrder, number};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Day {
    Known(Date),
    /// Three numbers whose order only the whole column can tell.
    Numbers {
        parts: [i16; 3],
        dotted: bool,
    },
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Clock {
    /// Since midnight, up to and including 24:00.
    pub seconds: i32,
    /// Seconds ahead of UTC.
    pub offset: Option<i32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stamp {
    pub day: Day,
    pub clock: Clock,
}

/// A time, and the end of its interval if the cell has one.
pub type Interval = (Stamp, Option<Stamp>);

impl Day {
    pub fn date(self, order: DateOrder) -> Option<Date> {
        let (year, month, day) = match (self, order) {
            (Self::Known(date), _) => return Some(date),
            (Self::Numbers { parts: [day, month, year], .. }, DateOrder::DayFirst)
            | (Self::Numbers { parts: [month, day, year], .. }, DateOrder::MonthFirst)
            | (Self::Numbers { parts: [year, month, day], .. }, DateOrder::YearFirst) => (year, month, day),
        };
        date(year.into(), month.into(), day.into())
    }
}

impl Stamp {
    /// This stamp's day at a later clock time, which may lie past midnight.
    pub fn until(self, clock: Clock) -> Self {
        let wraps = clock.seconds < self.clock.seconds && self.clock.seconds - clock.seconds > 2 * HOUR as i32;
        Self { clock: Clock { seconds: clock.seconds + if wraps { DAY as i32 } else { 0 }, ..clock }, ..self }
    }
}

fn date(year: i64, month: i64, day: i64) -> Option<Date> {
    let year = match year {
        0..70 => year + 2000,
        70..100 => year + 1900,
        _ => year,
    };
    Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()
}

/// A written date, time or interval. With `dash_joins`, the tail of `13:00-14:00` is an end and not an offset.
pub fn parse(cell: &str, dash_joins: bool) -> Option<Interval> {
    let mut cursor = Cursor { rest: cell.trim_start_matches('\''), dash_joins };
    let start = cursor.stamp()?;
    if cursor.rest.is_empty() {
        return Some((start, None));
    }
    cursor.joiner()?;
    let end = cursor.attempt(Cursor::stamp).or_else(|| Some(start.until(cursor.clock()?)))?;
    cursor.rest.is_empty().then_some((start, Some(end)))
}

pub fn parse_any(cell: &str, dash_joins: bool) -> Option<Interval> {
    parse(cell, dash_joins).or_else(|| Some((from_number(cell)?, None)))
}

/// A time of day or a range of them, such as `1:00 PM`, `13:00-13:15` or `13 - 14`.
pub fn parse_clock(cell: &str, dash_joins: bool) -> Option<(Clock, Option<Clock>)> {
    let mut cursor = Cursor { rest: cell, dash_joins: dash_joins || !cell.contains(':') };
    let start = cursor.clock()?;
    if cursor.rest.is_empty() {
        return (!number::is_number(cell)).then_some((start, None));
    }
    cursor.joiner()?;
    let end = cursor.clock()?;
    cursor.rest.is_empty().then_some((start, Some(end)))
}

/// A time stored as a number: a spreadsheet's serial day, digits such as 202401311300, or Unix time.
pub fn from_number(cell: &str) -> Option<Stamp> {
    const SERIAL_OF_1970: f64 = 25_569.0;
    let value = number::parse_either(cell)?;
    if (SERIAL_OF_1970..73_051.0).contains(&value) {
        return Some(from_seconds(((value - SERIAL_OF_1970) * 1440.0).round() as i64 * MINUTE, None));
    }
    let seconds = || {
        [1.0, 1e3, 1e6, 1e9]
            .map(|per_second| value / per_second)
            .into_iter()
            .find(|seconds| (3e8..4.2e9).contains(seconds))
    };
    from_digits(cell).or_else(|| Some(from_seconds(seconds()?.round() as i64, Some(0))))
}

fn from_digits(cell: &str) -> Option<Stamp> {
    let pair = |start: usize| cell.get(start..start + 2).map_or(Some(0), |digits| digits.parse::<i64>().ok());
    let year = cell.get(..4)?.parse().ok().filter(|year| (1990..2100).contains(year))?;
    let (hour, minute, second) = (pair(8)?, pair(10)?, pair(12)?);
    let day = Day::Known(date(year, pair(4)?, pair(6)?)?);
    let clock = Clock { seconds: seconds_of_day(hour, minute, second)?, offset: None };
    [8, 10, 12, 14].contains(&cell.len()).then_some(Stamp { day, clock })
}

fn from_seconds(seconds: i64, offset: Option<i32>) -> Stamp {
    let day = Day::Known(time::local(seconds, &jiff::tz::TimeZone::UTC).date());
    Stamp { day, clock: Clock { seconds: seconds.rem_euclid(DAY) as i32, offset } }
}

fn seconds_of_day(hour: i64, minute: i64, second: i64) -> Option<i32> {
    let seconds = hour * HOUR + minute * MINUTE + second;
    ((0..60).contains(&minute) && (0..=60).contains(&second) && (0..=DAY).contains(&seconds)).then_some(seconds as i32)
}

/// English, German, French, Dutch, Scandinavian, Spanish and Italian, without accents. Any three or more letters do.
const MONTHS: [&str; 12] = [
    "january januar janner janvier januari enero gennaio",
    "february februar fevrier februari febrero febbraio",
    "march marz mrz mars maart mrt marts marzo",
    "april avril abril aprile",
    "may mai mei maj mayo maggio",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august aout augustus augusti agosto",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember decembre desember diciembre dicembre",
];

const WEEKDAYS: &str = "mon tue wed thu fri sat sun monday tuesday wednesday thursday friday saturday sunday \
    mo di mi do fr sa so montag dienstag mittwoch donnerstag freitag samstag sonntag";

#[derive(Clone, Copy)]
struct Cursor<'a> {
    rest: &'a str,
    dash_joins: bool,
}

impl<'a> Cursor<'a> {
    /// Runs `step`, and moves on only if it succeeds.
    fn attempt<T>(&mut self, step: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut trial = *self;
        let result = step(&mut trial)?;
        *self = trial;
        Some(result)
    }

    fn take(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.find(|letter| !test(letter)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    fn skip(&mut self, letters: &str) {
        self.take(|letter| letters.contains(letter));
    }

    fn one_of(&mut self, letters: &str) -> Option<char> {
        let letter = self.rest.chars().next().filter(|&letter| letters.contains(letter))?;
        self.rest = &self.rest[letter.len_utf8()..];
        Some(letter)
    }

    /// A number with one of these counts of digits.
    fn digits(&mut self, lengths: &[usize]) -> Option<i64> {
        self.attempt(|cursor| {
            Some(cursor.take(|letter| letter.is_ascii_digit()))
                .filter(|digits| lengths.contains(&digits.len()))?
                .parse()
                .ok()
        })
    }

    fn word(&mut self, vocabulary: &str) -> Option<&'a str> {
        self.attempt(|cursor| {
            cursor.skip(" ");
            Some(cursor.take(char::is_alphabetic)).filter(|word| !word.is_empty() && is_one_of(word, vocabulary))
        })
    }

    fn month(&mut self) -> Option<i64> {
        self.attempt(|cursor| {
            cursor.skip(" .-/");
            let word = fold(Some(cursor.take(char::is_alphabetic)).filter(|word| (3..12).contains(&word.len()))?);
            let index = MONTHS.iter().position(|names| names.split(' ').any(|name| name.starts_with(&word)))?;
            cursor.skip(" .,-/");
            Some(index as i64 + 1)
        })
    }

    fn joiner(&mut self) -> Option<()> {
        self.skip(" ");
        self.one_of("-/~").map(drop).or_else(|| self.word("to bis").map(drop))?;
        self.skip(" ");
        Some(())
    }

    fn stamp(&mut self) -> Option<Stamp> {
        if self.word(WEEKDAYS).is_some() {
            self.skip(" .,");
        }
        let day = self.attempt(Self::numeric_day).or_else(|| self.attempt(Self::named_day))?;
        let clock = self.attempt(|cursor| {
            cursor.one_of(" Tt,_:")?;
            cursor.skip(" ");
            cursor.clock()
        });
        Some(Stamp { day, clock: clock.unwrap_or_default() })
    }

    fn numeric_day(&mut self) -> Option<Day> {
        if let Some(digits) = self.digits(&[8]) {
            // Alone, eight digits may as well be a quantity.
            return date(digits / 10_000, digits / 100 % 100, digits % 100)
                .filter(|_| self.rest.starts_with(['T', ' ']))
                .map(Day::Known);
        } else if let Some(year) = self.digits(&[4]) {
            let separator = self.one_of("-/.年")?;
            let month = self.digits(&[1, 2])?;
            let is_month = self.rest.is_empty() && separator == '-';
            let day = if is_month { 1 } else { self.one_of("-/.月").and_then(|_| self.digits(&[1, 2]))? };
            self.one_of("日");
            return date(year, month, day).map(Day::Known);
        }
        let mut part = |lengths| {
            let number = self.digits(lengths)?;
            let separator = self.one_of("-/.")?;
            self.one_of(" ");
            Some((number as i16, separator))
        };
        let ((first, separator), (second, again)) = (part(&[1, 2])?, part(&[1, 2])?);
        let parts = [first, second, self.digits(&[2, 4])? as i16];
        (separator == again).then_some(Day::Numbers { parts, dotted: separator == '.' })
    }

    fn named_day(&mut self) -> Option<Day> {
        if let Some(year) = self.digits(&[4]) {
            return date(year, self.month()?, self.digits(&[1, 2])?).map(Day::Known);
        }
        let day_of_month = |cursor: &mut Self| {
            let day = cursor.digits(&[1, 2])?;
            cursor.word("st nd rd th");
            Some(day)
        };
        let day = day_of_month(self);
        let month = self.month()?;
        let day = day.or_else(|| day_of_month(self));
        self.skip(" ,-/");
        date(self.digits(if day.is_some() { &[2, 4] } else { &[4] })?, month, day.unwrap_or(1)).map(Day::Known)
    }

    fn clock(&mut self) -> Option<Clock> {
        let part = |cursor: &mut Self| cursor.attempt(|cursor| cursor.one_of(":.h").and_then(|_| cursor.digits(&[2])));
        let (mut hour, minute, mut second) = if let Some(digits) = self.digits(&[6]) {
            (digits / 10_000, digits / 100 % 100, digits % 100)
        } else if let Some(digits) = self.digits(&[4]) {
            (digits / 100, digits % 100, 0)
        } else {
            (self.digits(&[1, 2])?, part(self).unwrap_or(0), part(self).unwrap_or(0))
        };
        let fraction =
            self.attempt(|cursor| cursor.one_of(".,").map(|_| cursor.take(|letter| letter.is_ascii_digit())));
        second += i64::from(fraction.is_some_and(|digits| digits >= "5"));
        if let Some(half) = self.word("am pm a p") {
            self.rest = [".m.", ".M."].iter().find_map(|dots| self.rest.strip_prefix(dots)).unwrap_or(self.rest);
            hour = Some(hour).filter(|hour| *hour <= 12)? % 12 + if half.starts_with(['p', 'P']) { 12 } else { 0 };
        }
        self.word("uhr h");
        Some(Clock { seconds: seconds_of_day(hour, minute, second)?, offset: self.offset() })
    }

    fn offset(&mut self) -> Option<i32> {
        let named = self.attempt(|cursor| {
            cursor.skip(" (");
            let offset = zone::abbreviation(cursor.take(|letter| letter.is_ascii_alphabetic()))?;
            let shift = if offset == 0 { cursor.attempt(Self::signed_offset) } else { None };
            cursor.one_of(")");
            Some(shift.unwrap_or(offset))
        });
        let offset = named.or_else(|| self.attempt(Self::signed_offset))?;
        // The offset says all that a trailing "[Europe/Berlin]" or "CET" does.
        self.attempt(|cursor| {
            cursor.one_of("[").map(|_| cursor.take(|letter| letter != ']')).and_then(|_| cursor.one_of("]"))
        });
        self.attempt(|cursor| {
            cursor.one_of(" ").and_then(|_| zone::abbreviation(cursor.take(|letter| letter.is_ascii_alphabetic())))
        });
        Some(offset)
    }

    fn signed_offset(&mut self) -> Option<i32> {
        self.one_of(" ");
        let sign = if self.one_of(if self.dash_joins { "+" } else { "+-" })? == '-' { -1 } else { 1 };
        let (hours, minutes) = match self.digits(&[4]) {
            Some(digits) => (digits / 100, digits % 100),
            None => (
                self.digits(&[1, 2])?,
                self.attempt(|cursor| cursor.one_of(":").and_then(|_| cursor.digits(&[2]))).unwrap_or(0),
            ),
        };
        let is_whole = !self.rest.starts_with(['.', ':']);
        (hours <= 14 && minutes < 60 && is_whole).then_some(sign * (hours * HOUR + minutes * MINUTE) as i32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_spellings_give_one_time() {
        for cell in [
            "2024-01-31T13:30:00.000",
            "2024/1/31 1:30 PM",
            "31.01.2024 13:30 Uhr",
            "31. 1. 2024 13.30",
            "Wed, 31 Jan 2024 13:30",
            "January 31st, 2024, 1:30 p.m.",
            "31-JAN-24 13:30",
            "31JAN2024:13:30:00",
            "31 janvier 2024 13h30",
            "20240131T1330",
            "2024年1月31日 13:30",
            "202401311330",
            "45322,5625",
        ] {
            let (stamp, end) = parse_any(cell, false).unwrap_or_else(|| panic!("{cell}"));
            assert_eq!(stamp.day.date(DateOrder::DayFirst), Some(jiff::civil::date(2024, 1, 31)), "{cell}");
            assert_eq!((stamp.clock, end), (Clock { seconds: 48_600, offset: None }, None), "{cell}");
        }
    }

    #[test]
    fn offsets_are_read_in_every_form() {
        for (tail, hours) in [
            ("Z", 0),
            (" UTC", 0),
            ("+01:00", 1),
            (" -0500", -5),
            (" GMT+2", 2),
            (" (CEST)", 2),
            ("+01[Europe/Oslo]", 1),
        ] {
            let (stamp, _) = parse(&format!("2024-01-31 13:30{tail}"), false).unwrap();
            assert_eq!(stamp.clock.offset, Some(hours * 3600), "{tail}");
        }
    }

    #[test]
    fn numbers_and_impossible_times_are_not_dates() {
        for cell in ["2024.10", "1.234.567", "12.5", "2024-02-30", "2024-01-31 25:00", "2024-01-31 13:00 PM", "May"] {
            assert_eq!(parse(cell, false), None, "{cell}");
        }
    }
}
