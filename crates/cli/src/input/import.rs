//! The way of a file's columns into price-forecast.

use std::path::PathBuf;

use anyhow::{Result, bail};
use cogen_proto::forecast::availability::Kind;
use cogen_proto::forecast::series_service_client::SeriesServiceClient;
use cogen_proto::forecast::{
    Availability, GetSeriesRequest, Series, SeriesWrite, WriteSeriesRequest, WriteSeriesResponse,
};
use cogen_proto::time::value_runs;
use cogen_runtime::storage::unique_id;
use cogen_series_file::Column;
use jiff::tz::TimeZone;
use tonic::Code;

use super::series::ReadFlags;
use crate::connection::{Connection, connect};
use crate::output;

/// The `--series` flag of the commands that plan.
#[derive(clap::Args)]
pub struct SeriesFiles {
    /// First import each column of this file as a series named after it
    #[arg(long = "series", value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Import only this column of each --series file
    #[arg(long, value_name = "NAME", requires = "files")]
    column: Option<String>,
    #[command(flatten)]
    flags: ReadFlags,
}

impl SeriesFiles {
    pub fn zone(&self) -> Option<&TimeZone> {
        self.flags.timezone.as_ref()
    }

    pub async fn import(&self, connection: &Connection) -> Result<()> {
        self.import_marking(connection, &[], &[]).await
    }

    /// Every file is read before any is stored. A later file's values replace an earlier one's for the same time.
    /// Of the columns, `drivers` are marked as known ahead and `outturns` as known afterwards.
    pub async fn import_marking(&self, connection: &Connection, drivers: &[String], outturns: &[String]) -> Result<()> {
        let read = |file: &PathBuf| match &self.column {
            Some(name) => Ok(vec![self.flags.read_column(file, Some(name))?]),
            None => self.flags.read_all(file),
        };
        let files: Vec<_> = self.files.iter().map(read).collect::<Result<_>>()?;
        if let Some(id) = outturns.iter().find(|id| files.iter().flatten().all(|column| column.name != **id)) {
            bail!("--outturns names {id:?}, which is no column of a --series file. Name a stored series in --drivers");
        }
        let marked = |column: &Column| {
            let mut kinds = [(outturns, Kind::AtEnd), (drivers, Kind::Ahead)].into_iter();
            to_write(column, kinds.find(|(ids, _)| ids.contains(&column.name)).map(|(_, kind)| kind))
        };
        for columns in files {
            store(connection, columns.iter().map(marked).collect()).await?;
            if !connection.json {
                columns.iter().for_each(|column| eprintln!("read {}: {}", column.name, column.summary));
            }
        }
        Ok(())
    }
}

pub fn to_write(column: &Column, known: Option<Kind>) -> SeriesWrite {
    let series = Series {
        id: column.name.clone(),
        time_zone: column.zone.as_ref().and_then(TimeZone::iana_name).unwrap_or_default().to_owned(),
        unit: column.unit.clone().unwrap_or_default(),
        availability: known.map(|kind| Availability { kind: kind.into(), publish_time: None }),
        ..Series::default()
    };
    SeriesWrite { series: Some(series), runs: value_runs(column.series.points()) }
}

pub async fn store(connection: &Connection, writes: Vec<SeriesWrite>) -> Result<WriteSeriesResponse> {
    let mut client = connect!(connection, SeriesServiceClient, PriceForecast);
    let mut shared_ids = Vec::new();
    // Only tokens tell tenants apart. If the service is down, the write says so.
    if connection.has_token() {
        for id in writes.iter().filter_map(|write| Some(write.series.as_ref()?.id.clone())) {
            match client.get_series(GetSeriesRequest { id }).await {
                Ok(visible) => shared_ids.extend(visible.into_inner().series.filter(|it| it.shared).map(|it| it.id)),
                Err(status) if status.code() == Code::NotFound => {}
                Err(_) => break,
            }
        }
    }
    let has_unit: Vec<_> = writes.iter().map(|write| write.series.iter().any(|it| !it.unit.is_empty())).collect();
    let response = client.write_series(WriteSeriesRequest { writes, request_id: unique_id() }).await?.into_inner();
    eprint!("{}", output::warnings(&response.warnings));
    for (Series { id, unit, .. }, _) in
        response.series.iter().zip(has_unit).filter(|(it, has)| !has && !it.unit.is_empty())
    {
        eprintln!("note: the file states no unit for {id:?}, so its values are taken to be in the stored {unit}");
    }
    for own in response.series.iter().filter(|series| !series.shared && shared_ids.contains(&series.id)) {
        eprintln!("warning: your own {:?} now hides the shared series of that id, until you delete it", own.id);
    }
    Ok(response)
}
