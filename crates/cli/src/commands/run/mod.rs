mod readings;
mod watch;

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::builder::PossibleValuesParser;
use cogen_proto::dispatch::advance_run_request::Position;
use cogen_proto::dispatch::run_service_client::RunServiceClient;
use cogen_proto::dispatch::*;
use cogen_runtime::ServiceName;
use cogen_runtime::client::Transport;
use cogen_runtime::storage::unique_id;
use cogen_series::time;

use self::readings::Readings;
use self::watch::watch;
use crate::connection::{Connection, connect};
use crate::input::import::SeriesFiles;
use crate::input::operation::{OperationFlags, STRATEGIES};
use crate::input::request;
use crate::input::when::When;
use crate::output::{self, run as shown};

type Runs = RunServiceClient<Transport>;

#[derive(clap::Subcommand)]
pub enum Run {
    /// Start a run from a plan's request. A horizon with no `steps` has no end
    Start(Box<Start>),
    /// Begin a step, and print its set-points and routes
    #[command(after_help = "Examples:
  cogen run advance plant --step 0 --actual electricity=81.5
  cogen run advance plant --at 2025-01-15T06:30 --previous heat_demand_kw=640 --load 0.8 --store-kwh 1200
  cogen run advance plant --converter-kw heat-pump=1450 --max-source-kw roof=0 --store-kwh battery=310")]
    Advance(Box<Advance>),
    /// Print a run and its latest step
    Get { id: String },
    /// List the runs
    List,
    /// List a run's steps
    Steps {
        id: String,
        /// The first step to list
        #[arg(long, value_name = "STEP", default_value_t = 0)]
        first_step: i32,
    },
    /// Print each step as it begins, until the run is stopped. With --json, one object a line
    Watch {
        id: String,
        /// The first step to print [default: the latest]
        #[arg(long, value_name = "STEP")]
        first_step: Option<i32>,
    },
    /// Settle the step in progress and end the run
    Stop {
        id: String,
        /// An actual value of the step in progress
        #[arg(long, value_name = "SERIES=VALUE", value_parser = parse_actual)]
        previous: Vec<(String, f64)>,
        #[command(flatten)]
        readings: Readings,
    },
    /// Delete a stopped run
    Delete { id: String },
}

#[derive(clap::Args)]
pub struct Start {
    /// A name for the run
    id: String,
    /// The horizon, the prices and the site, in JSON, TOML or YAML
    request: PathBuf,
    /// How loads are chosen [default: optimal]
    #[arg(long, value_name = "NAME", value_parser = live_strategies())]
    strategy: Option<String>,
    #[command(flatten)]
    operation: OperationFlags,
    #[command(flatten)]
    series: SeriesFiles,
}

#[derive(clap::Args)]
pub struct Advance {
    id: String,
    /// The step that begins, counted from 0 [default: the next. Name it, and a repeat is harmless]
    #[arg(long, value_name = "STEP")]
    step: Option<i32>,
    /// The same step by its start, in the run's zone
    #[arg(long, value_name = "TIME", conflicts_with = "step")]
    at: Option<When>,
    /// An actual value of this step, such as its real-time price
    #[arg(long, value_name = "SERIES=VALUE", value_parser = parse_actual)]
    actual: Vec<(String, f64)>,
    /// An actual value of the step that has just ended, such as its measured demand
    #[arg(long, value_name = "SERIES=VALUE", value_parser = parse_actual)]
    previous: Vec<(String, f64)>,
    #[command(flatten)]
    readings: Readings,
}

impl Run {
    pub async fn run(self, connection: &Connection) -> Result<()> {
        connection.warn_if_throwaway(ServiceName::DispatchPlanner);
        let mut runs = connect!(connection, RunServiceClient, DispatchPlanner);
        match self {
            Self::Start(start) => start.run(connection, runs).await,
            Self::Advance(advance) => advance.run(connection, runs).await,
            Self::Get { id } => {
                output::answer(connection, runs.get_run(GetRunRequest { id }).await?.get_ref(), shown::in_full)
            }
            Self::List => {
                let all = output::all_pages(async |page_token| {
                    let page = runs.list_runs(ListRunsRequest { page_size: 1000, page_token }).await?.into_inner();
                    Ok((page.runs, page.next_page_token))
                });
                let response = ListRunsResponse { runs: all.await?, ..Default::default() };
                output::answer(connection, &response, |response| shown::listing(&response.runs))
            }
            Self::Steps { id, first_step } => {
                let all = output::all_pages(async |page_token| {
                    let request = ListRunStepsRequest { id: id.clone(), first_step, page_size: 1000, page_token };
                    let page = runs.list_run_steps(request).await?.into_inner();
                    Ok((page.steps, page.next_page_token))
                });
                let response = ListRunStepsResponse { steps: all.await?, ..Default::default() };
                output::answer(connection, &response, |response| response.steps.iter().map(shown::step_line).collect())
            }
            Self::Watch { id, first_step } => watch(connection, runs, WatchRunRequest { id, first_step }).await,
            Self::Stop { id, previous, readings } => {
                let (previous_actuals, measured) = (previous.into_iter().collect(), readings.measured());
                let response = runs.stop_run(StopRunRequest { id, previous_actuals, measured }).await?;
                output::answer(connection, response.get_ref(), |stopped| {
                    stopped.run.iter().map(|run| shown::standing(run) + &shown::totals(run)).collect::<String>()
                        + &output::warnings(&stopped.warnings)
                })
            }
            Self::Delete { id } => {
                let response = runs.delete_run(DeleteRunRequest { id: id.clone(), request_id: unique_id() }).await?;
                output::answer(connection, response.get_ref(), |_| format!("Deleted run {id}\n"))
            }
        }
    }
}

impl Start {
    async fn run(self, connection: &Connection, mut runs: Runs) -> Result<()> {
        let file = request::open(&self.request)?;
        let mut definition: RunDefinition = file.parse()?;
        definition.strategy = self.strategy.unwrap_or(definition.strategy);
        self.operation.apply(connection, &self.series, &mut definition).await?;
        let request = StartRunRequest { id: self.id, definition: Some(definition), request_id: unique_id() };
        let response = output::spinner("Fitting forecasts", runs.start_run(request)).await;
        output::answer(connection, response.map_err(|status| request::refusal(&file, status))?.get_ref(), |started| {
            started.run.iter().map(shown::standing).collect::<String>() + &output::warnings(&started.warnings)
        })
    }
}

impl Advance {
    async fn run(self, connection: &Connection, mut runs: Runs) -> Result<()> {
        let position = match self.step {
            Some(step) => Position::Step(step),
            None => {
                let run =
                    runs.get_run(GetRunRequest { id: self.id.clone() }).await?.into_inner().run.unwrap_or_default();
                let zone = time::zone(&run.horizon.unwrap_or_default().time_zone).context("the run's zone")?;
                self.at
                    .map(|at| at.in_zone(&zone))
                    .transpose()?
                    .map_or(Position::Step(run.next_step), Position::StartTime)
            }
        };
        let request = AdvanceRunRequest {
            id: self.id,
            position: Some(position),
            actuals: self.actual.into_iter().collect(),
            previous_actuals: self.previous.into_iter().collect(),
            measured: self.readings.measured(),
        };
        let response = runs.advance_run(request).await?.into_inner();
        output::answer(connection, &response, |response| response.step.iter().map(shown::step).collect())
    }
}

fn live_strategies() -> PossibleValuesParser {
    PossibleValuesParser::new(STRATEGIES.into_iter().filter(|&name| name != "perfect-foresight"))
}

fn parse_actual(text: &str) -> Result<(String, f64), &'static str> {
    let parsed = text.rsplit_once('=').and_then(|(name, value)| Some((name.to_owned(), value.trim().parse().ok()?)));
    parsed.ok_or("must be a name and a number, such as electricity=81.5")
}
