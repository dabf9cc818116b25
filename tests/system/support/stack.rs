//! The three services in the test's own process, each on a loopback port of its own.

use std::collections::HashMap;
use std::net::{Ipv4Addr, SocketAddr};

use cogen_proto::dispatch::plan_service_client::PlanServiceClient;
use cogen_proto::dispatch::{PlanRequest, PlanResponse};
use cogen_proto::forecast::series_service_client::SeriesServiceClient;
use cogen_proto::forecast::{SeriesWrite, WriteSeriesRequest};
use cogen_runtime::client::Upstream;
use cogen_runtime::{Caller, Host, Server, ServiceName, Settings};
use tonic::Status;

use super::database::TestDatabase;

/// A generated client of a [`Stack`]'s service: `client_of!(stack, PlanServiceClient, DispatchPlanner)`.
#[macro_export]
macro_rules! client_of {
    ($stack:expr, $client:ident, $service:ident) => {
        cogen_runtime::client!($client, $stack.upstream(cogen_runtime::ServiceName::$service), &$stack.caller)
    };
}

pub struct Stack {
    /// Whom [`client_of!`] calls as.
    pub caller: Caller,
    pub settings: Settings,
    addresses: HashMap<ServiceName, SocketAddr>,
    servers: HashMap<ServiceName, Server>,
    _database: TestDatabase,
}

impl Stack {
    pub async fn start() -> Self {
        Self::start_with(|_| {}).await
    }

    pub async fn start_with(adjust: impl FnOnce(&mut Settings)) -> Self {
        Self::start_on(TestDatabase::new().await, adjust).await
    }

    pub async fn start_on(database: TestDatabase, adjust: impl FnOnce(&mut Settings)) -> Self {
        let mut settings = Settings::default();
        settings.storage.url.clone_from(&database.url);
        adjust(&mut settings);
        let mut stack = Self {
            caller: Caller::default(),
            settings,
            addresses: HashMap::new(),
            servers: HashMap::new(),
            _database: database,
        };
        for service in ServiceName::ALL {
            stack.resume(service).await;
        }
        stack
    }

    /// Starts a service, on the address that it had before if it has run already.
    pub async fn resume(&mut self, service: ServiceName) {
        let server = self.replica(service, self.addresses.get(&service).copied()).await;
        self.addresses.insert(service, server.address());
        self.servers.insert(service, server);
    }

    /// One more server of a service on the same database.
    pub async fn replica(&self, service: ServiceName, address: Option<SocketAddr>) -> Server {
        let mut settings = self.settings.clone();
        settings.server.listen = address.unwrap_or_else(|| (unshared_loopback(), 0).into());
        if service == ServiceName::DispatchPlanner {
            settings.upstream.forecast_endpoint = Some(self.endpoint(ServiceName::PriceForecast));
            settings.upstream.chp_endpoint = Some(self.endpoint(ServiceName::ChpModel));
        }
        let mut host = Host::new(settings).unwrap();
        match service {
            ServiceName::PriceForecast => price_forecast::mount_on(&mut host).await.unwrap(),
            ServiceName::ChpModel => chp_model::mount_on(&mut host).await.unwrap(),
            ServiceName::DispatchPlanner => dispatch_planner::mount_on(&mut host).await.unwrap(),
        }
        host.start().await.unwrap()
    }

    pub async fn stop(&mut self, service: ServiceName) {
        self.servers.remove(&service).unwrap().drain().await;
    }

    pub fn server(&self, service: ServiceName) -> &Server {
        &self.servers[&service]
    }

    pub fn endpoint(&self, service: ServiceName) -> String {
        let scheme = if self.settings.tls.certificate_file.is_some() { "https" } else { "http" };
        format!("{scheme}://{}", self.addresses[&service])
    }

    pub fn upstream(&self, service: ServiceName) -> Upstream {
        Upstream::at(service, &self.endpoint(service), &self.settings.tls).unwrap()
    }

    pub async fn plan(&self, request: PlanRequest) -> Result<PlanResponse, Status> {
        Ok(client_of!(self, PlanServiceClient, DispatchPlanner).plan(request).await?.into_inner())
    }

    pub async fn write(&self, writes: impl IntoIterator<Item = SeriesWrite>) -> Result<(), Status> {
        let request = WriteSeriesRequest { writes: writes.into_iter().collect(), ..Default::default() };
        client_of!(self, SeriesServiceClient, PriceForecast).write_series(request).await.map(drop)
    }
}

/// Outgoing connections take their ports on 127.0.0.1, and could take the one that a stopped server wants back.
/// Linux answers on all of 127.0.0.0/8.
pub fn unshared_loopback() -> Ipv4Addr {
    if cfg!(target_os = "linux") { Ipv4Addr::new(127, 0, 0, 2) } else { Ipv4Addr::LOCALHOST }
}
