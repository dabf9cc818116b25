use cogen_runtime::storage::Schema;
use cogen_runtime::{Host, Server, ServiceName, Settings, StartError};

/// Every service's tables.
pub const SCHEMAS: [Schema; 3] = [price_forecast::SCHEMA, chp_model::SCHEMA, dispatch_planner::SCHEMA];

/// Starts some of the three services on one port.
pub async fn launch(settings: Settings, services: &[ServiceName]) -> Result<Server, StartError> {
    let mut host = Host::new(settings)?;
    // This order puts the planner last, so that it finds whichever upstreams are in the same process.
    for service in ServiceName::ALL.into_iter().filter(|service| services.contains(service)) {
        match service {
            ServiceName::PriceForecast => price_forecast::mount_on(&mut host).await?,
            ServiceName::ChpModel => chp_model::mount_on(&mut host).await?,
            ServiceName::DispatchPlanner => dispatch_planner::mount_on(&mut host).await?,
        }
    }
    host.start().await
}
