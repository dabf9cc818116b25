use std::path::PathBuf;

use anyhow::Result;
use cogen_proto::dispatch::PlanRequest;
use cogen_proto::dispatch::plan_service_client::PlanServiceClient;

use crate::connection::{Connection, connect};
use crate::input::request;
use crate::input::series::SeriesFiles;
use crate::output;

#[derive(clap::Args)]
pub struct Plan {
    /// The horizon, the prices and the site
    request: PathBuf,
    #[command(flatten)]
    series: SeriesFiles,
}

impl Plan {
    pub async fn run(self, connection: &Connection) -> Result<()> {
        let request: PlanRequest = request::read(&self.request)?;
        self.series.import(connection).await?;
        let response = connect!(connection, PlanServiceClient, DispatchPlanner).plan(request).await?.into_inner();
        output::answer(connection, &response, output::plan::describe)
    }
}
