//! What the day-ahead models are told of a day, in two forms: the whole day at once, and slot by slot.

use std::f64::consts::TAU;

use super::dawn::{Dawn, PATH_DAYS};
use super::days::{Days, SCALE_DAYS, Scale};
use super::holidays;
use crate::calendar::Day;
use crate::learn::stats;

pub(super) const HOURS: usize = 24;
/// A flag is this large, so that the penalty on its coefficient is light although it is seldom set.
const FLAG: f32 = 2.0;

/// The target and the drivers, by day.
pub(super) struct Panel {
    pub target: Days,
    /// Each with its lag.
    drivers: Vec<(Days, i64)>,
}

pub(super) struct Features {
    pub scale: Scale,
    /// The last week's mean of each slot, squashed. Models learn the departure from it, so with no data it stands.
    pub profile: Vec<f32>,
    pub whole_day: Vec<f32>,
    /// A row for each slot, end to end.
    pub by_slot: Vec<f32>,
}

impl Panel {
    /// Enough to describe the days from `first` to the end of the dawn's path.
    pub fn read(dawn: &Dawn, first: Day) -> Self {
        let start = first - SCALE_DAYS - 2;
        let drivers = dawn
            .drivers
            .iter()
            .map(|driver| (Days::read(&driver.known, start..dawn.day + PATH_DAYS as i64), driver.lag()));
        Self { target: Days::read(&dawn.target, start..dawn.day), drivers: drivers.collect() }
    }

    /// None if the week before `day` has no value.
    pub fn features(&self, day: Day) -> Option<Features> {
        let (scale, slots) = (self.target.scale(day)?, self.target.slots);
        let mut builder = Builder { slots, whole_day: Vec::new(), columns: Vec::new() };
        let profile = builder.describe_target(&self.target, day, scale);
        for (driver, lag) in &self.drivers {
            builder.describe_driver(driver, day - lag);
        }
        builder.describe_calendar(day);
        let by_slot = (0..slots).flat_map(|slot| builder.columns.iter().map(move |column| column[slot])).collect();
        Some(Features { scale, profile, whole_day: builder.whole_day, by_slot })
    }
}

impl Features {
    pub fn slot_width(&self) -> usize {
        self.by_slot.len() / self.profile.len()
    }

    pub fn slot(&self, slot: usize) -> &[f32] {
        &self.by_slot[slot * self.slot_width()..][..self.slot_width()]
    }
}

/// The days before one day on some scale, with each missing value replaced by its slot's mean.
struct Week {
    /// Yesterday first.
    days: Vec<Vec<f32>>,
    profile: Vec<f32>,
}

impl Week {
    fn before(series: &Days, day: Day, scaled: impl Fn(f64) -> f64) -> Self {
        let days: Vec<Vec<f64>> =
            (1..=7).map(|back| series.day(day - back).iter().map(|&value| scaled(value)).collect()).collect();
        let slot_mean = |slot| stats::mean(days.iter().map(|day| day[slot])).unwrap_or(0.0) as f32;
        let profile: Vec<f32> = (0..series.slots).map(slot_mean).collect();
        Self { days: days.iter().map(|day| completed(day.iter().copied(), &profile)).collect(), profile }
    }

    fn back(&self, days: usize) -> &[f32] {
        &self.days[days - 1]
    }
}

struct Builder {
    slots: usize,
    whole_day: Vec<f32>,
    /// One value for each slot in each.
    columns: Vec<Vec<f32>>,
}

impl Builder {
    fn describe_target(&mut self, target: &Days, day: Day, scale: Scale) -> Vec<f32> {
        let week = Week::before(target, day, |value| scale.squash(value));
        self.describe_week(&week);
        self.describe_month(target, day, scale, &week);
        self.describe_yesterday(&week);
        let level = |days| target.mean_before(day, days).map_or(0.0, |mean| scale.squash(mean) as f32);
        let unrest =
            |days| target.spread_before(day, days).map_or(0.0, |spread| libm::asinh(spread / scale.spread) as f32);
        self.in_both([level(28), level(91), unrest(3), unrest(14)]);
        week.profile
    }

    fn describe_week(&mut self, week: &Week) {
        let yesterday = week.back(1);
        for (values, parts) in
            [(yesterday, 24), (week.back(2), 8), (week.back(3), 4), (week.back(7), 12), (&week.profile, 24)]
        {
            self.whole_day.extend(means(values, parts));
        }
        self.columns.extend([1, 2, 3, 7].map(|back| week.back(back).to_vec()));
        self.columns.push(week.profile.clone());
        self.around(yesterday, 1);
        self.around(&week.profile, 1);
    }

    fn describe_month(&mut self, target: &Days, day: Day, scale: Scale, week: &Week) {
        // The shape of this weekday, and of yesterday's, over four weeks, each about the level of its own time.
        let shape = |like: Day| {
            let days = (1..=4).map(|weeks| like - 7 * weeks);
            let levels: Vec<_> =
                days.map(|day| (target.day(day), target.mean_before(day + 4, 7).unwrap_or(f64::NAN))).collect();
            let slot_mean = |slot: usize| {
                stats::mean(levels.iter().map(|(values, level)| scale.squash(values[slot] - level + scale.level)))
            };
            completed((0..self.slots).map(|slot| slot_mean(slot).unwrap_or(f64::NAN)), &week.profile)
        };
        let (same_weekday, weekday_before) = (shape(day), shape(day - 1));
        let month = |slot: usize| {
            stats::mean((1..=28).map(|back| target.day(day - back)[slot])).map_or(f64::NAN, |mean| scale.squash(mean))
        };
        let month = completed((0..self.slots).map(month), &week.profile);
        self.whole_day.extend(means(&same_weekday, 12).chain(means(&month, 12)));
        self.columns.extend([same_weekday, weekday_before, month]);
    }

    /// Its range, and how it ended, which the first hours of the next day carry on.
    fn describe_yesterday(&mut self, week: &Week) {
        let yesterday = week.back(1);
        let (low, high) =
            yesterday.iter().fold((f32::MAX, f32::MIN), |(low, high), &value| (low.min(value), high.max(value)));
        let (last, hour) = (yesterday[self.slots - 1], self.slots / HOURS);
        let unusual_evening = last - week.profile[self.slots - 1];
        let late = |hours: usize| {
            mean(&yesterday[self.slots - hours * hour..]) - mean(&week.profile[self.slots - hours * hour..])
        };
        self.by_day([
            mean(yesterday),
            mean(week.back(2)),
            mean(week.back(7)),
            mean(&week.profile),
            last,
            unusual_evening,
            late(2),
            late(6),
        ]);
        self.columns.push(
            (0..self.slots).map(|slot| unusual_evening * stats::faded(slot as f64, 3.0 * hour as f64) as f32).collect(),
        );
        self.in_both([low, high]);
    }

    fn describe_driver(&mut self, driver: &Days, day: Day) {
        let scale = driver.yearly_scale(day + 1);
        let scaled = |value| scale.map_or(f64::NAN, |scale| scale.standard(value).clamp(-5.0, 5.0));
        let week = Week::before(driver, day, scaled);
        let today = completed(driver.day(day).iter().map(|&value| scaled(value)), &week.profile);
        let (change, unusual) = (difference(&today, week.back(1)), difference(&today, &week.profile));
        self.whole_day.extend(means(&unusual, 24).chain(means(&change, 12)).chain(means(&today, 4)));
        self.whole_day.extend(means(&difference(&today, week.back(7)), 4));
        self.by_day([mean(&today), mean(&change), mean(&unusual), mean(&difference(&today, week.back(2)))]);
        self.around(&unusual, 2);
        let since_midnight = today.iter().map(|value| value - week.back(1)[self.slots - 1]).collect();
        let evening = week.back(1)[self.slots - 1] - week.profile[self.slots - 1];
        self.in_both([evening]);
        let within_day = today.iter().map(|value| value - mean(&today)).collect();
        self.columns.extend([difference(&today, week.back(7)), today, change, unusual, since_midnight, within_day]);
    }

    fn describe_calendar(&mut self, day: Day) {
        let weekday = holidays::weekday(day);
        self.in_both([0, 4, 5, 6].map(|flagged| FLAG * f32::from(weekday == flagged) / 2.0));
        let working = f32::from(weekday < 5);
        self.in_both([holidays::common(day) * working, holidays::partial(day) * working].map(|flag| FLAG * flag));
        self.in_both([0, 1, 7].map(|back| FLAG * holidays::rest(day - back)));
        let (sine, cosine) = libm::sincos(TAU * day as f64 / 365.2425);
        self.in_both([sine as f32 / 2.0, cosine as f32 / 2.0, FLAG]);
        let angles = (0..self.slots).map(|slot| TAU * slot as f64 / self.slots as f64);
        let waves: [fn(f64) -> f64; 5] =
            [|angle| angle / TAU, libm::sin, libm::cos, |angle| libm::sin(2.0 * angle), |angle| libm::cos(2.0 * angle)];
        self.columns.extend(waves.map(|wave| angles.clone().map(|angle| wave(angle) as f32).collect()));
    }

    /// The values some hours before and after each slot.
    fn around(&mut self, values: &[f32], hours: usize) {
        let shift = hours * self.slots / HOURS;
        self.columns.push((0..self.slots).map(|slot| values[slot.saturating_sub(shift)]).collect());
        self.columns.push((0..self.slots).map(|slot| values[(slot + shift).min(self.slots - 1)]).collect());
    }

    /// Values of the whole day, repeated in every slot's row.
    fn by_day<const N: usize>(&mut self, values: [f32; N]) {
        self.columns.extend(values.map(|value| vec![value; self.slots]));
    }

    /// Values of the whole day, for both forms.
    fn in_both<const N: usize>(&mut self, values: [f32; N]) {
        self.whole_day.extend(values);
        self.by_day(values);
    }
}

/// The means of `parts` equal parts of a day.
pub(super) fn means(values: &[f32], parts: usize) -> impl Iterator<Item = f32> {
    values.chunks_exact(values.len() / parts).map(mean)
}

fn mean(values: &[f32]) -> f32 {
    values.iter().sum::<f32>() / values.len() as f32
}

fn difference(left: &[f32], right: &[f32]) -> Vec<f32> {
    left.iter().zip(right).map(|(left, right)| left - right).collect()
}

/// `values`, with those of `otherwise` in place of NaN.
pub(super) fn completed(values: impl Iterator<Item = f64>, otherwise: &[f32]) -> Vec<f32> {
    values.zip(otherwise).map(|(value, &otherwise)| if value.is_nan() { otherwise } else { value as f32 }).collect()
}
