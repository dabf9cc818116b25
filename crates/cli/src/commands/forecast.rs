use std::path::PathBuf;

use anyhow::{Result, bail};
use cogen_proto::forecast::forecast_result::Outcome;
use cogen_proto::forecast::forecast_service_client::ForecastServiceClient;
use cogen_proto::forecast::series_service_client::SeriesServiceClient;
use cogen_proto::forecast::{
    ForecastOptions, ForecastQuery, ForecastRequest, GetSeriesRequest, ReadSeriesRequest, ScenarioOptions, ValueRun,
};
use cogen_proto::time::{duration, timestamp};
use cogen_proto::types::Horizon;
use cogen_series::time::{self, DAY, HOUR, MINUTE};
use cogen_series::{Point, Strays, UnixTime};
use jiff::tz::TimeZone;
use tonic::Status;

use crate::connection::{Connection, connect};
use crate::input::import::SeriesFiles;
use crate::input::when::{self, When};
use crate::output::{self, files};

const LAST_WEEKS: i64 = 28 * DAY;

#[derive(clap::Args)]
pub struct Forecast {
    /// The series: a stored one, or a column of a --series file
    id: String,
    /// When the first step begins, in --timezone or else the series' zone [default: where its values end, or the step of --as-of]
    #[arg(long, value_name = "TIME")]
    from: Option<When>,
    /// The length of a step, such as 15m or 1h [default: that of the series' last value]
    #[arg(long, value_name = "DURATION", value_parser = when::length)]
    step: Option<cogen_proto::Duration>,
    /// The number of steps [default: a local day's, which has 23 or 25 hours when the clocks change]
    #[arg(long)]
    steps: Option<i32>,
    /// auto, grey, naive or vendor
    #[arg(long, value_name = "NAME", default_value = "auto")]
    model: String,
    /// Series that help to forecast it, each known as it was imported [default: the series' own]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    drivers: Vec<String>,
    /// Use only what was known at this time [default: every stored value]
    #[arg(long, value_name = "TIME")]
    as_of: Option<When>,
    /// The levels of the quantiles to show
    #[arg(long, value_name = "LEVELS", value_delimiter = ',', default_value = "0.1,0.5,0.9")]
    quantiles: Vec<f64>,
    /// Also draw this many scenarios
    #[arg(long, value_name = "COUNT")]
    scenarios: Option<i32>,
    /// The same seed draws the same scenarios
    #[arg(long, default_value_t = 0, requires = "scenarios")]
    seed: i64,
    /// Also write the forecast to this file
    #[arg(long, value_name = "FORECAST.csv")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    series: SeriesFiles,
}

impl Forecast {
    pub async fn run(self, connection: &Connection) -> Result<()> {
        let inputs: Vec<_> = self.series.files.iter().map(PathBuf::as_path).collect();
        files::check_destinations(self.csv.as_deref(), &inputs)?;
        self.series.import(connection).await?;
        let request = ForecastRequest { queries: vec![self.query(connection).await?] };
        let response = connect!(connection, ForecastServiceClient, PriceForecast).forecast(request).await?.into_inner();
        let forecast = match response.results.into_iter().next().and_then(|result| result.outcome) {
            Some(Outcome::Forecast(forecast)) => forecast,
            Some(Outcome::Error(error)) => return Err(Status::from(error).into()),
            None => bail!("price-forecast gave no answer"),
        };
        if let Some(path) = &self.csv {
            files::write(path, &output::forecast::csv(&forecast))?;
        }
        output::answer(connection, &forecast, output::forecast::describe)
    }

    /// What the flags leave open follows from the stored series.
    async fn query(&self, connection: &Connection) -> Result<ForecastQuery> {
        let mut store = connect!(connection, SeriesServiceClient, PriceForecast);
        let stored =
            store.get_series(GetSeriesRequest { id: self.id.clone() }).await?.into_inner().series.unwrap_or_default();
        let zone_name = self.series.zone().and_then(TimeZone::iana_name).map_or(stored.time_zone, str::to_owned);
        let zone = time::zone(&zone_name)?;
        let last = match stored.end_time {
            Some(end) => self.last_value(connection, end.seconds).await?,
            None => None,
        };
        let own_step = last.map_or(HOUR, |last| (last.end - last.start).clamp(MINUTE, DAY));
        let step = self.step.map_or(own_step, |step| step.seconds);
        let as_of_time = self.as_of.map(|as_of| as_of.in_zone(&zone)).transpose()?;
        let start_time = match (self.from, last.map(|last| timestamp(last.end)), as_of_time) {
            (Some(start), ..) => start.in_zone(&zone)?,
            (None, Some(end), Some(as_of)) => {
                timestamp(as_of.seconds - (as_of.seconds - end.seconds).rem_euclid(step.max(1)))
            }
            (None, Some(end), None) => end,
            (None, None, _) => bail!("series {:?} has no values, so --from is needed", self.id),
        };
        let steps = self.steps.unwrap_or_else(|| steps_in_a_day(start_time.seconds, step.max(1), &zone));
        let options = ForecastOptions {
            model: self.model.clone(),
            as_of_time,
            grey: None,
            quantile_levels: self.quantiles.clone(),
            scenarios: self.scenarios.map(|count| ScenarioOptions { count, seed: self.seed }),
        };
        Ok(ForecastQuery {
            series_id: self.id.clone(),
            horizon: Some(Horizon {
                start_time: Some(start_time),
                step: Some(duration(step)),
                steps,
                time_zone: zone_name,
            }),
            options: Some(options),
            driver_ids: self.drivers.clone(),
            sum_energy: true,
            ..Default::default()
        })
    }

    /// The last value that has no stray date. The whole series is read only if its last weeks hold little.
    async fn last_value(&self, connection: &Connection, end: UnixTime) -> Result<Option<Point>> {
        let latest = self.values_from(connection, (end - LAST_WEEKS).max(0)).await?;
        let values = if Strays::are_few(&latest) { self.values_from(connection, 0).await? } else { latest };
        Ok(Strays::of(&values).body.last().copied())
    }

    async fn values_from(&self, connection: &Connection, start: UnixTime) -> Result<Vec<Point>> {
        let mut store = connect!(connection, SeriesServiceClient, PriceForecast);
        let runs = output::all_pages(async |page_token| {
            let (id, start_time) = (self.id.clone(), Some(timestamp(start)));
            let page =
                store.read_series(ReadSeriesRequest { id, start_time, page_token, ..Default::default() }).await?;
            let page = page.into_inner();
            Ok((page.runs, page.next_page_token))
        });
        let points = |run: ValueRun| {
            let (first, step) = (run.start_time.unwrap_or_default().seconds, run.step.unwrap_or_default().seconds);
            let point =
                move |(index, value)| Point { start: first + index * step, end: first + (index + 1) * step, value };
            (0..).zip(run.values).map(point)
        };
        Ok(runs.await?.into_iter().flat_map(points).collect())
    }
}

/// A day on which the clocks change is covered in full, even by steps that do not divide it.
fn steps_in_a_day(start: UnixTime, step: i64, zone: &TimeZone) -> i32 {
    let steps =
        if step < DAY && DAY % step == 0 { (time::day_length_from(start, zone) + step - 1) / step } else { DAY / step };
    steps.max(1) as i32
}
