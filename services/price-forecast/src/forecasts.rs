//! The Forecast RPC.

use std::collections::HashMap;
use std::sync::Arc;

use cogen_forecasting as domain;
use cogen_forecasting::{Control, ForecastError, Forecaster, GreySettings, History, Model};
use cogen_proto::check::{Field, Violations, quoted};
use cogen_proto::forecast::forecast_result::Outcome;
use cogen_proto::forecast::forecast_service_server::ForecastService;
use cogen_proto::forecast::*;
use cogen_proto::time::timestamp;
use cogen_proto::types::Warning;
use cogen_runtime::settings::Limits;
use cogen_runtime::{Caller, Cancellation, Cpu, Error, Result};
use cogen_series::{Timeline, UnixTime};
use tonic::{Request, Response, Status};

use crate::availability;
use crate::histories::{Histories, Loaded};
use crate::series::writes;

pub struct Forecasts {
    pub histories: Histories,
    pub forecaster: Arc<Forecaster>,
    pub cpu: Cpu,
    pub limits: Limits,
}

/// A checked query, with its series.
struct Query {
    target: Arc<History>,
    drivers: Vec<Arc<History>>,
    horizon: Timeline,
    as_of: Option<UnixTime>,
    availability: Option<domain::Availability>,
    model: Model,
}

#[tonic::async_trait]
impl ForecastService for Forecasts {
    async fn forecast(&self, request: Request<ForecastRequest>) -> Result<Response<ForecastResponse>, Status> {
        let (caller, request) = Caller::of(request);
        self.check_size(&request.queries)?;
        let (mut queries, mut loaded) = (Vec::new(), HashMap::new());
        for query in &request.queries {
            match self.read(&caller, query, &mut loaded).await {
                Err(error @ Error::Storage(_)) => return Err(error.into()),
                query => queries.push(query),
            }
        }
        let forecaster = self.forecaster.clone();
        let answer_all = move |cancellation: &Cancellation| {
            let outcome = |query: Result<Query>| match query.and_then(|query| answer(&forecaster, &query, cancellation))
            {
                Ok(forecast) => Outcome::Forecast(forecast),
                Err(error) => Outcome::Error(error.into()),
            };
            Ok(queries.into_iter().map(|query| ForecastResult { outcome: Some(outcome(query)) }).collect())
        };
        Ok(Response::new(ForecastResponse { results: self.cpu.run(&caller, "forecast", answer_all).await? }))
    }
}

impl Forecasts {
    fn check_size(&self, queries: &[ForecastQuery]) -> Result<(), Violations> {
        let mut bad = Violations::default();
        bad.length("queries", queries.len(), self.limits.max_batch_size, Some("limits.max_batch_size"));
        let steps: u64 = queries.iter().filter_map(|query| u64::try_from(query.horizon.as_ref()?.steps).ok()).sum();
        let most = self.limits.max_forecast_steps;
        if steps > most as u64 {
            bad.add(
                "queries",
                format_args!("must have at most {most} steps in all (limits.max_forecast_steps), got {steps}"),
            );
        }
        bad.into_result()
    }

    /// `loaded` holds the batch's series so far: each is looked up once, and all queries see the same version.
    async fn read(
        &self,
        caller: &Caller,
        query: &ForecastQuery,
        loaded: &mut HashMap<String, Loaded>,
    ) -> Result<Query> {
        let (mut bad, options) = (Violations::default(), query.options.clone().unwrap_or_default());
        bad.id("series_id", &query.series_id);
        let most_steps = self.limits.max_horizon_steps;
        let horizon =
            bad.horizon(Field::named("horizon"), query.horizon.as_ref(), most_steps, "limits.max_horizon_steps");
        let as_of = options.as_of_time.and_then(|as_of| bad.instant("options.as_of_time", &as_of));
        let model = read_model(&mut bad, &options);
        let availability =
            query.availability.map(|given| availability::read(&mut bad, Field::named("availability"), &given));
        writes::driver_ids(&mut bad, Field::named("driver_ids"), &query.driver_ids, &query.series_id, &self.limits);
        let horizon = bad.finish(horizon)?;

        let target = self.load(caller, &query.series_id, loaded).await?;
        let mut drivers = Vec::new();
        for id in if query.driver_ids.is_empty() { &target.driver_ids } else { &query.driver_ids } {
            drivers.push(self.load(caller, id, loaded).await?.history);
        }
        Ok(Query { target: target.history, drivers, horizon, as_of, availability, model })
    }

    async fn load(&self, caller: &Caller, id: &str, loaded: &mut HashMap<String, Loaded>) -> Result<Loaded> {
        if !loaded.contains_key(id) {
            loaded.insert(id.to_owned(), self.histories.get(&caller.tenant, id).await?);
        }
        Ok(loaded[id].clone())
    }
}

fn read_model(bad: &mut Violations, options: &ForecastOptions) -> Model {
    let mut setting =
        |field, given: Option<i32>, default| given.map_or(default, |given| bad.count_of(field, given) as usize);
    let (grey, defaults) = (options.grey.unwrap_or_default(), GreySettings::default());
    let grey = GreySettings {
        window_days: setting("options.grey.window_days", grey.window_days, defaults.window_days),
        revision_steps: setting("options.grey.revision_steps", grey.revision_steps, defaults.revision_steps),
    };
    match options.model.as_str() {
        "" | "auto" => Model::Auto,
        "grey" => Model::Grey(grey),
        "naive" => Model::Naive,
        other => {
            bad.add("options.model", format_args!("must be auto, grey or naive, got {}", quoted(other)));
            Model::Auto
        }
    }
}

fn answer(forecaster: &Forecaster, query: &Query, cancellation: &Cancellation) -> Result<Forecast> {
    let request = domain::Request {
        drivers: &query.drivers,
        as_of: query.as_of,
        availability: query.availability,
        model: query.model,
        ..domain::Request::new(&query.target, &query.horizon)
    };
    let forecast =
        forecaster.forecast(&request, Control::until(&|| cancellation.is_cancelled())).map_err(
            |error| match error {
                ForecastError::Invalid { field, rule } => Error::invalid(format_args!("options.grey.{field}"), rule),
                ForecastError::Cancelled => Error::Cancelled,
                error => Error::Precondition(error.to_string()),
            },
        )?;
    let warning = |warning: &domain::Warning| Warning {
        reason: reason(warning).into(),
        message: warning.to_string(),
        subject: query.target.name().into(),
        step: None,
    };
    Ok(Forecast {
        series_id: query.target.name().into(),
        horizon: Some((&query.horizon).into()),
        issue_time: Some(timestamp(forecast.made_at)),
        model: forecast.method.map(|method| method.name().into()).unwrap_or_default(),
        warnings: forecast.warnings.iter().map(warning).collect(),
        values: forecast.values,
        known: forecast.known,
        quantiles: Vec::new(),
    })
}

fn reason(warning: &domain::Warning) -> &'static str {
    match warning {
        domain::Warning::HeldWithinRange { .. } => "HELD_WITHIN_RANGE",
        domain::Warning::ShortHistory { .. } => "SHORT_HISTORY",
        domain::Warning::Stale { .. } => "STALE_SERIES",
        domain::Warning::Gap { .. } => "GAP_IN_SERIES",
        domain::Warning::DriverIgnored { .. } => "DRIVER_IGNORED",
        _ => "FORECAST",
    }
}
