//! Numbers as they are written around the world.

use crate::DecimalMark;
use crate::names::is_one_of;

/// Whether a cell says that there is no value.
pub fn is_missing(cell: &str) -> bool {
    !cell.starts_with(|letter: char| letter.is_ascii_digit())
        && (cell.is_empty() || is_one_of(cell, "- -- --- . .. ... n/a n/e na n.a. nan null none #n/a #nv k.a."))
}

pub fn is_number(cell: &str) -> bool {
    parse_either(cell).is_some()
}

/// For numbers in which a mark can only be the decimal one.
pub fn parse_either(cell: &str) -> Option<f64> {
    parse(cell, DecimalMark::Point).or_else(|| parse(cell, DecimalMark::Comma))
}

/// The only decimal mark with which the cell is a number. `1,5` and `1.234,5` have one; `15` and `1,234` do not.
pub fn evident_mark(cell: &str) -> Option<DecimalMark> {
    match (parse(cell, DecimalMark::Point), parse(cell, DecimalMark::Comma)) {
        (Some(_), None) => Some(DecimalMark::Point),
        (None, Some(_)) => Some(DecimalMark::Comma),
        _ => None,
    }
}

/// A finite number, with thousands marks only where they belong.
pub fn parse(cell: &str, mark: DecimalMark) -> Option<f64> {
    if mark == DecimalMark::Point
        && let Ok(plain) = cell.parse::<f64>()
    {
        return plain.is_finite().then_some(plain);
    }
    let (negative, magnitude) = split_sign(cell);
    let (mantissa, exponent) = magnitude.split_once(['e', 'E']).unwrap_or((magnitude, "0"));
    let decimal = if mark == DecimalMark::Point { '.' } else { ',' };
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    if !is_digits(fraction) || whole.len() + fraction.len() == 0 || !(is_digits(whole) || is_grouped(whole)) {
        return None;
    }
    let mut plain = String::with_capacity(cell.len() + 4);
    plain.extend(whole.chars().filter(char::is_ascii_digit));
    plain.extend([".", fraction, "e", exponent]);
    let value = plain.parse::<f64>().ok().filter(|value| value.is_finite())?;
    Some(if negative { -value } else { value })
}

/// Takes off a currency sign, and a minus in front, behind or as an accountant's brackets.
fn split_sign(cell: &str) -> (bool, &str) {
    const CURRENCY: [char; 4] = ['€', '£', '$', ' '];
    let cell = cell.trim_matches(CURRENCY);
    let bracketed = || cell.strip_prefix('(')?.strip_suffix(')');
    match cell.strip_prefix('-').or_else(|| cell.strip_suffix('-')).or_else(bracketed) {
        Some(magnitude) => (true, magnitude.trim_matches(CURRENCY)),
        None => (false, cell.strip_prefix('+').unwrap_or(cell)),
    }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_grouped(whole: &str) -> bool {
    let Some(mark) = whole.chars().find(|letter| ".,' ’".contains(*letter)) else { return false };
    let mut groups = whole.split(mark);
    groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && is_digits(first) && !first.starts_with('0'))
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

#[cfg(test)]
mod tests {
    use super::*;
    use DecimalMark::{Comma, Point};

    #[test]
    fn marks_signs_and_currency_signs_are_read() {
        for cell in ["-1234.5", "-1,234.5", "(1,234.50)", "1'234.5-", "-£1,234.5", "-1.2345E+03", "-1 234.5 €"] {
            assert_eq!(parse(cell, Point), Some(-1234.5), "{cell}");
        }
        for cell in ["1234,5", "1.234,5", "1 234,5", "+1,2345e3"] {
            assert_eq!(parse(cell, Comma), Some(1234.5), "{cell}");
        }
    }

    #[test]
    fn what_only_resembles_a_number_is_none() {
        for cell in ["", "-", "inf", "NaN", "1e999", "12,34.5", "1.2.3", "about 5", "5 kW", "--5", "e5", "1 2"] {
            assert_eq!(parse_either(cell), None, "{cell}");
        }
    }

    #[test]
    fn three_digits_after_a_mark_prove_nothing() {
        let marks = ["1.234", "1,234", "0,234", "1234.567", "1.234.567"].map(evident_mark);
        assert_eq!(marks, [None, None, Some(Comma), Some(Point), Some(Comma)]);
    }
}
