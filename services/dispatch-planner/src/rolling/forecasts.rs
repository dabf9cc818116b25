//! Asks price-forecast for what decisions may know, and for what happened.

use std::ops::Range;

use cogen_operation::{Column, Decision, Outlook, Role, Source, Strategy};
use cogen_proto::check::Violations;
use cogen_proto::forecast::forecast_result::Outcome;
use cogen_proto::forecast::forecast_service_client::ForecastServiceClient;
use cogen_proto::forecast::{Forecast, ForecastOptions, ForecastQuery, ForecastRequest, ValueRun};
use cogen_proto::time::timestamp;
use cogen_proto::types::{self, Warning};
use cogen_runtime::{Caller, Error, Result, client};
use tonic::Code;

use super::{Setup, inputs, limits};
use crate::Backend;
use crate::resolver::expect_count;

pub struct Forecaster<'a> {
    pub backend: &'a Backend,
    pub caller: &'a Caller,
    pub setup: &'a Setup,
    /// For each source, values that its series lacks. May be empty.
    pub extra_values: &'a [Vec<ValueRun>],
}

/// An outlook for each decision, and what price-forecast said of them.
#[derive(Default)]
pub struct Fetched {
    pub outlooks: Vec<Outlook>,
    /// For each source, the model behind its latest forecast.
    pub models: Vec<String>,
    /// The first of each kind.
    pub warnings: Vec<Warning>,
}

impl Forecaster<'_> {
    pub async fn outlooks(&self, decisions: &[Decision]) -> Result<Fetched> {
        let sources = &self.setup.operation.sources;
        let queries =
            decisions.iter().flat_map(|decision| (0..sources.len()).map(|source| self.query(decision, source)));
        let mut answers = self.ask(queries.collect()).await?.into_iter();
        let mut fetched = Fetched { models: vec![String::new(); sources.len()], ..Fetched::default() };
        for decision in decisions {
            let columns = answers.by_ref().take(sources.len()).enumerate();
            let column = |(source, mut forecast): (usize, Forecast)| {
                let unknown = forecast.known.iter().position(|known| !known);
                let warn = |place| {
                    limits::not_known(self.setup, source, decision.window.start + place, forecast.values[place])
                };
                forecast.warnings.extend(unknown.and_then(warn));
                fetched.column(source, forecast)
            };
            let columns = columns.map(column).collect();
            fetched.outlooks.push(Outlook { first: decision.window.start, columns });
        }
        Ok(fetched)
    }

    /// Each source's stored values over `steps`, with any gap filled and marked. Empty if it has none that early.
    pub async fn stored(&self, steps: Range<usize>) -> Result<Vec<Forecast>> {
        let options = ForecastOptions { model: "naive".into(), ..ForecastOptions::default() };
        let query = |source| ForecastQuery { options: Some(options.clone()), ..self.over(steps.clone(), source) };
        self.ask((0..self.setup.operation.sources.len()).map(query).collect()).await
    }

    fn over(&self, steps: Range<usize>, source: usize) -> ForecastQuery {
        let operation = &self.setup.operation;
        let id = &operation.sources[source].id;
        ForecastQuery {
            series_id: id.clone(),
            nature: limits::nature_of(self.setup, source).into(),
            sum_energy: self.setup.energy_series.contains(id),
            horizon: Some((&operation.timeline.window(steps)).into()),
            extra_values: self.extra_values.get(source).cloned().unwrap_or_default(),
            ..ForecastQuery::default()
        }
    }

    fn query(&self, decision: &Decision, index: usize) -> ForecastQuery {
        let Setup { operation, definition, .. } = self.setup;
        let source = &operation.sources[index];
        let (query, given) = (operation.query(decision, source), definition.forecast.clone().unwrap_or_default());
        let options = ForecastOptions {
            model: model_for(operation.strategy, source, &given.model).to_owned(),
            as_of_time: Some(timestamp(query.as_of)),
            quantile_levels: query.quantiles.to_vec(),
            ..given
        };
        ForecastQuery {
            options: Some(options),
            availability: query.knowledge.map(inputs::availability),
            driver_ids: if source.role == Role::ElectricityPrice { definition.driver_ids.clone() } else { Vec::new() },
            ..self.over(decision.window.clone(), index)
        }
    }

    /// The queries go through the sources in turn. A source of which nothing is known yet gets an empty forecast.
    async fn ask(&self, queries: Vec<ForecastQuery>) -> Result<Vec<Forecast>> {
        let (limits, sources) = (&self.backend.limits, self.setup.operation.sources.len());
        let steps = |query: &ForecastQuery| query.horizon.as_ref().map_or(0, |horizon| horizon.steps as usize);
        let values = |query: &ForecastQuery| {
            steps(query) * (1 + query.options.as_ref().map_or(0, |asked| asked.quantile_levels.len()))
        };
        let largest = queries.iter().map(values).max().unwrap_or(1);
        let batch_size = (limits.max_forecast_steps / largest).min(limits.max_batch_size).max(1);

        let mut forecasts = Vec::with_capacity(queries.len());
        for batch in queries.chunks(batch_size) {
            let mut price_forecast = client!(ForecastServiceClient, self.backend.price_forecast, self.caller);
            let results =
                price_forecast.forecast(ForecastRequest { queries: batch.to_vec() }).await?.into_inner().results;
            expect_count("price-forecast", results.len(), batch.len())?;
            for (query, result) in batch.iter().zip(results) {
                let is_whole = |forecast: &Forecast| {
                    let quantiles = forecast.quantiles.iter().map(|quantile| quantile.values.len());
                    quantiles.chain([forecast.values.len(), forecast.known.len()]).all(|length| length == steps(query))
                };
                forecasts.push(match result.outcome {
                    Some(Outcome::Forecast(forecast)) if is_whole(&forecast) => forecast,
                    Some(Outcome::Error(error)) => self.unanswered(forecasts.len() % sources, error)?,
                    _ => return Err(Error::Internal("price-forecast gave a forecast of the wrong length".into())),
                });
            }
        }
        Ok(forecasts)
    }

    fn unanswered(&self, source: usize, error: types::Error) -> Result<Forecast> {
        match Code::from(error.code) {
            Code::FailedPrecondition => {
                let subject = self.setup.operation.sources[source].id.clone();
                let warning = Warning { reason: "NO_FORECAST".into(), message: error.message, subject, step: None };
                Ok(Forecast { warnings: vec![warning], ..Forecast::default() })
            }
            Code::InvalidArgument => {
                let mut bad = Violations::default();
                for violation in &error.field_violations {
                    bad.add(
                        self.setup.root.join(&violation.field.replacen("options", "forecast", 1)),
                        &violation.description,
                    );
                }
                Err(bad.into())
            }
            _ => Err(self.setup.blame(source, &error.into())),
        }
    }
}

impl Fetched {
    fn column(&mut self, source: usize, forecast: Forecast) -> Column {
        if !forecast.model.is_empty() {
            self.models[source] = forecast.model;
        }
        super::answer::add_new(&mut self.warnings, forecast.warnings);
        Column {
            known: forecast.known.iter().take_while(|&&known| known).count(),
            values: forecast.values,
            quantiles: forecast.quantiles.into_iter().map(|quantile| quantile.values).collect(),
        }
    }
}

/// The paper's method has its own forecaster of prices. A yardstick ignores them, so it is spared fitting a model.
fn model_for<'a>(strategy: Strategy, source: &Source, asked: &'a str) -> &'a str {
    match strategy {
        _ if !source.role.is_price() || strategy.is_optimising() => asked,
        Strategy::Paper => "grey",
        _ if asked.is_empty() => "naive",
        _ => asked,
    }
}
