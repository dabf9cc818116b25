use std::net::SocketAddr;

use anyhow::Result;
use cogen_runtime::telemetry::Telemetry;
use cogen_runtime::{ServiceName, Settings, termination};

use crate::launch::launch;

#[derive(clap::Args)]
pub struct Serve {
    /// price-forecast, chp-model or dispatch-planner [default: all three, on one port]
    #[arg(value_name = "SERVICE")]
    services: Vec<ServiceName>,
    /// Overrides the setting server.listen [default: 127.0.0.1:50051]
    #[arg(long, value_name = "ADDRESS")]
    listen: Option<SocketAddr>,
}

impl Serve {
    pub async fn run(self, mut settings: Settings) -> Result<()> {
        settings.server.listen = self.listen.unwrap_or(settings.server.listen);
        let (services, name) = match self.services[..] {
            [] => (&ServiceName::ALL[..], "cogen"),
            [only] => (&self.services[..], only.as_str()),
            _ => (&self.services[..], "cogen"),
        };
        let telemetry = Telemetry::install(&settings, name)?;
        Settings::stray_variables().for_each(|variable| tracing::warn!(variable, "this is no setting, and is ignored"));
        let server = launch(settings, services).await?;
        let announce = async {
            let metrics = server.metrics_address().map(tracing::field::display);
            tracing::info!(address = %server.address(), metrics, service = name, "listening");
        };
        // The signals are caught before the announcement, so that whoever waits for it can stop us cleanly.
        tokio::join!(biased; termination(), announce).0?;
        tracing::info!("draining");
        server.drain().await;
        telemetry.flush().await;
        Ok(())
    }
}
