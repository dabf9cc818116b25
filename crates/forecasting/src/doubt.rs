use std::fmt;

use cogen_series::{Strays, UnixTime, time};

/// Stored values that look wrong. `Display` gives the sentence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Doubt {
    /// The series stood still at a time when it usually moves, as a dead or frozen meter does.
    Stalled { series: String, value: f64, start: UnixTime, end: UnixTime, is_left_out: bool },
    /// A few values lie far from all the others.
    Strays { series: String, count: usize, first: UnixTime },
}

impl Doubt {
    pub fn series(&self) -> &str {
        match self {
            Self::Stalled { series, .. } | Self::Strays { series, .. } => series,
        }
    }

    /// Adds this doubt unless `doubts` has one of its kind on the same series.
    pub fn add_if_new_kind(self, doubts: &mut Vec<Self>) {
        let kind = std::mem::discriminant(&self);
        if !doubts.iter().any(|given| std::mem::discriminant(given) == kind && given.series() == self.series()) {
            doubts.push(self);
        }
    }

    pub(crate) fn of_strays(series: &str, strays: &Strays) -> Option<Self> {
        Some(Self::Strays { first: strays.first()?.start, series: series.to_owned(), count: strays.count() })
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Stalled { ref series, value, start, end, is_left_out } => {
                let state = if value == 0.0 { "reads zero".to_owned() } else { format!("is frozen at {value}") };
                let (start, end) = (time::timestamp(start), time::timestamp(end));
                write!(out, "`{series}` {state} from {start} to {end}, when it usually moves. ")?;
                out.write_str(if is_left_out {
                    "Forecasts take that for a dead meter and leave it out. If it is real, give the values ahead"
                } else {
                    "Forecasts take that as real. If it is not, correct those values"
                })
            }
            Self::Strays { ref series, count, first } => {
                let (plural, first) = (if count == 1 { "" } else { "s" }, time::timestamp(first));
                write!(
                    out,
                    "`{series}` has {count} value{plural} dated far from all the others, the first at {first}. "
                )?;
                out.write_str("Forecasts leave such values out")
            }
        }
    }
}
