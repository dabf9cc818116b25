//! Profiles that follow a series.

use cogen_proto::check::{Field, quoted};
use cogen_proto::dispatch::SeriesUsed;
use cogen_proto::forecast::{Forecast, Quantile, SeriesNature};
use cogen_proto::types::Warning;
use cogen_runtime::Error;
use cogen_series::{Timeline, time};
use cogen_site::ProfileKey;
use tonic::Code;

use super::{Converter, Reader, SeriesKey, Takes, Transform};

/// A profile that names a series.
#[derive(Clone, Debug)]
pub struct SeriesUse {
    pub field: String,
    /// What it feeds. `None` for a profile that is no part of a site or its prices, such as a portfolio's.
    pub key: Option<ProfileKey>,
    pub id: String,
    pub transform: Transform,
    pub takes: Takes,
    pub nature: SeriesNature,
    /// Whether the request gave the scale. The series' unit then converts nothing.
    pub has_scale: bool,
}

impl SeriesUse {
    /// Whether a series of energy is wanted as the energy within each step.
    pub fn sums_energy(&self) -> bool {
        self.takes == Takes::Power && !self.has_scale
    }

    /// The warning for a limit that follows the weather, and is forecast from `step` on.
    pub fn forecast_limit(&self, step: usize) -> Option<Warning> {
        let Self { field, id, .. } = self;
        (self.nature == SeriesNature::Unspecified).then(|| Warning {
            reason: "LIMIT_NOT_KNOWN".into(),
            message: format!("`{id}` is not known for step {step}, so {field} is forecast, and any outage with it"),
            subject: id.clone(),
            step: Some(step as i32),
        })
    }
}

impl Reader<'_> {
    /// The values of a series, or none while it is not at hand.
    pub(super) fn series(&mut self, field: Field<'_>, mut used: SeriesUse) -> &[f64] {
        let (id_field, count_before) = (field.dot("series_id"), self.bad.count());
        self.bad.id(id_field, &used.id);
        let Some(timeline) = self.timeline.filter(|_| self.bad.count() == count_before) else { return &[] };
        if let Some(deferred) = &mut self.deferred {
            deferred.push(used);
            return &[];
        }
        let key = SeriesKey { id: used.id.clone(), nature: used.nature, sum_energy: used.sums_energy() };
        match self.inputs.series.get(&key) {
            Some(Ok(forecast)) => {
                let mut converter = Converter { timeline, bad: &mut self.bad, notes: &mut self.notes };
                used.transform.scale = converter.scale(&used, &forecast.unit).unwrap_or(used.transform.scale);
                if self.bad.count() == count_before {
                    self.require_limit(id_field, &used, forecast, timeline);
                    return self.use_forecast(id_field, used, forecast);
                }
            }
            // The query's horizon and id are known to be good, which leaves the request's forecast options.
            Some(Err(error)) if error.code == Code::InvalidArgument as i32 => {
                for violation in &error.field_violations {
                    let field = violation.field.replacen("options", "forecast", 1);
                    if self.bad.listed().iter().all(|listed| listed.field != field) {
                        self.bad.add(field, &violation.description);
                    }
                }
                self.fail(id_field, error);
            }
            Some(Err(error)) => self.fail(id_field, error),
            None => {
                self.lacks_series = true;
                self.wanted.series.insert(key);
            }
        }
        &[]
    }

    /// Yesterday's position or outage says nothing of today's.
    fn require_limit(&mut self, id_field: Field<'_>, used: &SeriesUse, forecast: &Forecast, timeline: &Timeline) {
        let Some(step) = forecast.known.iter().position(|known| !known) else { return };
        self.notes.warnings.extend(used.forecast_limit(step));
        if used.nature == SeriesNature::Limit {
            let (id, start) = (quoted(&used.id), time::timestamp(timeline.start_of(step)));
            let (count, steps) = (forecast.known.iter().filter(|&&known| !known).count(), timeline.steps());
            let problem = format!(
                "{id} is not known for {count} of the {steps} steps, the first being step {step} at {start}, and a \
                 contract or a limit is never forecast. Import its values, with --known ahead if the request has an \
                 `as_of_time`, or give them as `values`"
            );
            self.fail(id_field, &Error::Precondition(problem).into());
        }
    }

    /// A forecast knows no bounds, so it is held within the field's. A known value outside them is the caller's error.
    fn use_forecast(&mut self, id_field: Field<'_>, used: SeriesUse, forecast: &Forecast) -> &[f64] {
        let (transform, allowed) = (used.transform, used.transform.allowed);
        let is_bad = |(&value, &known): (&f64, &bool)| known && !allowed.contains(transform.asked(value));
        if let Some(step) = forecast.values.iter().zip(&forecast.known).position(is_bad) {
            let (id, value) = (quoted(&forecast.series_id), transform.asked(forecast.values[step]));
            self.bad.add(id_field, format_args!("must give {allowed}, got {value:?} from {id} in step {step}"));
        }
        // The answer shows a series once for each profile that names it.
        let count = (self.notes.series.len() + 1) * (forecast.quantiles.len() + 1) * forecast.values.len();
        let most = self.limits.max_answer_values();
        if count > most && !forecast.quantiles.is_empty() {
            let rule = "values to show with its quantiles (limits.max_message_bytes)";
            self.bad.add(id_field, format_args!("must leave at most {most} {rule}, got {count}"));
            return &[];
        }
        let column = |values: &[f64]| values.iter().map(|&value| transform.shown(value)).collect();
        let mut quantiles: Vec<_> = forecast
            .quantiles
            .iter()
            .map(|quantile| Quantile { level: quantile.level, values: column(&quantile.values) })
            .collect();
        if transform.scale < 0.0 {
            quantiles.reverse();
            quantiles.iter_mut().for_each(|quantile| quantile.level = 1.0 - quantile.level);
        }
        for warning in &forecast.warnings {
            if !self.notes.warnings.contains(warning) {
                self.notes.warnings.push(warning.clone());
            }
        }
        let shown = SeriesUsed {
            values: column(&forecast.values),
            field: used.field,
            series_id: forecast.series_id.clone(),
            known: forecast.known.clone(),
            model: forecast.model.clone(),
            issue_time: forecast.issue_time,
            quantiles,
        };
        &self.notes.series.push_mut(shown).values
    }
}
