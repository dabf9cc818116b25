use std::path::PathBuf;

use anyhow::{Result, ensure};
use cogen_proto::FirstRelease;
use cogen_proto::dispatch::PlanRequest;
use cogen_proto::dispatch::plan_service_client::PlanServiceClient;

use crate::connection::{Connection, connect};
use crate::input::import::SeriesFiles;
use crate::input::operation::STRATEGIES;
use crate::input::request;
use crate::output::files::{self, OutputFiles};
use crate::output::{self, spinner};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cogen plan site.toml --report plan.html --csv plan.csv
  cogen plan site.toml --series prices.csv --timezone Europe/Berlin
  cogen plan request.json --json --endpoint http://127.0.0.1:50051")]
pub struct Plan {
    /// The horizon, the prices and the site, in JSON, TOML or YAML
    request: PathBuf,
    /// How loads are chosen [default: optimal]
    #[arg(long, value_name = "NAME", value_parser = STRATEGIES)]
    strategy: Option<String>,
    /// Also give each unit's timed path of ramps
    #[arg(long)]
    routes: bool,
    #[command(flatten)]
    files: OutputFiles,
    #[command(flatten)]
    series: SeriesFiles,
}

impl Plan {
    pub async fn run(self, connection: &Connection) -> Result<()> {
        self.files.check(&self.request, &self.series.files)?;
        let file = request::open(&self.request)?;
        let mut request: PlanRequest = file.parse()?;
        request.strategy = self.strategy.unwrap_or(request.strategy);
        let prints_routes = request.include_routes || self.routes;
        self.series.import(connection).await?;

        request.include_routes = prints_routes || self.files.report.is_some();
        let site = request.site.clone().unwrap_or_default();
        let is_general = !site.fits_first_release() || !request.prices.iter().all(FirstRelease::fits_first_release);
        let mut planner = connect!(connection, PlanServiceClient, DispatchPlanner);
        let mut response = spinner("Planning", planner.plan(request))
            .await
            .map_err(|status| request::refusal(&file, status))?
            .into_inner();
        // The first release drops the fields that it does not know, and its answer lists no network.
        let lists_networks = response.schedule.as_ref().is_some_and(|schedule| !schedule.networks.is_empty());
        ensure!(lists_networks || !is_general, "the planner is too old for this site, and left out part of it");

        if let Some(path) = &self.files.csv {
            cogen_report::write_plan_csv(files::create(path)?, &response)?;
        }
        if let Some(path) = &self.files.report {
            let (site, curves) = output::drawn_site::site_and_curves(connection, site).await;
            files::write(path, &cogen_report::plan_page(&site, &response, &curves)?)?;
        }
        if !prints_routes {
            response.routes.clear();
        }
        output::answer(connection, &response, output::plan::describe)
    }
}
