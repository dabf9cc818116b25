//! Random series, written in random dialects and read back.

use cogen_series::{Point, time};
use cogen_series_file::{DateOrder, DecimalMark, read_column};
use proptest::prelude::*;
use proptest::sample::select;

use crate::{in_zone, seeded};

const TIME_FORMATS: [&str; 9] = [
    "%Y-%m-%dT%H:%M:%S%:z",
    "%Y-%m-%d %H:%M",
    "%Y/%m/%d %H:%M:%S",
    "%d.%m.%Y %H:%M",
    "%d/%m/%Y %H:%M",
    "%-m/%-d/%Y %-I:%M %p",
    "%b %-d, %Y|%-I:%M %p",
    "%d-%b-%y|%H:%M",
    "%s",
];

/// Each with the instant of a clock change, so that most series cross one.
const CHANGES: [(&str, &str); 6] = [
    ("Europe/Berlin", "2031-03-30T01:00Z"),
    ("Europe/Berlin", "2031-10-26T01:00Z"),
    ("Europe/London", "2019-10-27T01:00Z"),
    ("America/New_York", "2028-11-05T06:00Z"),
    ("Australia/Sydney", "2027-04-03T16:00Z"),
    ("UTC", "2032-02-29T00:00Z"),
];

#[derive(Clone, Debug)]
struct Dialect {
    time_format: &'static str,
    separator: &'static str,
    /// The decimal mark and the thousands mark.
    marks: (&'static str, &'static str),
    line_end: &'static str,
    encoding: &'static str,
    title: &'static str,
    unit_row: bool,
    quote_all: bool,
    newest_first: bool,
    upper_case: bool,
}

fn dialect() -> impl Strategy<Value = Dialect> {
    let marks = select(vec![(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u{a0}")]);
    let encoding = select(vec!["utf-8", "marked utf-8", "utf-16le", "utf-16be", "windows-1252"]);
    let title = select(vec!["", "Prices, as of 1 May 2033\n\n", "Exported;2033-05-01\nBy;us\n"]);
    let layout =
        (select(&TIME_FORMATS[..]), select(vec![",", ";", "\t", "|"]), select(vec!["\n", "\r\n", "\r", "\n\n"]));
    (layout, marks, encoding, title, any::<[bool; 4]>()).prop_map(
        |(
            (time_format, separator, line_end),
            marks,
            encoding,
            title,
            [unit_row, quote_all, newest_first, upper_case],
        )| {
            Dialect {
                time_format,
                separator,
                marks,
                line_end,
                encoding,
                title,
                unit_row,
                quote_all,
                newest_first,
                upper_case,
            }
        },
    )
}

impl Dialect {
    fn number(&self, hundredths: i64) -> String {
        let (decimal, thousands) = self.marks;
        let (sign, whole, fraction) =
            (if hundredths < 0 { "-" } else { "" }, hundredths.abs() / 100, hundredths.abs() % 100);
        match whole / 1000 {
            0 => format!("{sign}{whole}{decimal}{fraction:02}"),
            high => format!("{sign}{high}{thousands}{:03}{decimal}{fraction:02}", whole % 1000),
        }
    }

    fn row(&self, cells: &str) -> String {
        let quote = |cell: &str| {
            if self.quote_all || cell.contains(self.separator) { format!("\"{cell}\"") } else { cell.to_owned() }
        };
        cells.split('|').map(quote).collect::<Vec<_>>().join(self.separator) + "\n"
    }

    fn write(&self, mut rows: Vec<(String, Option<i64>)>) -> Vec<u8> {
        let (time_headings, blanks) = if self.time_format.contains('|') { ("Date|Time", "|") } else { ("Time", "") };
        let mut text = self.title.to_owned();
        text += &self.row(&format!("{time_headings}|Dänemark{}|Area", if self.unit_row { "" } else { " [€/MWh]" }));
        text += &self.row(&if self.unit_row { format!("{blanks}|€/MWh|") } else { String::new() });
        if self.newest_first {
            rows.reverse();
        }
        for (stamp, value) in rows {
            text += &self.row(&format!("{stamp}|{}|Nord", value.map_or(String::new(), |value| self.number(value))));
        }
        let text = if self.upper_case { text.to_uppercase() } else { text }.replace('\n', self.line_end);
        let marked = format!("\u{feff}{text}");
        match self.encoding {
            "utf-8" => text.into_bytes(),
            "marked utf-8" => marked.into_bytes(),
            "utf-16le" => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            "utf-16be" => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            _ => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
        }
    }
}

#[test]
fn a_series_survives_any_dialect() {
    let values = prop::collection::vec(prop::option::weighted(0.9, -300_000..900_000_i64), 30..90);
    let cases = (dialect(), select(&CHANGES[..]), select(vec![300, 900, 1800, 3600]), 13..26_i64, values);
    let property =
        |(dialect, (zone, change), step, steps_before, values): (Dialect, (&str, &str), i64, i64, Vec<Option<i64>>)| {
            let first = change.parse::<jiff::Timestamp>().unwrap().as_second() - steps_before * step;
            let start = |index: usize| first + index as i64 * step;
            let stamp =
                |index| time::timestamp(start(index)).in_tz(zone).unwrap().strftime(dialect.time_format).to_string();
            let file = dialect.write(values.iter().enumerate().map(|(index, &value)| (stamp(index), value)).collect());

            let mut options = in_zone(zone);
            let mut result = read_column(&file, Some("dänemark"), &options);
            if result.as_ref().is_err_and(|error| error.message.contains("--date-order"))
                && dialect.time_format.contains("/%Y")
            {
                options.date_order = Some(if dialect.time_format.starts_with("%d") {
                    DateOrder::DayFirst
                } else {
                    DateOrder::MonthFirst
                });
                result = read_column(&file, Some("dänemark"), &options);
            }
            let column = result.map_err(|error| TestCaseError::fail(error.to_string()))?;
            let point = |(index, value): (usize, &Option<i64>)| {
                Some(Point { start: start(index), end: start(index + 1), value: (*value)? as f64 / 100.0 })
            };
            prop_assert_eq!(column.series.points(), values.iter().enumerate().filter_map(point).collect::<Vec<_>>());
            prop_assert_eq!(column.unit.as_deref(), Some("EUR/MWh"));

            // The wrong mark is refused, and never read as another number.
            options.decimal_mark = Some(if dialect.marks.0 == "." { DecimalMark::Comma } else { DecimalMark::Point });
            prop_assert!(read_column(&file, None, &options).is_err());
            Ok(())
        };
    seeded(200).run(&cases, property).unwrap();
}
