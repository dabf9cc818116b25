//! The unit's side of the programme's state: on or off, the minimum time left, a band of load and the tally of starts.

use std::ops::RangeInclusive;

use crate::number::{LOAD_EPSILON, lesser};
use crate::task::Task;

/// A slower ramp gets wider bands. The values are then more hopeful than the ramp allows; the search still keeps it.
const MAX_BANDS: usize = 48;

/// A unit after a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RunState {
    /// `None` is off.
    pub band: Option<usize>,
    /// The steps for which it must stay on, or off.
    pub owed: usize,
    pub tally: usize,
}

/// Bands are one ramp step wide and begin at the start limit, so a band's number is the steps that it takes to stop.
#[derive(Debug, Default)]
pub struct States {
    /// The greatest load of each band.
    tops: Vec<f64>,
    min_up: usize,
    min_down: usize,
    /// For each step, the greatest load from which every later `max_load` can be met.
    ceilings: Vec<f64>,
}

impl States {
    pub fn prepare(&mut self, task: &Task<'_>) {
        let Task { commitment, unit, .. } = task;
        (self.min_up, self.min_down) = (commitment.min_up, commitment.min_down);
        let highest = unit.curve.highest().load.0;
        let width = commitment.ramp.max((highest - commitment.start_limit) / MAX_BANDS as f64);
        let tops = (0..=MAX_BANDS).map(|band| commitment.start_limit + band as f64 * width);
        self.tops.clear();
        self.tops.extend(tops.take_while(|top| top + LOAD_EPSILON < highest));
        self.tops.push(highest);

        self.ceilings.clear();
        self.ceilings.resize(task.steps(), 0.0);
        let mut most = 1.0;
        for step in (0..task.steps()).rev() {
            let cap = lesser(most, task.max_load(step));
            let segment = unit.curve.segments().iter().rfind(|segment| segment.from.load.0 <= cap + LOAD_EPSILON);
            let ceiling = segment.map_or(0.0, |segment| lesser(segment.to.load.0, cap));
            self.ceilings[step] = ceiling;
            most = commitment.stop_limit_into(step).max(ceiling + commitment.ramp_into(step));
        }
    }

    #[inline]
    pub fn bands(&self) -> usize {
        self.tops.len()
    }

    /// The loads of a band that are open in a step. Its lower end belongs to the band below.
    #[inline]
    pub fn loads(&self, band: usize, step: usize) -> (f64, f64) {
        (band.checked_sub(1).map_or(0.0, |below| self.tops[below]), lesser(self.tops[band], self.ceilings[step]))
    }

    #[inline]
    pub fn band_of(&self, load: f64) -> usize {
        self.tops.partition_point(|top| top + LOAD_EPSILON < load).min(self.bands() - 1)
    }

    /// The bands that hold every load within one ramp step of a band.
    #[inline]
    pub fn neighbours(&self, band: usize) -> RangeInclusive<usize> {
        band.saturating_sub(1)..=(band + 1).min(self.bands() - 1)
    }

    /// How many states there are for each tally.
    #[inline]
    pub fn per_tally(&self) -> usize {
        self.min_down + self.min_up * self.bands()
    }

    #[inline]
    pub fn index(&self, state: RunState) -> usize {
        let RunState { band, owed, tally } = state;
        tally * self.per_tally() + band.map_or(owed, |band| self.min_down + owed * self.bands() + band)
    }

    /// The states of one band, or of being off, that a unit can be in after `step`.
    pub fn reachable(
        &self,
        task: &Task<'_>,
        band: Option<usize>,
        step: usize,
    ) -> impl Iterator<Item = RunState> + use<> {
        // A run climbs a band a step at most. The run under way at the start may be in any.
        let fresh = band.map_or(self.min_down, |band| self.min_up.saturating_sub(band).max(1));
        let first_run =
            band.filter(|_| task.unit.initial.is_on()).and(task.commitment.held_steps.checked_sub(step + 1));
        let owed = (0..fresh).chain(first_run.filter(|&owed| owed >= fresh));
        let tallies = task.starts.tallies();
        owed.flat_map(move |owed| (0..tallies).map(move |tally| RunState { band, owed, tally }))
    }

    /// Off, then each band.
    pub fn modes(&self) -> impl Iterator<Item = Option<usize>> + use<> {
        std::iter::once(None).chain((0..self.bands()).map(Some))
    }
}
