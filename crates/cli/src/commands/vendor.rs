use std::path::PathBuf;

use anyhow::Result;
use cogen_proto::forecast::vendor_forecast_service_client::VendorForecastServiceClient;
use cogen_proto::forecast::{
    DeleteVendorForecastRequest, ListVendorForecastsRequest, ListVendorForecastsResponse, VendorForecast,
    WriteVendorForecastRequest,
};
use cogen_proto::time::{timestamp, value_runs};
use cogen_runtime::ServiceName;
use cogen_runtime::storage::{self, unique_id};
use jiff::tz::TimeZone;

use crate::connection::{Connection, connect};
use crate::input::series::ReadFlags;
use crate::input::when::{self, When};
use crate::output::table::Table;
use crate::output::{self, shown_time};

#[derive(clap::Subcommand)]
pub enum Vendor {
    /// Store a file's column as a forecast of a series
    Import {
        /// The series that it forecasts
        id: String,
        file: PathBuf,
        /// The column, where the file has several
        #[arg(long, value_name = "NAME")]
        column: Option<String>,
        /// When the vendor made it [default: now]
        #[arg(long, value_name = "TIME")]
        issue_time: Option<When>,
        #[command(flatten)]
        flags: Box<ReadFlags>,
    },
    /// List the stored forecasts of a series
    List { id: String },
    /// Delete the forecast of a series that was made at a time
    Delete {
        id: String,
        /// As `vendor list` prints it, such as 2024-01-31T11:00Z
        #[arg(value_parser = when::instant)]
        issue_time: cogen_proto::Timestamp,
    },
}

impl Vendor {
    pub async fn run(self, connection: &Connection) -> Result<()> {
        connection.warn_if_throwaway(ServiceName::PriceForecast);
        let mut client = connect!(connection, VendorForecastServiceClient, PriceForecast);
        match self {
            Self::Import { id, file, column, issue_time, flags } => {
                let column = flags.read_column(&file, column.as_deref())?;
                let zone = column.zone.clone().unwrap_or(TimeZone::UTC);
                let issue_time = Some(issue_time.map_or(Ok(timestamp(storage::now())), |time| time.in_zone(&zone))?);
                let forecast =
                    VendorForecast { series_id: id.clone(), issue_time, runs: value_runs(column.series.points()) };
                let unit = column.unit.clone().unwrap_or_default();
                let request = WriteVendorForecastRequest { forecast: Some(forecast), request_id: unique_id(), unit };
                let response = client.write_vendor_forecast(request).await?;
                eprint!("{}", output::warnings(&response.get_ref().warnings));
                output::answer(connection, response.get_ref(), |_| {
                    format!("{id}, as forecast at {}: {}\n", shown_time(issue_time), column.summary)
                })
            }
            Self::List { id } => {
                let forecasts = output::all_pages(async |page_token| {
                    let request = ListVendorForecastsRequest { series_id: id.clone(), page_size: 0, page_token };
                    let page = client.list_vendor_forecasts(request).await?.into_inner();
                    Ok((page.forecasts, page.next_page_token))
                });
                output::answer(
                    connection,
                    &ListVendorForecastsResponse { forecasts: forecasts.await?, ..Default::default() },
                    describe,
                )
            }
            Self::Delete { id, issue_time } => {
                let issue_time = Some(issue_time);
                let request =
                    DeleteVendorForecastRequest { series_id: id.clone(), issue_time, request_id: unique_id() };
                let response = client.delete_vendor_forecast(request).await?;
                output::answer(connection, response.get_ref(), |_| {
                    format!("Deleted the forecast of {id} made at {}\n", shown_time(issue_time))
                })
            }
        }
    }
}

fn describe(response: &ListVendorForecastsResponse) -> String {
    let mut table = Table::new(["made at", "values", "from"]);
    for forecast in &response.forecasts {
        let values: usize = forecast.runs.iter().map(|run| run.values.len()).sum();
        let first = forecast.runs.iter().filter_map(|run| run.start_time).min_by_key(|start| start.seconds);
        table.row([shown_time(forecast.issue_time), values.to_string(), shown_time(first)]);
    }
    table.to_string()
}
