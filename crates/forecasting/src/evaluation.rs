//! Rolling-origin evaluation: every step is forecast from what was known at its lead, then compared with what happened.

use std::num::NonZeroUsize;
use std::ops::Range;
use std::sync::Arc;

use cogen_series::{Point, Strays, Timeline, UnixTime, time};
use jiff::civil::Time;

use crate::availability::Availability;
use crate::control::Control;
use crate::doubt::Doubt;
use crate::error::{ForecastError, Result};
use crate::forecast::Warning;
use crate::forecaster::Forecaster;
use crate::history::History;
use crate::learn::stats;
use crate::request::{Model, Request};
use crate::vendor::VendorForecasts;

const LEVELS: [f64; 3] = [0.1, 0.5, 0.9];
const MAX_STEPS: usize = 2_000_000;

/// How long before a step it is forecast.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lead {
    /// At this local time on the day before. The target is then known to the end of that day, and outturns to the gate.
    DayAhead { gate: Time },
    /// From the target's values up to this many steps before.
    Steps(NonZeroUsize),
}

#[derive(Clone, Debug)]
pub struct Evaluation<'a> {
    pub target: &'a History,
    pub drivers: &'a [Arc<History>],
    pub model: Model,
    pub vendor: Option<&'a VendorForecasts>,
    pub lead: Lead,
    /// The target's steps that start in this range are forecast, those in its gaps too.
    pub period: Range<UnixTime>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EvaluatedStep {
    pub start: UnixTime,
    pub end: UnixTime,
    /// Absent in a gap.
    pub actual: Option<f64>,
    pub mean: f64,
    pub q10: f64,
    pub q50: f64,
    pub q90: f64,
}

/// In the series' unit, over the steps that have an actual value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scores {
    pub steps: usize,
    /// The median's mean absolute error.
    pub mae: f64,
    /// The mean's root mean squared error.
    pub rmse: f64,
    /// The mean less the actual value, on average.
    pub bias: f64,
    /// The pinball loss, averaged over q10, q50 and q90.
    pub pinball: f64,
    /// The share of actual values from q10 to q90.
    pub coverage: f64,
}

impl Scores {
    pub fn of(steps: &[EvaluatedStep]) -> Option<Self> {
        let scored = || steps.iter().filter_map(|step| Some((step, step.actual?)));
        let mean =
            |loss: fn(&EvaluatedStep, f64) -> f64| stats::mean(scored().map(|(step, actual)| loss(step, actual)));
        Some(Self {
            steps: scored().count(),
            mae: mean(|step, actual| (step.q50 - actual).abs())?,
            rmse: mean(|step, actual| (step.mean - actual).powi(2))?.sqrt(),
            bias: mean(|step, actual| step.mean - actual)?,
            pinball: mean(|step, actual| {
                let misses = [step.q10, step.q50, step.q90].map(|quantile| actual - quantile);
                misses.iter().zip(LEVELS).map(|(miss, level)| (miss * level).max(miss * (level - 1.0))).sum::<f64>()
                    / 3.0
            })?,
            coverage: mean(|step, actual| (step.q10..=step.q90).contains(&actual).into())?,
        })
    }
}

impl Forecaster {
    /// The steps in time order, and the first warning of each kind.
    pub fn evaluate(&self, evaluation: &Evaluation, control: Control) -> Result<(Vec<EvaluatedStep>, Vec<Warning>)> {
        self.evaluate_noting(&mut Vec::new(), evaluation, control)
    }

    /// Also adds to `doubts` the first of each kind that it lacks.
    pub fn evaluate_noting(
        &self,
        doubts: &mut Vec<Doubt>,
        evaluation: &Evaluation,
        control: Control,
    ) -> Result<(Vec<EvaluatedStep>, Vec<Warning>)> {
        let Evaluation { target, drivers, model, vendor, lead, .. } = *evaluation;
        let (mut steps, mut warnings) = (Vec::new(), Vec::new());
        if let Some(strays) = Doubt::of_strays(target.name(), &Strays::of(target.series().points())) {
            strays.add_if_new_kind(doubts);
        }
        for (range, actual) in evaluation.steps()? {
            let (as_of, availability) = lead.origin(target, &range);
            let horizon =
                Timeline::new(range.start, range.end - range.start, 1, target.zone().clone()).map_err(|_| {
                    ForecastError::Invalid { field: "period", rule: "must lie between the years 1970 and 2200" }
                })?;
            let (as_of, availability) = (Some(as_of.max(0)), Some(availability));
            let request = Request {
                drivers,
                model,
                vendor,
                as_of,
                availability,
                quantiles: &LEVELS,
                ..Request::new(target, &horizon)
            };
            let (forecast, new_doubts) = self.forecast_as(target.nature(), &request, control)?;
            new_doubts.into_iter().for_each(|doubt| doubt.add_if_new_kind(doubts));
            let [q10, q50, q90] = [0, 1, 2].map(|level| forecast.quantiles[level][0]);
            steps.push(EvaluatedStep {
                start: range.start,
                end: range.end,
                actual,
                mean: forecast.values[0],
                q10,
                q50,
                q90,
            });
            forecast.warnings.into_iter().for_each(|warning| warning.add_if_new_kind(&mut warnings));
        }
        Ok((steps, warnings))
    }
}

impl Lead {
    /// When `step` is forecast, and the availability under which the target is then known as far as this lead allows.
    fn origin(self, target: &History, step: &Range<UnixTime>) -> (UnixTime, Availability) {
        match self {
            Self::DayAhead { gate } => {
                let eve =
                    time::local(step.start, target.zone()).date().saturating_sub(jiff::SignedDuration::from_hours(24));
                let closes = target.zone().to_timestamp(eve.to_datetime(gate)).map_or(0, |instant| instant.as_second());
                (closes - 1, Availability::DayBefore(gate))
            }
            Self::Steps(steps) => {
                // Counted in stored values, which may change length, and in the step's own length across a gap.
                let points = target.series().points();
                let (mut index, mut time) = (points.partition_point(|point| point.start < step.start), step.start);
                let mut left = steps.get();
                while left > 0 && index > 0 {
                    if points[index - 1].end >= time {
                        (index, time) = (index - 1, points[index - 1].start);
                    } else {
                        time = (time - (step.end - step.start)).max(points[index - 1].end);
                    }
                    left -= 1;
                }
                (time - i64::from(left > 0), Availability::AtStart)
            }
        }
    }
}

impl Evaluation<'_> {
    /// The start of every step that will be forecast. Periods cut at any of them give the same steps in parts.
    pub fn step_starts(&self) -> Result<Vec<UnixTime>> {
        Ok(self.steps()?.into_iter().map(|(step, _)| step.start).collect())
    }

    /// A stray date must not stretch the period over years that have no value.
    fn points(&self) -> &[Point] {
        let points = self.target.series().points();
        let body = Strays::of(points).body;
        if body.last().is_some_and(|last| self.period.start < last.end) { body } else { points }
    }

    /// Each stored value, and between them steps as long as the one before.
    fn steps(&self) -> Result<Vec<(Range<UnixTime>, Option<f64>)>> {
        let points = self.points();
        let first = points.partition_point(|point| point.start <= self.period.start).saturating_sub(1);
        let next_starts = points.iter().skip(first + 1).map(|next| Some(next.start)).chain([None]);
        let all = points[first..].iter().zip(next_starts).flat_map(|(point, next_start)| {
            let (length, gap_end) = (point.end - point.start, next_start.unwrap_or(point.end));
            let gap_start = point.end + (self.period.start - point.end).max(0) / length * length;
            let gap = (gap_start..gap_end)
                .step_by(length as usize)
                .map(move |start| (start..gap_end.min(start + length), None));
            [(point.start..point.end, Some(point.value))].into_iter().chain(gap)
        });
        let within = all
            .skip_while(|(step, _)| step.start < self.period.start)
            .take_while(|(step, _)| step.start < self.period.end);
        let steps: Vec<_> = within.take(MAX_STEPS + 1).collect();
        match steps.len() {
            1..=MAX_STEPS => Ok(steps),
            0 => Err(ForecastError::Invalid { field: "period", rule: "must hold some of the series' values" }),
            _ => Err(ForecastError::Invalid { field: "period", rule: "must hold at most two million steps" }),
        }
    }
}
