//! Numbers, times and users' text, as a page shows them.

use cogen_proto::types::{Horizon, Warning};
use cogen_series::time;
use cogen_series::{Timeline, UnixTime};

use crate::ReportError;

pub fn escaped(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter {
            '&' => safe.push_str("&amp;"),
            '<' => safe.push_str("&lt;"),
            '>' => safe.push_str("&gt;"),
            '"' => safe.push_str("&quot;"),
            letter if letter.is_control() => safe.push(' '),
            letter => safe.push(letter),
        }
    }
    safe
}

/// With thousands marks and a true minus sign.
pub fn fixed(value: f64, decimals: usize) -> String {
    if !value.is_finite() {
        return "–".to_owned();
    } else if value.abs() >= 1e15 {
        return format!("{value:.2e}");
    }
    let mut digits = format!("{:.decimals$}", value.abs());
    let whole = digits.find('.').unwrap_or(digits.len());
    (1..whole.div_ceil(3)).for_each(|group| digits.insert(whole - 3 * group, ','));
    let is_negative = value < 0.0 && digits.contains(|digit| ('1'..='9').contains(&digit));
    if is_negative { format!("−{digits}") } else { digits }
}

/// With as many decimals as a number of its size deserves.
pub fn number(value: f64) -> String {
    match value.abs() {
        0.0 | 1000.0.. => fixed(value, 0),
        100.0.. => fixed(value, 1),
        _ => fixed(value, 2),
    }
}

pub fn percent(fraction: f64) -> String {
    format!("{} %", fixed(100.0 * fraction, 1))
}

pub fn local(instant: UnixTime, timeline: &Timeline, format: &str) -> String {
    time::local(instant, timeline.zone()).strftime(format).to_string()
}

pub fn moment(instant: UnixTime, timeline: &Timeline) -> String {
    local(instant, timeline, "%a %-d %b %Y, %H:%M")
}

fn zone_name(timeline: &Timeline) -> &str {
    timeline.zone().iana_name().unwrap_or("UTC")
}

pub fn period(timeline: &Timeline) -> String {
    let (from, to) = (moment(timeline.start(), timeline), moment(timeline.end(), timeline));
    let (steps, step) = (fixed(timeline.steps() as f64, 0), time::shown_length(timeline.step_seconds()));
    format!("{from} to {to}, in {steps} steps of {step}. Times are in {}.", zone_name(timeline))
}

pub fn warning(warning: &Warning, timeline: &Timeline) -> String {
    let when = warning.step.map(|step| moment(timeline.start_of(step.max(0) as usize), timeline));
    let parts = [when.as_deref().unwrap_or(""), &warning.subject, &warning.message];
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(": ")
}

/// The name of a unit or site, which may have none.
pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

pub fn name_or(id: &str, kind: &str, index: usize) -> String {
    if id.is_empty() { format!("{kind} {}", index + 1) } else { id.to_owned() }
}

pub fn timeline(horizon: Option<&Horizon>) -> Result<Timeline, ReportError> {
    let parts = |horizon: &Horizon| {
        let steps = usize::try_from(horizon.steps).ok().filter(|&steps| steps > 0)?;
        Timeline::new(horizon.start_time?.seconds, horizon.step?.seconds, steps, time::zone(&horizon.time_zone).ok()?)
            .ok()
    };
    horizon.and_then(parts).ok_or(ReportError)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_grouped_and_never_minus_zero() {
        assert_eq!(
            [1_234_567.8, -123.456, -0.001, 999.0, f64::NAN].map(number),
            ["1,234,568", "−123.5", "0.00", "999.0", "–"]
        );
    }
}
