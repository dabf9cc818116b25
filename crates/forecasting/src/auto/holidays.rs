//! Days on which much of Europe does not work. No country is asked for: the models learn how far each kind matters.

use crate::calendar::{Day, date_of};

/// 1 on a holiday that most countries keep, and 0 otherwise.
pub(super) fn common(day: Day) -> f32 {
    let date = date_of(day);
    let fixed = matches!((date.month(), date.day()), (1 | 5, 1) | (12, 24..=26 | 31));
    f32::from(fixed || matches!(days_after_easter(day), -2 | 1 | 39 | 50))
}

/// 1 on a day that only some countries keep, or that many people take off between holidays.
pub(super) fn partial(day: Day) -> f32 {
    let date = date_of(day);
    let fixed = matches!((date.month(), date.day()), (1, 2 | 6) | (8, 15) | (11, 1) | (12, 23 | 27..=30));
    f32::from(fixed || matches!(days_after_easter(day), -3 | 40 | 60))
}

/// Monday is 0.
pub(super) fn weekday(day: Day) -> usize {
    (day + 3).rem_euclid(7) as usize
}

/// How far the day is one of rest, from 0 to 1.
pub(super) fn rest(day: Day) -> f32 {
    [0.0, 0.0, 0.0, 0.0, 0.0, 0.6, 1.0_f32][weekday(day)].max(common(day)).max(0.4 * partial(day))
}

/// Easter is the Sunday after the paschal full moon, by the Gregorian rule.
fn days_after_easter(day: Day) -> i64 {
    let date = date_of(day);
    let (year, golden) = (i64::from(date.year()), i64::from(date.year()) % 19);
    let century = year / 100;
    let moon = (19 * golden + 15 + century - century / 4 - (8 * century + 13) / 25).rem_euclid(30);
    let moon = moon - i64::from(moon == 29 || (moon == 28 && golden > 10));
    let march_21 = day - i64::from(date.day_of_year()) + 80 + i64::from(date.in_leap_year());
    let full_moon = march_21 + moon;
    day - (full_moon + 7 - (weekday(full_moon) as i64 + 1) % 7)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn easter_falls_on_its_known_dates() {
        let easters = (0..21_000).filter(|&day| days_after_easter(day) == 0).map(|day| date_of(day).to_string());
        let easters: Vec<String> = easters.collect();
        for known in ["1981-04-19", "2000-04-23", "2008-03-23", "2019-04-21", "2024-03-31", "2025-04-20"] {
            assert!(easters.iter().any(|easter| easter == known), "{known}");
        }
    }
}
