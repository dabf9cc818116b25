//! The time zones that cells, headings and titles name.

use cogen_series::time;
use jiff::tz::{Offset, TimeZone};

use crate::names::{self, is_one_of};

/// Abbreviations that mean one offset wherever energy is traded, in hours.
const OFFSETS: [(&str, i32); 12] = [
    ("z utc gmt wet", 0),
    ("cet mez bst west", 1),
    ("cest mesz eet", 2),
    ("eest", 3),
    ("jst", 9),
    ("aest", 10),
    ("aedt", 11),
    ("edt", -4),
    ("est cdt", -5),
    ("cst mdt", -6),
    ("mst pdt", -7),
    ("pst", -8),
];

/// Labels of a whole column that stand for a region's clock, summer time included.
const REGIONS: [(&str, &str); 8] = [
    ("cet cest mez mesz", "Europe/Berlin"),
    ("eet eest", "Europe/Helsinki"),
    ("wet", "Europe/Lisbon"),
    ("bst", "Europe/London"),
    ("ept edt", "America/New_York"),
    ("cpt cdt", "America/Chicago"),
    ("mpt mdt", "America/Denver"),
    ("ppt pdt", "America/Los_Angeles"),
];

/// Seconds ahead of UTC.
pub fn abbreviation(word: &str) -> Option<i32> {
    match word {
        "" => None,
        "Z" => Some(0),
        _ => OFFSETS.iter().find(|(words, _)| is_one_of(word, words)).map(|(_, hours)| hours * 3600),
    }
}

/// The zone in a text such as `MTU (CET/CEST)`, `HourUTC`, `Date (GMT+1)` or `time [Europe/Oslo]`.
pub fn named_in(text: &str) -> Option<TimeZone> {
    let mut tokens = text.split(|letter: char| !(letter.is_alphanumeric() || "/_-+".contains(letter)));
    if let Some(zone) = tokens.find_map(|token| time::zone(token).ok().filter(|_| token.contains('/'))) {
        return Some(zone);
    }
    let words = names::words(text);
    if let Some((_, region)) = REGIONS.iter().find(|(labels, _)| names::mentions(&words, labels)) {
        return time::zone(region).ok();
    }
    let ends_in_utc = names::fold(text).ends_with("utc").then_some(0);
    let seconds =
        words.iter().filter(|word| !is_one_of(word, "z west")).find_map(|word| abbreviation(word)).or(ends_in_utc)?;
    let seconds = if seconds == 0 { shift(text).unwrap_or(0) } else { seconds };
    Offset::from_seconds(seconds).ok().map(TimeZone::fixed)
}

/// The `+1` of `GMT+1`, or the `-03:30` of `UTC -03:30`, in seconds.
fn shift(text: &str) -> Option<i32> {
    let text = text.to_lowercase().replace(' ', "");
    let tail = text.split_once("utc").or_else(|| text.split_once("gmt"))?.1;
    let length = tail.find(|letter: char| !(letter.is_ascii_digit() || "+-:".contains(letter))).unwrap_or(tail.len());
    super::stamp::parse_clock(&format!("00:00{}", &tail[..length]), false)?.0.offset
}

const JANUARY_2025: i64 = 1_736_000_000;

pub fn january_offset(zone: &TimeZone) -> Offset {
    zone.to_offset(time::timestamp(JANUARY_2025))
}

/// The offset of a zone that keeps no summer time.
pub fn constant_offset(zone: &TimeZone) -> Option<Offset> {
    Some(zone.to_offset(time::timestamp(JANUARY_2025 + 182 * time::DAY))).filter(|&july| july == january_offset(zone))
}
