//! The limits on starts, as a small counter that a programme carries in its state.

use cogen_plant::{Load, OperatingPoint};
use cogen_series::Timeline;

use crate::basic::unit::Unit;

/// Counts starts in the horizon and in the local day as one number, the tally.
///
/// A limit multiplies a programme's states and seldom binds, so none is counted until a schedule has broken it.
#[derive(Debug, Default)]
pub struct StartCounter {
    max_total: Option<usize>,
    max_daily: Option<usize>,
    before_today: usize,
    /// Each step's local day, if the unit has a daily limit.
    days: Vec<u32>,
}

impl StartCounter {
    pub fn new(unit: &Unit, timeline: &Timeline) -> Self {
        let mut counter = Self { before_today: unit.initial.starts_today as usize, ..Self::default() };
        if unit.rules.max_starts_per_day.is_some() {
            let days = timeline.local_days().into_iter().zip(0..);
            counter.days = days.flat_map(|(steps, day)| steps.map(move |_| day)).collect();
        }
        counter
    }

    /// Begins to count the limits that `points` break. False if there is none to add.
    pub fn count_broken_limits(&mut self, unit: &Unit, points: &[OperatingPoint]) -> bool {
        let (mut total, mut today, mut day, mut busiest) = (0, self.before_today, 0, 0);
        let mut was_on = unit.initial.is_on();
        for (step, point) in points.iter().enumerate() {
            let on = point.load > Load::ZERO;
            if on && !was_on {
                if let Some(&later) = self.days.get(step).filter(|&&later| later != day) {
                    (day, today) = (later, 0);
                }
                total += 1;
                today += 1;
                busiest = busiest.max(today);
            }
            was_on = on;
        }
        let broken = |limit: Option<u32>, starts| limit.map(|limit| limit as usize).filter(|&limit| starts > limit);
        let before = (self.max_total, self.max_daily);
        self.max_total = self.max_total.or(broken(unit.max_starts, total));
        self.max_daily = self.max_daily.or(broken(unit.rules.max_starts_per_day, busiest));
        before != (self.max_total, self.max_daily)
    }

    /// How many values the tally takes.
    #[inline]
    pub fn tallies(&self) -> usize {
        self.max_total.map_or(1, |limit| limit + 1).saturating_mul(self.daily_tallies())
    }

    #[inline]
    fn daily_tallies(&self) -> usize {
        self.max_daily.map_or(1, |limit| limit + 1)
    }

    pub fn initial(&self) -> usize {
        self.max_daily.map_or(0, |limit| self.before_today.min(limit))
    }

    /// `None` if a limit forbids the start.
    #[inline]
    pub fn after_start(&self, tally: usize) -> Option<usize> {
        let mut next = tally;
        if let Some(limit) = self.max_daily {
            if tally % (limit + 1) == limit {
                return None;
            }
            next += 1;
        }
        if self.max_total.is_some() {
            next += self.daily_tallies();
        }
        (next < self.tallies()).then_some(next)
    }

    /// The tally in step `to`, given that of step `from` and no start since.
    #[inline]
    pub fn carried(&self, tally: usize, from: usize, to: usize) -> usize {
        match self.max_daily {
            Some(limit) if self.days.get(from) != self.days.get(to) => tally - tally % (limit + 1),
            _ => tally,
        }
    }

    /// The counted limit that multiplies the states most.
    pub fn costliest_field(&self) -> Option<&'static str> {
        match (self.max_total, self.max_daily) {
            (None, None) => None,
            (total, daily) if total >= daily => Some("max_starts"),
            _ => Some("spec.max_starts_per_day"),
        }
    }
}
