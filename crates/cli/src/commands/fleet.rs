use std::path::PathBuf;

use anyhow::{Result, ensure};
use cogen_proto::dispatch::PlanFleetRequest;
use cogen_proto::dispatch::fleet_service_client::FleetServiceClient;
use prost::Message;

use crate::connection::{Connection, connect};
use crate::input::request;
use crate::input::series::SeriesFiles;
use crate::output::fleet::FleetPrinter;

/// Large enough for curves to be fetched in few batches, and small enough for planning to begin at once.
const BYTES_PER_MESSAGE: usize = 256 << 10;

#[derive(clap::Args)]
pub struct Fleet {
    /// The horizon, the prices and the sites
    request: PathBuf,
    #[command(flatten)]
    series: SeriesFiles,
}

impl Fleet {
    pub async fn run(self, connection: &Connection) -> Result<()> {
        let request: PlanFleetRequest = request::read(&self.request)?;
        let mut printer = FleetPrinter::new(connection.json, request.sites.len());
        self.series.import(connection).await?;

        let mut fleets = connect!(connection, FleetServiceClient, DispatchPlanner);
        let mut answers = fleets.plan_fleet(futures::stream::iter(in_parts(request))).await?.into_inner();
        while let Some(part) = answers.message().await? {
            printer.add(part)?;
        }
        let whole = printer.finish()?;
        ensure!(whole.failed_sites == 0, "{} of the sites got no schedule", whole.failed_sites);
        Ok(())
    }
}

/// The fleet's terms, and then its sites.
fn in_parts(mut request: PlanFleetRequest) -> impl Iterator<Item = PlanFleetRequest> {
    let mut sites = std::mem::take(&mut request.sites).into_iter();
    let next_part = move || {
        let (mut part, mut bytes) = (PlanFleetRequest::default(), 0);
        while bytes < BYTES_PER_MESSAGE
            && let Some(site) = sites.next()
        {
            bytes += site.encoded_len() + 1;
            part.sites.push(site);
        }
        (bytes > 0).then_some(part)
    };
    [request].into_iter().chain(std::iter::from_fn(next_part))
}
