use std::path::PathBuf;

use anyhow::{Result, bail};
use cogen_proto::dispatch::backtest_service_client::BacktestServiceClient;
use cogen_proto::dispatch::{BacktestRequest, BacktestResponse, Market, RunDefinition};
use cogen_request_file::RequestFile;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use tonic::{Status, Streaming};

use crate::connection::{Connection, connect};
use crate::input::import::SeriesFiles;
use crate::input::operation::{OperationFlags, STRATEGIES};
use crate::input::request;
use crate::output;
use crate::output::files::{self, OutputFiles};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cogen backtest year.toml --series prices.csv --market real-time --report year.html
  cogen backtest year.toml --series prices.csv --timezone Europe/Berlin --market day-ahead --strategy optimal")]
pub struct Backtest {
    /// A plan's request whose horizon is the period to replay, in JSON, TOML or YAML
    request: PathBuf,
    /// A strategy to replay. Repeat it for several [default: all that suit the site]
    #[arg(long = "strategy", value_name = "NAME", value_delimiter = ',', value_parser = STRATEGIES)]
    strategies: Vec<String>,
    #[command(flatten)]
    operation: OperationFlags,
    #[command(flatten)]
    files: OutputFiles,
    #[command(flatten)]
    series: SeriesFiles,
}

impl Backtest {
    pub async fn run(self, connection: &Connection) -> Result<()> {
        self.files.check(&self.request, &self.series.files)?;
        let file = request::open(&self.request)?;
        let (mut definition, in_file) = definition_in(&file)?;
        self.operation.apply(connection, &self.series, &mut definition).await?;
        if definition.market() == Market::Unspecified {
            bail!("say when prices are known, with --market real-time, real-time-delayed, day-ahead or as-published");
        }
        let drawn = definition.site.clone().unwrap_or_default();
        let request =
            BacktestRequest::of(definition, if self.strategies.is_empty() { in_file } else { self.strategies });
        let mut planner = connect!(connection, BacktestServiceClient, DispatchPlanner);
        let whole = async { merged(planner.backtest(request).await?.into_inner()).await };
        let response = whole.await.map_err(|status| request::refusal(&file, status))?;
        if let Some(path) = &self.files.csv {
            cogen_report::write_backtest_csv(files::create(path)?, &response)?;
        }
        if let (Some(path), Some(_)) =
            (&self.files.report, response.results.iter().find_map(|result| result.schedule.as_ref()))
        {
            let (site, curves) = output::drawn_site::site_and_curves(connection, drawn).await;
            files::write(path, &cogen_report::backtest_page(&site, &response, &curves)?)?;
        }
        output::answer(connection, &response, output::backtest::describe)
    }
}

/// The file may be a plan's request, with one `strategy`, or a backtest's, with `strategies`.
fn definition_in(file: &RequestFile) -> Result<(RunDefinition, Vec<String>)> {
    match file.parse::<RunDefinition>() {
        Ok(definition) => {
            let strategy = Some(definition.strategy.clone()).filter(|name| !name.is_empty());
            Ok((definition, strategy.into_iter().collect()))
        }
        Err(error) if error.mistakes.iter().any(|mistake| mistake.field == "strategies") => {
            Ok(file.parse::<BacktestRequest>()?.into_definition_and_strategies())
        }
        Err(error) => Err(error.into()),
    }
}

/// The stream as one answer. Progress shows only on a terminal.
async fn merged(mut parts: Streaming<BacktestResponse>) -> Result<BacktestResponse, Status> {
    let style =
        ProgressStyle::with_template("{msg:17} {wide_bar} {percent:>3} %  {elapsed}").expect("the template is valid");
    let bar =
        ProgressBar::new(1).with_style(style).with_message("perfect-foresight").with_finish(ProgressFinish::AndClear);
    let mut whole = parts.message().await?.unwrap_or_default();
    bar.enable_steady_tick(std::time::Duration::from_millis(250));
    while let Some(part) = parts.message().await? {
        if let Some(progress) = part.progress {
            bar.set_length(progress.total_steps as u64);
            bar.set_position(progress.completed_steps as u64);
            bar.set_message(progress.strategy);
        }
        whole.results.extend(part.results);
        whole.warnings.extend(part.warnings);
    }
    Ok(whole)
}
