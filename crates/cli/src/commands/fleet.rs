use std::path::PathBuf;

use anyhow::{Result, ensure};
use cogen_proto::dispatch::PlanFleetRequest;
use cogen_proto::dispatch::fleet_service_client::FleetServiceClient;
use cogen_proto::{FirstRelease, GENERAL_SITES_HEADER};

use crate::connection::{Connection, connect};
use crate::input::fleet::FleetFile;
use crate::input::import::SeriesFiles;
use crate::input::request;
use crate::output::files::OutputFiles;
use crate::output::fleet::FleetPrinter;
use crate::output::fleet_files::FleetFiles;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cogen fleet fleet.toml --report fleet.html --csv fleet.csv
  cogen fleet fleet.json --series prices.csv --json > schedules.json")]
pub struct Fleet {
    /// The horizon, the prices and the sites
    request: PathBuf,
    #[command(flatten)]
    files: OutputFiles,
    #[command(flatten)]
    series: SeriesFiles,
}

impl Fleet {
    pub async fn run(self, connection: &Connection) -> Result<()> {
        self.files.check(&self.request, &self.series.files)?;
        let (terms, mut fleet): (PlanFleetRequest, _) = FleetFile::open(&self.request)?;
        let mut printer = FleetPrinter::new(connection.json, fleet.site_count());
        let mut files = FleetFiles::new(&self.files);
        self.series.import(connection).await?;

        let mut fleets = connect!(connection, FleetServiceClient, DispatchPlanner);
        let terms_fit = terms.fits_first_release();
        let parts = futures::stream::iter([terms].into_iter().chain(fleet.parts()));
        let file = fleet.file;
        let refusal = |status| request::refusal(file, status);
        let answers = fleets.plan_fleet(parts).await.map_err(refusal)?;
        ensure!(
            answers.metadata().contains_key(GENERAL_SITES_HEADER)
                || terms_fit && fleet.parts().all(|part| part.fits_first_release()),
            "the planner is too old for this fleet, and would leave out part of it"
        );
        let mut answers = answers.into_inner();
        while let Some(mut part) = answers.message().await.map_err(refusal)? {
            fleet.explain_errors(&mut part.schedules);
            files.add(&part)?;
            printer.add(part)?;
        }
        let whole = printer.finish()?;
        files.finish(&whole)?;
        ensure!(whole.failed_site_count == 0, "{} of the sites got no schedule", whole.failed_site_count);
        Ok(())
    }
}
