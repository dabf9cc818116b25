//! Values as they are stored: a week to a row. The migration describes the layout.

use cogen_runtime::{Error, Result};
use cogen_series::time::DAY;
use cogen_series::{Point, Series, UnixTime};

const WEEK: i64 = 7 * DAY;
const BYTES_PER_VALUE: usize = 20;

/// A monthly value fits. It bounds how far back a week's values can be overlapped from.
pub const LONGEST_VALUE: i64 = 32 * DAY;

pub fn week_of(time: UnixTime) -> i64 {
    time.div_euclid(WEEK)
}

/// Each week that has values, in order, with its bytes.
pub fn pack(series: &Series) -> impl Iterator<Item = (i64, Vec<u8>)> + '_ {
    series.points().chunk_by(|a, b| week_of(a.start) == week_of(b.start)).map(|points| {
        let mut bytes = Vec::with_capacity(points.len() * BYTES_PER_VALUE);
        for point in points {
            bytes.extend(point.start.to_le_bytes());
            bytes.extend(((point.end - point.start) as u32).to_le_bytes());
            bytes.extend(point.value.to_le_bytes());
        }
        (week_of(points[0].start), bytes)
    })
}

/// The series in some weeks, given in order.
pub fn unpack<'a>(weeks: impl Iterator<Item = &'a [u8]>) -> Result<Series> {
    let damaged = |why: &dyn std::fmt::Display| Error::Internal(format!("stored values are damaged: {why}"));
    let mut points = Vec::new();
    for mut bytes in weeks {
        while !bytes.is_empty() {
            points.push(take_point(&mut bytes).ok_or_else(|| damaged(&"a week is cut short"))?);
        }
    }
    Series::new(points).map_err(|error| damaged(&error))
}

fn take_point(bytes: &mut &[u8]) -> Option<Point> {
    let (start, rest) = bytes.split_first_chunk()?;
    let (length, rest) = rest.split_first_chunk()?;
    let (value, rest) = rest.split_first_chunk()?;
    *bytes = rest;
    let start = i64::from_le_bytes(*start);
    Some(Point {
        start,
        end: start.saturating_add(u32::from_le_bytes(*length).into()),
        value: f64::from_le_bytes(*value),
    })
}
