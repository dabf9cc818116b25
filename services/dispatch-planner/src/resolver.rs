//! Fetches what a request names from the other two services: in batches, and once for each distinct spec and series.

use std::sync::Arc;

use cogen_plant::{Curve, Kw, Load, OperatingPoint, Segment};
use cogen_proto::check::{Field, Violations};
use cogen_proto::chp::curve_service_client::CurveServiceClient;
use cogen_proto::chp::{self, BuildCurvesRequest};
use cogen_proto::forecast::forecast_result::Outcome;
use cogen_proto::forecast::forecast_service_client::ForecastServiceClient;
use cogen_proto::forecast::{ForecastOptions, ForecastQuery, ForecastRequest};
use cogen_proto::types::{self, Horizon};
use cogen_runtime::{Caller, Error, Result, client};
use cogen_series::Timeline;

use crate::Backend;
use crate::read::{Inputs, KnownCurve, Notes, Reader, Reading, SeriesKey, Wanted};

/// A fleet in which every site has a curve or a series of its own must not fill memory with them.
const MAX_KEPT_CURVES: usize = 20_000;
const MAX_KEPT_STEPS: usize = 1_000_000;

/// Reads the messages of one call.
pub struct Resolver {
    backend: Arc<Backend>,
    caller: Caller,
    timeline: Option<Timeline>,
    options: Option<ForecastOptions>,
    inputs: Inputs,
}

impl Resolver {
    /// Without a timeline, messages are checked and no series is fetched.
    pub fn new(
        backend: &Arc<Backend>,
        caller: &Caller,
        timeline: Option<Timeline>,
        options: Option<ForecastOptions>,
    ) -> Self {
        Self { backend: backend.clone(), caller: caller.clone(), timeline, options, inputs: Inputs::default() }
    }

    /// Reads a request's horizon. What is wrong with it is returned, to be reported with the request's other faults.
    pub fn for_horizon(
        backend: &Arc<Backend>,
        caller: &Caller,
        horizon: Option<&Horizon>,
        options: Option<ForecastOptions>,
    ) -> (Self, Violations) {
        let mut bad = Violations::default();
        let most = backend.limits.max_horizon_steps;
        let timeline = bad.horizon(Field::named("horizon"), horizon, most, "limits.max_horizon_steps");
        if let Some(scenarios) = options.as_ref().and_then(|options| options.scenarios) {
            bad.add("forecast.scenarios", format_args!("applies only to bids, got a count of {}", scenarios.count));
        }
        (Self::new(backend, caller, timeline, options), bad)
    }

    pub fn timeline(&self) -> Option<&Timeline> {
        self.timeline.as_ref()
    }

    pub fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    /// From here on no quantile is wanted: a fleet's answer shows its prices' series, and not its sites'.
    pub fn forget_quantiles(&mut self) {
        self.options.iter_mut().for_each(|options| options.quantile_levels.clear());
        self.inputs.series.values_mut().flatten().for_each(|forecast| forecast.quantiles.clear());
    }

    pub async fn read<T>(&mut self, read: impl Fn(&mut Reader<'_>) -> Option<T>) -> Result<(T, Notes)> {
        let (value, notes) = self.read_each(1, |reader, _| read(reader)).await?.remove(0)?;
        self.inputs.currency.clone_from(&notes.currency);
        Ok((value, notes))
    }

    /// Reads `count` messages, each with its own outcome. The whole fails only if an upstream does.
    pub async fn read_each<T>(
        &mut self,
        count: usize,
        read: impl Fn(&mut Reader<'_>, usize) -> Option<T>,
    ) -> Result<Vec<Result<(T, Notes)>>> {
        self.forget_if_large();
        let mut readings: Vec<_> = (0..count).map(|_| Reading::Unfinished(Violations::default())).collect();
        loop {
            let mut wanted = Wanted::default();
            for (index, reading) in readings.iter_mut().enumerate().filter(|(_, reading)| !reading.is_done()) {
                let mut reader = Reader::new(self.timeline.as_ref(), &self.backend.limits, &self.inputs, &mut wanted);
                let value = read(&mut reader, index);
                *reading = reader.finish(value);
            }
            if readings.iter().all(Reading::is_done) {
                return Ok(readings.into_iter().map(Reading::into_result).collect());
            }
            let fetched = if wanted.curves.is_empty() {
                self.fetch_series(wanted).await
            } else {
                self.fetch_curves(wanted).await
            };
            match fetched {
                // A caller with a bad request is better served by hearing so than by hearing of an outage.
                Err(_) if readings.iter().all(Reading::is_decided) => {
                    return Ok(readings.into_iter().map(Reading::into_result).collect());
                }
                fetched => fetched?,
            }
        }
    }

    fn forget_if_large(&mut self) {
        if self.inputs.curves.len() > MAX_KEPT_CURVES {
            self.inputs.curves.clear();
        }
        if self.inputs.series.len() * self.timeline.as_ref().map_or(0, Timeline::steps) > MAX_KEPT_STEPS {
            self.inputs.series.clear();
        }
    }

    /// Fetches one batch of the curves wanted.
    async fn fetch_curves(&mut self, wanted: Wanted) -> Result<()> {
        let (keys, units): (Vec<_>, _) = wanted.curves.into_iter().take(self.backend.limits.max_batch_size).unzip();
        let mut chp_model = client!(CurveServiceClient, self.backend.chp_model, &self.caller);
        let request = BuildCurvesRequest { units, reads_general_units: true };
        let results = chp_model.build_curves(request).await?.into_inner().results;
        expect_count("chp-model", results.len(), keys.len())?;
        for (key, result) in keys.into_iter().zip(results) {
            self.inputs.curves.insert(key, known_curve(result)?);
        }
        Ok(())
    }

    /// Fetches one batch of the series wanted.
    async fn fetch_series(&mut self, wanted: Wanted) -> Result<()> {
        let (limits, steps) = (&self.backend.limits, self.timeline.as_ref().map_or(1, Timeline::steps));
        let batch_size = (limits.max_forecast_steps / steps).min(limits.max_batch_size).max(1);
        let keys: Vec<_> = wanted.series.into_iter().take(batch_size).collect();
        let query = |key: &SeriesKey| ForecastQuery {
            series_id: key.id.clone(),
            nature: key.nature.into(),
            sum_energy: key.sum_energy,
            horizon: self.timeline.as_ref().map(Horizon::from),
            options: self.options.clone(),
            ..ForecastQuery::default()
        };
        let request = ForecastRequest { queries: keys.iter().map(query).collect() };
        let mut price_forecast = client!(ForecastServiceClient, self.backend.price_forecast, &self.caller);
        let results = price_forecast.forecast(request).await?.into_inner().results;
        expect_count("price-forecast", results.len(), keys.len())?;
        for (key, result) in keys.into_iter().zip(results) {
            let outcome = match result.outcome {
                Some(Outcome::Forecast(forecast)) if forecast.values.len() == steps => Ok(forecast),
                Some(Outcome::Error(error)) => Err(error),
                _ => return Err(Error::Internal("price-forecast gave a forecast of the wrong length".into())),
            };
            self.inputs.series.insert(key, outcome);
        }
        Ok(())
    }
}

pub fn expect_count(service: &str, answered: usize, asked: usize) -> Result<()> {
    if answered == asked {
        Ok(())
    } else {
        Err(Error::Internal(format!("{service} gave {answered} answers to {asked} questions")))
    }
}

fn known_curve(result: chp::CurveResult) -> Result<Result<KnownCurve, types::Error>> {
    if let Some(error) = result.error {
        return Ok(Err(error));
    }
    let curve = curve_from(result.curve.unwrap_or_default())?;
    Ok(Ok(KnownCurve { curve, spec: result.spec, warnings: result.warnings }))
}

pub fn curve_from(curve: chp::Curve) -> Result<Arc<Curve>> {
    let point = |point: Option<chp::CurvePoint>| point_from(&point.unwrap_or_default());
    let segment = |segment: chp::Segment| Segment { from: point(segment.low), to: point(segment.high) };
    let curve = if curve.region.is_empty() {
        Curve::new(curve.segments.into_iter().map(segment).collect())
    } else {
        Curve::over_region(curve.region.iter().map(point_from).collect())
    };
    Ok(Arc::new(curve.map_err(|error| Error::Internal(format!("chp-model gave a bad curve: {error}")))?))
}

pub fn point_from(point: &chp::CurvePoint) -> OperatingPoint {
    let &chp::CurvePoint { load, electric_kw, heat_kw, fuel_kw } = point;
    OperatingPoint { load: Load(load), electric: Kw(electric_kw), heat: Kw(heat_kw), fuel: Kw(fuel_kw) }
}
