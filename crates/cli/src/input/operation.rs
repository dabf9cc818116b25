//! The flags that `backtest` and `run start` share.

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use cogen_proto::dispatch::{Market, RunDefinition};
use cogen_proto::forecast::availability::Kind;
use cogen_proto::forecast::series_service_client::SeriesServiceClient;
use cogen_proto::forecast::{Availability, GetSeriesRequest, UpdateSeriesRequest};
use cogen_proto::time::duration;
use jiff::civil::Time;

use crate::connection::{Connection, connect};

pub const STRATEGIES: [&str; 6] = ["optimal", "paper", "flat-out", "heat-led", "electricity-led", "perfect-foresight"];
const MARKETS: [(&str, Market); 4] = [
    ("real-time", Market::RealTime),
    ("real-time-delayed", Market::RealTimeDelayed),
    ("day-ahead", Market::DayAhead),
    ("as-published", Market::AsPublished),
];

/// Each replaces the same setting in the request's file.
#[derive(clap::Args)]
pub struct OperationFlags {
    /// When prices are known: at a step's start, after it, after the day has been committed, or as each series declares
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(MARKETS.map(|(name, _)| name)).map(market_named))]
    market: Option<Market>,
    /// With --market day-ahead: the local time at which the next day is committed [default: 12:00]
    #[arg(long, value_name = "HH:MM")]
    gate_time: Option<Time>,
    /// How far each decision looks past what it commits, such as 36h [default: 24h, or 48h with a store]
    #[arg(long, value_name = "DURATION", value_parser = parse_look_ahead)]
    look_ahead: Option<cogen_proto::Duration>,
    /// The forecasting model: auto, grey, naive or vendor [default: auto]
    #[arg(long, value_name = "NAME")]
    model: Option<String>,
    /// Series that help to forecast the electricity price, and are to be marked as known ahead
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    drivers: Vec<String>,
    /// The same, to be marked as known only once their step is over
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    outturns: Vec<String>,
}

impl OperationFlags {
    /// Call it once the series have been imported.
    pub async fn apply(self, connection: &Connection, definition: &mut RunDefinition) -> Result<()> {
        if let Some(market) = self.market {
            definition.set_market(market);
        }
        let gate = self.gate_time.map(|gate| duration(gate.duration_since(Time::midnight()).as_secs()));
        definition.gate_time = gate.or(definition.gate_time);
        definition.look_ahead = self.look_ahead.or(definition.look_ahead);
        if let Some(model) = self.model {
            definition.forecast.get_or_insert_default().model = model;
        }
        for (ids, kind) in [(&self.drivers, Kind::Ahead), (&self.outturns, Kind::AtEnd)] {
            for id in ids {
                declare(connection, id, kind).await?;
            }
        }
        let driver_ids = [self.drivers, self.outturns].concat();
        if !driver_ids.is_empty() {
            definition.driver_ids = driver_ids;
        }
        Ok(())
    }
}

async fn declare(connection: &Connection, id: &str, kind: Kind) -> Result<()> {
    let mut store = connect!(connection, SeriesServiceClient, PriceForecast);
    let mut series =
        store.get_series(GetSeriesRequest { id: id.into() }).await?.into_inner().series.unwrap_or_default();
    let availability = Some(Availability { kind: kind.into(), publish_time: None });
    if std::mem::replace(&mut series.availability, availability) != availability {
        store.update_series(UpdateSeriesRequest { series: Some(series), ..Default::default() }).await?;
    }
    Ok(())
}

fn market_named(name: String) -> Market {
    MARKETS.into_iter().find(|(known, _)| *known == name).map(|(_, market)| market).unwrap_or_default()
}

pub fn market_name(market: Market) -> &'static str {
    MARKETS.into_iter().find(|(_, known)| *known == market).map_or("", |(name, _)| name)
}

fn parse_look_ahead(text: &str) -> Result<cogen_proto::Duration, &'static str> {
    let length = cogen_request_file::parse_duration(text).ok_or("must be a duration such as 36h or 90m")?;
    Ok(duration(length.as_secs()))
}
