//! One file a command.

mod backtest;
mod bid;
mod database;
mod evaluate;
mod fleet;
mod flex;
mod forecast;
mod health;
mod init;
mod plan;
mod run;
mod series;
mod serve;
mod site;
mod token;
mod unit;
mod vendor;

use clap::Subcommand;

use crate::connection::Connection;

#[derive(Subcommand)]
pub enum Command {
    /// Write a commented request to start from
    Init(Box<init::Init>),
    #[command(flatten)]
    Client(Box<ClientCommand>),
    /// Run the services
    Serve(serve::Serve),
    /// Back up or restore the database that the setting storage.url names
    #[command(subcommand)]
    Database(database::Database),
    /// Make a bearer token, and the entry for a server's tokens file
    Token(token::Token),
    /// Print a script that lets a shell complete commands and flags
    #[command(after_help = "Examples:
  cogen completions bash > ~/.local/share/bash-completion/completions/cogen
  cogen completions fish > ~/.config/fish/completions/cogen.fish")]
    Completions { shell: clap_complete::Shell },
}

/// The commands that call a service.
#[derive(Subcommand)]
pub enum ClientCommand {
    /// Find the most profitable schedule for a site
    Plan(plan::Plan),
    /// Schedule many sites in one call
    Fleet(fleet::Fleet),
    /// Replay a period, and show what each strategy would have earned
    Backtest(Box<backtest::Backtest>),
    /// Run a site live, a step at a time
    #[command(subcommand)]
    Run(run::Run),
    /// Forecast a series, with quantiles and scenarios
    Forecast(forecast::Forecast),
    /// Replay forecasts of a file's column, and score them beside naive and grey
    Evaluate(evaluate::Evaluate),
    /// Store a vendor's forecasts, to plan on them with the model `vendor`
    #[command(subcommand)]
    Vendor(vendor::Vendor),
    /// Build price-volume curves and block bids for a site or a fleet
    Bid(bid::Bid),
    /// Show how far a site or a fleet can move up and down in each step, and at what cost
    Flex(flex::Flex),
    /// Read, import, list, export and delete series of prices, demands and drivers
    #[command(subcommand)]
    Series(series::Series),
    /// Register units, and look at their curves
    #[command(subcommand)]
    Unit(unit::Unit),
    /// Register sites, to plan them by id
    #[command(subcommand)]
    Site(site::Site),
    /// Ask running services whether they are ready
    Health(health::Health),
}

impl ClientCommand {
    pub async fn run(self, connection: &Connection) -> anyhow::Result<()> {
        match self {
            Self::Plan(command) => command.run(connection).await,
            Self::Fleet(command) => command.run(connection).await,
            Self::Backtest(command) => command.run(connection).await,
            Self::Run(command) => command.run(connection).await,
            Self::Forecast(command) => command.run(connection).await,
            Self::Evaluate(command) => command.run(connection).await,
            Self::Vendor(command) => command.run(connection).await,
            Self::Bid(command) => command.run(connection).await,
            Self::Flex(command) => command.run(connection).await,
            Self::Series(command) => command.run(connection).await,
            Self::Unit(command) => command.run(connection).await,
            Self::Site(command) => command.run(connection).await,
            Self::Health(command) => command.run(connection).await,
        }
    }
}
