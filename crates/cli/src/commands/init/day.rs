//! The local day that a first request plans, which has 23 or 25 hours when the clocks change.

use cogen_series::time::{self, HOUR, MINUTE};
use cogen_series::{Strays, UnixTime};
use cogen_series_file::Column;
use jiff::tz::TimeZone;

const VALUES_PER_LINE: usize = 12;

pub struct Day {
    zone: TimeZone,
    start: UnixTime,
    length: i64,
}

impl Day {
    /// The last whole day of the prices, or else tomorrow.
    pub fn to_plan(prices: Option<&Column>, asked: Option<&TimeZone>) -> Self {
        let zone = prices.and_then(|column| column.zone.as_ref()).or(asked).map_or(TimeZone::UTC, named);
        let start = match prices.and_then(|column| Strays::of(column.series.points()).body_span()) {
            Some(known) => time::start_of_day_after(known.end, -1, &zone).max(known.start),
            None => time::start_of_day_after(jiff::Timestamp::now().as_second(), 1, &zone),
        };
        Self { length: time::day_length_from(start, &zone), zone, start }
    }

    /// On the local clock, and with its offset where the clock shows that time twice.
    pub fn start(&self) -> String {
        let local = time::local(self.start, &self.zone);
        if self.zone.to_ambiguous_timestamp(local).is_ambiguous() {
            let start = time::timestamp(self.start);
            return start.display_with_offset(self.zone.to_offset(start)).to_string();
        }
        local.to_string()
    }

    pub fn zone(&self) -> &str {
        self.zone.iana_name().unwrap_or("UTC")
    }

    pub fn step(&self) -> &'static str {
        if self.step_seconds() == HOUR { "1h" } else { "30m" }
    }

    pub fn steps(&self) -> i64 {
        self.length / self.step_seconds()
    }

    /// Rewrites each list that has a number for every hour on the clock, so that it has one for every step.
    pub fn fit_hourly_lists(&self, request: &str) -> String {
        let fitted = |part: &str| {
            let (list, rest) = part.split_once("\n]")?;
            let hours: Vec<&str> = list.split_terminator(',').map(str::trim).collect();
            let hours: [&str; 24] = hours.try_into().ok()?;
            let start_of = |step| self.start + step * self.step_seconds();
            let value = |step| hours[(time::clock_seconds(start_of(step), &self.zone) / HOUR) as usize];
            let values: Vec<&str> = (0..self.steps()).map(value).collect();
            let lines: Vec<String> =
                values.chunks(VALUES_PER_LINE).map(|line| format!("  {},", line.join(", "))).collect();
            Some(format!("{}\n]{rest}", lines.join("\n")))
        };
        let parts = request.split("= [\n").map(|part| fitted(part).unwrap_or_else(|| part.to_owned()));
        parts.collect::<Vec<_>>().join("= [\n")
    }

    /// Lord Howe Island moves its clocks by half an hour.
    fn step_seconds(&self) -> i64 {
        if self.length % HOUR == 0 { HOUR } else { 30 * MINUTE }
    }
}

/// A request names its zone, and a file may give only an offset. The sign in `Etc/GMT-10` is the reverse of UTC+10's.
fn named(zone: &TimeZone) -> TimeZone {
    if zone.iana_name().is_some() {
        return zone.clone();
    }
    let offset = zone.to_fixed_offset().map(|offset| i64::from(offset.seconds())).ok();
    let name = offset.filter(|offset| offset % HOUR == 0).map(|offset| format!("Etc/GMT{:+}", -offset / HOUR));
    name.and_then(|name| time::zone(&name).ok()).unwrap_or(TimeZone::UTC)
}
