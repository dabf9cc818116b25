//! The actual values that advances bring, and their way into price-forecast.
//!
//! They are written to their series, so that forecasts are revised on them. Those that cannot be, because the series is
//! shared or price-forecast is down, stay with the run and go along with each query as `extra_values`.

use std::collections::BTreeMap;
use std::ops::Range;

use cogen_operation::{Knowledge, Outlook};
use cogen_proto::forecast::series_service_client::SeriesServiceClient;
use cogen_proto::forecast::{Series, SeriesWrite, ValueRun, WriteSeriesRequest};
use cogen_proto::time::value_runs;
use cogen_runtime::{Caller, Result, client};
use cogen_series::Point;
use cogen_series::time::DAY;
use prost::Message;

use crate::Backend;
use crate::rolling::Setup;

/// How long a run keeps a value that is not in its series.
const KEPT_FOR: i64 = 7 * DAY;

#[derive(Clone, PartialEq, Message)]
pub struct Actual {
    #[prost(string, tag = 1)]
    pub series_id: String,
    /// From −1, the step before the run's first.
    #[prost(sint64, tag = 2)]
    pub step: i64,
    #[prost(double, tag = 3)]
    pub value: f64,
}

/// By series and step.
pub struct Actuals<'a> {
    setup: &'a Setup,
    values: BTreeMap<(String, i64), f64>,
    are_written: bool,
    /// The values from this step on are not written yet.
    withheld_from: i64,
}

impl<'a> Actuals<'a> {
    /// A later value replaces an earlier one for the same step.
    pub fn new(setup: &'a Setup, actuals: impl IntoIterator<Item = Actual>) -> Self {
        let values = actuals.into_iter().map(|actual| ((actual.series_id, actual.step), actual.value)).collect();
        Self { setup, values, are_written: false, withheld_from: i64::MAX }
    }

    /// Keeps what the advance for the step `now` brings out of the series, until the next shows that it was no slip.
    pub fn withhold(&mut self, now: usize) {
        self.withheld_from = now as i64 - 1;
    }

    /// Writing a value again is harmless. A write to a shared series would hide it behind one of the tenant's own.
    pub async fn write(&mut self, backend: &Backend, caller: &Caller) -> Result<()> {
        let own: BTreeMap<_, _> = self
            .setup
            .series
            .iter()
            .filter(|series| !series.shared)
            .map(|series| (&series.id, self.runs(&series.id, i64::MIN..self.withheld_from)))
            .collect();
        let write = |(id, runs): (&String, _)| SeriesWrite {
            series: Some(Series { id: id.clone(), ..Series::default() }),
            runs,
        };
        let writes: Vec<_> = own.into_iter().filter(|(_, runs)| !runs.is_empty()).map(write).collect();
        if !writes.is_empty() {
            let request = WriteSeriesRequest { writes, ..WriteSeriesRequest::default() };
            client!(SeriesServiceClient, backend.price_forecast, caller).write_series(request).await?;
        }
        self.are_written = true;
        Ok(())
    }

    /// For each source, the values that its series may lack.
    pub fn extra_values(&self) -> Vec<Vec<ValueRun>> {
        let extra = |series: &Series| {
            let first = if self.is_written(&series.id) { self.withheld_from } else { i64::MIN };
            self.runs(&series.id, first..i64::MAX)
        };
        self.setup.series.iter().map(extra).collect()
    }

    /// Puts into an outlook of `steps` the values that the market has made known as the step `now` begins.
    pub fn lay_over(&self, outlook: &mut Outlook, steps: usize, now: usize) {
        let (operation, first) = (&self.setup.operation, outlook.first as i64);
        for (source, column) in operation.sources.iter().zip(&mut outlook.columns) {
            let known_until = now + usize::from(operation.knowledge_of(source) != Knowledge::AtEnd);
            let wanted = first..known_until.min(outlook.first + steps) as i64;
            for (step, value) in self.of(&source.id).filter(|(step, _)| wanted.contains(step)) {
                column.learn((step - first) as usize, value, steps);
            }
        }
    }

    pub fn get(&self, id: &str, step: usize) -> Option<f64> {
        self.values.get(&(id.to_owned(), step as i64)).copied()
    }

    /// What the run must keep after the step `now` has begun. The latest values are written once more with the next
    /// step's, so that those of an advance that lost a race with this one do not stay in the series.
    pub fn into_kept(self, now: usize) -> Vec<Actual> {
        let oldest_unwritten = now as i64 - KEPT_FOR / self.setup.operation.timeline.step_seconds();
        let is_kept = |id: &str, step| step >= if self.is_written(id) { now as i64 - 1 } else { oldest_unwritten };
        let kept = self.values.iter().filter(|((id, step), _)| is_kept(id, *step));
        kept.map(|((id, step), &value)| Actual { series_id: id.clone(), step: *step, value }).collect()
    }

    fn is_written(&self, id: &str) -> bool {
        self.are_written && self.setup.series.iter().any(|series| series.id == id && !series.shared)
    }

    fn of(&self, id: &str) -> impl Iterator<Item = (i64, f64)> + '_ {
        let steps = (id.to_owned(), i64::MIN)..=(id.to_owned(), i64::MAX);
        self.values.range(steps).map(|((_, step), value)| (*step, *value))
    }

    fn runs(&self, id: &str, steps: Range<i64>) -> Vec<ValueRun> {
        let timeline = &self.setup.operation.timeline;
        let start_of = |step: i64| timeline.start() + step * timeline.step_seconds();
        let values = self.of(id).filter(|(step, _)| steps.contains(step));
        let points = values.map(|(step, value)| Point { start: start_of(step), end: start_of(step + 1), value });
        value_runs(&points.filter(|point| point.start >= 0).collect::<Vec<_>>())
    }
}
