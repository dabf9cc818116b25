//! One query: from the wire, through the forecaster, and back.

use std::borrow::Cow;
use std::sync::Arc;

use cogen_forecasting::{
    Availability, Control, ForecastError, Forecaster, History, Nature, Request, Scenarios, VendorForecasts,
};
use cogen_proto::check::{Allowed, Field, Violations};
use cogen_proto::forecast::{Forecast, ForecastQuery, Quantile, Scenario, ScenarioOptions};
use cogen_proto::time::timestamp;
use cogen_runtime::Result;
use cogen_runtime::settings::Limits;
use cogen_series::{Series, Timeline, UnixTime};

use crate::availability;
use crate::histories::{Batch, Loaded};
use crate::model::{self, Choice};
use crate::series::writes;

const OPTIONS: Field<'_> = Field::named("options");
const LEVEL: Allowed = Allowed::new(0.01, 0.99, "a probability");
const MAX_LEVELS: usize = 99;
const MAX_SCENARIOS: usize = 10_000;

/// A checked query, with its series.
pub struct Query {
    pub target: Loaded,
    pub horizon: Timeline,
    pub choice: Choice,
    pub vendor: Option<Arc<VendorForecasts>>,
    drivers: Vec<Arc<History>>,
    extra_values: Series,
    pub as_of: Option<UnixTime>,
    availability: Option<Availability>,
    levels: Vec<f64>,
    scenarios: Option<Scenarios>,
    nature: Nature,
    pub sums_energy: bool,
}

/// Refuses a batch whose answer would be too large.
pub fn check_size(queries: &[ForecastQuery], limits: &Limits) -> Result<(), Violations> {
    let mut bad = Violations::default();
    bad.length("queries", queries.len(), limits.max_batch_size, Some("limits.max_batch_size"));
    let (mut steps, mut values) = (0_usize, 0_usize);
    for query in queries {
        let own_steps = query.horizon.as_ref().map_or(0, |horizon| horizon.steps.max(0) as usize);
        let columns = query.options.as_ref().map_or(0, |options| {
            options.quantile_levels.len() + options.scenarios.map_or(0, |scenarios| scenarios.count.max(0) as usize)
        });
        (steps, values) =
            (steps.saturating_add(own_steps), values.saturating_add(own_steps.saturating_mul(1 + columns)));
    }
    let (most_steps, most_values) = (limits.max_forecast_steps, limits.max_answer_values());
    if steps > most_steps {
        bad.add(
            "queries",
            format_args!("must have at most {most_steps} steps in all (limits.max_forecast_steps), got {steps}"),
        );
    } else if values > most_values {
        let rule = "values in all, with quantiles and scenarios (limits.max_message_bytes)";
        bad.add("queries", format_args!("must ask for at most {most_values} {rule}, got {values}"));
    }
    bad.into_result()
}

impl Query {
    pub async fn read(query: &ForecastQuery, batch: &mut Batch<'_>, limits: &Limits) -> Result<Self> {
        let (mut bad, options) = (Violations::default(), query.options.clone().unwrap_or_default());
        bad.id("series_id", &query.series_id);
        let horizon = bad.horizon(
            Field::named("horizon"),
            query.horizon.as_ref(),
            limits.max_horizon_steps,
            "limits.max_horizon_steps",
        );
        let as_of = options.as_of_time.and_then(|as_of| bad.instant(OPTIONS.dot("as_of_time"), &as_of));
        let grey = model::grey_settings(&mut bad, OPTIONS.dot("grey"), options.grey);
        let choice = Choice::read(&mut bad, OPTIONS.dot("model"), &options.model, grey);
        check_levels(&mut bad, OPTIONS.dot("quantile_levels"), &options.quantile_levels);
        let scenarios = options.scenarios.map(|given| read_scenarios(&mut bad, OPTIONS.dot("scenarios"), given));
        let availability =
            query.availability.map(|given| availability::read(&mut bad, Field::named("availability"), &given));
        writes::driver_ids(&mut bad, Field::named("driver_ids"), &query.driver_ids, &query.series_id);
        let extra_values = writes::values(&mut bad, Field::named("extra_values"), &query.extra_values, limits);
        let nature = model::nature(bad.variant("nature", query.nature));
        let (horizon, extra_values) = bad.finish(horizon.zip(extra_values))?;

        let (target, drivers) = batch.with_drivers(&query.series_id, &query.driver_ids).await?;
        let levels = options.quantile_levels;
        Ok(Self {
            nature: nature.unwrap_or(target.history.nature()),
            sums_energy: query.sum_energy && target.holds_energy(),
            target,
            horizon,
            choice,
            vendor: None,
            drivers,
            extra_values,
            as_of,
            availability,
            levels,
            scenarios,
        })
    }

    /// The forecast as it can be compared with stored values, which are not summed over the horizon's steps.
    pub fn on_own_steps<'a>(&self, forecast: &'a Forecast) -> Cow<'a, Forecast> {
        let last = self.target.history.series().points().last().filter(|_| self.sums_energy);
        let Some(share) = last.map(|last| last.hours() / self.horizon.step_hours()) else {
            return Cow::Borrowed(forecast);
        };
        let values = forecast.values.iter().map(|value| value * share).collect();
        Cow::Owned(Forecast { values, known: forecast.known.clone(), ..Forecast::default() })
    }

    pub fn answer(&self, forecaster: &Forecaster, control: Control) -> Result<Forecast, ForecastError> {
        let stored = &**if self.sums_energy { self.target.as_rate() } else { &self.target.history };
        // Made here and not when the query is read, so that a batch holds one such copy at a time.
        let overlaid = (!self.extra_values.is_empty()).then(|| {
            let per_hour = self.sums_energy.then(|| self.extra_values.per_hour());
            stored.with_series(stored.series().overlaid_with(per_hour.as_ref().unwrap_or(&self.extra_values)))
        });
        let request = Request {
            target: overlaid.as_ref().unwrap_or(stored),
            drivers: &self.drivers,
            horizon: &self.horizon,
            as_of: self.as_of,
            availability: self.availability,
            model: self.choice.model(),
            vendor: self.vendor.as_deref(),
            quantiles: &self.levels,
            scenarios: self.scenarios,
        };
        let (mut forecast, doubts) = forecaster.forecast_as(self.nature, &request, control)?;
        if self.sums_energy {
            let columns = [&mut forecast.values].into_iter().chain(&mut forecast.quantiles);
            columns.chain(&mut forecast.scenarios).flatten().for_each(|value| *value *= self.horizon.step_hours());
        }
        let mut warnings = model::warnings(stored.name(), &forecast.warnings);
        let hours = |time| if self.sums_energy { self.target.hours_at(time) } else { 1.0 };
        warnings.extend(model::doubts(stored.name(), doubts, hours));
        Ok(Forecast {
            series_id: stored.name().into(),
            horizon: Some((&self.horizon).into()),
            issue_time: Some(timestamp(forecast.made_at)),
            model: forecast.method.map(|method| method.name().into()).unwrap_or_default(),
            warnings,
            unit: self.target.unit.clone(),
            values: forecast.values,
            known: forecast.known,
            quantiles: self
                .levels
                .iter()
                .zip(forecast.quantiles)
                .map(|(&level, values)| Quantile { level, values })
                .collect(),
            scenarios: forecast.scenarios.into_iter().map(|values| Scenario { values }).collect(),
        })
    }
}

fn check_levels(bad: &mut Violations, field: Field<'_>, levels: &[f64]) {
    if !levels.is_empty() && bad.length(field, levels.len(), MAX_LEVELS, None) {
        bad.numbers(field, levels, LEVEL);
        if let Some(index) = (1..levels.len()).find(|&index| levels[index] <= levels[index - 1]) {
            bad.add(field.at(index), format_args!("must be above the level before it, got {}", levels[index]));
        }
    }
}

fn read_scenarios(bad: &mut Violations, field: Field<'_>, given: ScenarioOptions) -> Scenarios {
    let count = usize::try_from(given.count).unwrap_or(0);
    if !(1..=MAX_SCENARIOS).contains(&count) {
        bad.add(field.dot("count"), format_args!("must be from 1 to {MAX_SCENARIOS}, got {}", given.count));
    }
    Scenarios { count, seed: given.seed.cast_unsigned() }
}
