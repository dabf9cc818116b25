//! Series files, and their way into price-forecast.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cogen_proto::forecast::series_service_client::SeriesServiceClient;
use cogen_proto::forecast::{Series, SeriesWrite, WriteSeriesRequest, WriteSeriesResponse};
use cogen_proto::time::value_runs;
use cogen_runtime::storage::unique_id;
use cogen_series_file::{Column, ReadOptions};
use jiff::tz::TimeZone;

use crate::connection::{Connection, connect};

/// What a file may leave open.
#[derive(clap::Args)]
pub struct ReadFlags {
    /// The series' IANA zone, and that of any time written without one
    #[arg(long, value_name = "ZONE", value_parser = cogen_series::time::zone)]
    timezone: Option<TimeZone>,
}

impl ReadFlags {
    pub fn read_all(&self, path: &Path) -> Result<Vec<Column>> {
        cogen_series_file::read_all(&bytes_of(path)?, &self.options()).with_context(|| path.display().to_string())
    }

    pub fn read_column(&self, path: &Path, name: Option<&str>) -> Result<Column> {
        cogen_series_file::read_column(&bytes_of(path)?, name, &self.options())
            .with_context(|| path.display().to_string())
    }

    fn options(&self) -> ReadOptions {
        ReadOptions { zone: self.timezone.clone(), ..ReadOptions::default() }
    }
}

/// The `--series` flag of the commands that plan.
#[derive(clap::Args)]
pub struct SeriesFiles {
    /// First import each column of this file as a series named after it
    #[arg(long = "series", value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    flags: ReadFlags,
}

impl SeriesFiles {
    /// Every file is read before any is stored. A later file's values replace an earlier one's for the same time.
    pub async fn import(&self, connection: &Connection) -> Result<()> {
        let files: Vec<_> = self.files.iter().map(|file| self.flags.read_all(file)).collect::<Result<_>>()?;
        for columns in files {
            store(connection, columns.iter().map(to_write).collect()).await?;
        }
        Ok(())
    }
}

pub fn to_write(column: &Column) -> SeriesWrite {
    let series = Series {
        id: column.name.clone(),
        time_zone: column.zone.as_ref().and_then(TimeZone::iana_name).unwrap_or_default().to_owned(),
        unit: column.unit.clone().unwrap_or_default(),
        ..Series::default()
    };
    SeriesWrite { series: Some(series), runs: value_runs(column.series.points()) }
}

pub async fn store(connection: &Connection, writes: Vec<SeriesWrite>) -> Result<WriteSeriesResponse> {
    let request = WriteSeriesRequest { writes, request_id: unique_id() };
    Ok(connect!(connection, SeriesServiceClient, PriceForecast).write_series(request).await?.into_inner())
}

fn bytes_of(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))
}
