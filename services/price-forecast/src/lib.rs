//! The price-forecast service: it stores series and forecasts them.

mod availability;
mod forecasts;
mod histories;
mod series;

use cogen_proto::forecast::forecast_service_server::ForecastServiceServer;
use cogen_proto::forecast::series_service_server::SeriesServiceServer;
use cogen_runtime::storage::Schema;
use cogen_runtime::{Host, StartError, mount};

pub const SCHEMA: Schema = Schema { prefix: "forecast", migrations: &[include_str!("../migrations/1_series.sql")] };

/// Adds the service to a server.
pub async fn mount_on(host: &mut Host) -> Result<(), StartError> {
    let limits = host.settings().limits.clone();
    let store = series::Store::new(host.database(&SCHEMA).await?, limits.max_series_values);
    let forecasts = forecasts::Forecasts {
        histories: histories::Histories::new(store.clone()),
        forecaster: Default::default(),
        cpu: host.new_cpu(),
        limits: limits.clone(),
    };
    mount!(host, ForecastServiceServer, forecasts);
    mount!(host, SeriesServiceServer, series::Service { store, limits });
    Ok(())
}
