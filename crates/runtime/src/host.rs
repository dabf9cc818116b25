//! One listening port, with one service on it or all three.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::{Arc, OnceLock};

use tokio::task::{JoinHandle, JoinSet};
use tokio_util::sync::CancellationToken;
use tonic::body::Body;
use tonic::server::NamedService;
use tonic::service::{Routes, RoutesBuilder};
use tonic::transport::server::TcpIncoming;
use tonic_health::pb::health_server::HealthServer;
use tonic_health::server::HealthService;

use crate::access::Tokens;
use crate::client::{PING_INTERVAL, PING_TIMEOUT, Upstream, root_cause};
use crate::health::Health;
use crate::metrics::Metrics;
use crate::storage::{Database, Engine, Schema};
use crate::{Cpu, ServiceName, Settings, StartError, stack};

/// Adds a generated server to a [`Host`], with the host's limit on messages: `mount!(host, PlanServiceServer, plans)`.
#[macro_export]
macro_rules! mount {
    ($host:expr, $server:ident, $service:expr) => {{
        let limit = $host.settings().limits.max_message_bytes;
        $host.add_service($server::new($service).max_decoding_message_size(limit))
    }};
}

/// A server that is being put together. Services take from it what they need, and add their gRPC services to it.
pub struct Host {
    settings: Arc<Settings>,
    tokens: Option<Tokens>,
    engine: Option<Engine>,
    routes: RoutesBuilder,
    running_routes: Arc<OnceLock<axum::Router>>,
    remote_upstreams: Vec<Upstream>,
    health: Health,
    metrics: Metrics,
    background: JoinSet<()>,
    stopping: CancellationToken,
}

impl Host {
    pub fn new(settings: Settings) -> Result<Self, StartError> {
        let tokens = settings.auth.tokens_file.as_deref().map(Tokens::load).transpose()?;
        let listen = settings.server.listen;
        if tokens.is_none() && !listen.ip().is_loopback() && !settings.auth.allow_unauthenticated {
            let problem = "anybody who reaches it could read and change all data. \
                           Set auth.tokens_file, or auth.allow_unauthenticated = true if that is meant";
            return Err(StartError::new(format_args!("server.listen is {listen}, beyond loopback"), problem));
        }
        Ok(Self {
            settings: Arc::new(settings),
            tokens,
            engine: None,
            routes: RoutesBuilder::default(),
            running_routes: Arc::default(),
            remote_upstreams: Vec::new(),
            health: Health::default(),
            metrics: Metrics::default(),
            background: JoinSet::new(),
            stopping: CancellationToken::new(),
        })
    }

    pub fn settings(&self) -> &Arc<Settings> {
        &self.settings
    }

    pub fn metrics(&self) -> &Metrics {
        &self.metrics
    }

    /// Worker threads for one service. Each has its own, so that a caller's jobs never hold up the ones they wait for.
    pub fn new_cpu(&self) -> Cpu {
        Cpu::new(&self.settings.limits)
    }

    /// Fires when the server begins to drain. A stream with no end of its own must end then.
    pub fn stopping(&self) -> CancellationToken {
        self.stopping.clone()
    }

    /// Runs a task until the server stops.
    pub fn spawn(&mut self, task: impl Future<Output = ()> + Send + 'static) {
        self.background.spawn(task);
    }

    /// A service's tables, brought up to date.
    pub async fn database(&mut self, schema: &Schema) -> Result<Database, StartError> {
        let engine = match &self.engine {
            Some(engine) => engine,
            None => self.engine.insert(Engine::connect(&self.settings.storage).await?),
        };
        Database::open(engine.clone(), schema).await
    }

    /// Another service: at its configured endpoint, or else in this process if it has been mounted already.
    pub fn upstream(&mut self, name: ServiceName) -> Result<Upstream, StartError> {
        let (setting, endpoint) = match name {
            ServiceName::PriceForecast => ("upstream.forecast_endpoint", &self.settings.upstream.forecast_endpoint),
            ServiceName::ChpModel => ("upstream.chp_endpoint", &self.settings.upstream.chp_endpoint),
            ServiceName::DispatchPlanner => ("upstream", &None),
        };
        match endpoint {
            Some(endpoint) => {
                let upstream = Upstream::at(name, endpoint, &self.settings.tls)?;
                self.remote_upstreams.push(upstream.clone());
                Ok(upstream)
            }
            None if self.health.hosts(name) => Ok(Upstream::in_process(name, self.running_routes.clone())),
            None => Err(StartError::new(setting, format_args!("is required, since {name} is not in this process"))),
        }
    }

    /// See [`mount!`].
    pub fn add_service<S>(&mut self, service: S)
    where
        S: tower::Service<http::Request<Body>, Response = http::Response<Body>, Error = Infallible>,
        S: NamedService + Clone + Send + Sync + 'static,
        S::Future: Send,
    {
        self.health.add(ServiceName::of_package(S::NAME).expect("only Cogen's services are mounted"), S::NAME);
        self.routes.add_service(service);
    }

    /// Starts to listen. Calls are served from the moment that this returns.
    pub async fn start(mut self) -> Result<Server, StartError> {
        let routes = self.routes_in_stack()?;
        self.running_routes.get_or_init(|| routes.clone());

        let listen = self.settings.server.listen;
        let cannot_listen = |error| StartError::new(format_args!("server.listen {listen}"), error);
        let incoming = TcpIncoming::bind(listen).map_err(cannot_listen)?.with_nodelay(Some(true));
        let address = incoming.local_addr().map_err(cannot_listen)?;
        let mut builder = tonic::transport::Server::builder()
            .http2_keepalive_interval(Some(10 * PING_INTERVAL))
            .http2_keepalive_timeout(Some(6 * PING_TIMEOUT));
        if let Some(tls) = self.settings.tls.for_server()? {
            builder = builder.tls_config(tls).map_err(|error| StartError::new("tls", root_cause(&error)))?;
        }

        let metrics_address = self.serve_metrics().await?;
        self.health.report(self.remote_upstreams.is_empty()).await;
        if !self.remote_upstreams.is_empty() {
            self.background.spawn(self.health.clone().follow(self.remote_upstreams.clone()));
        }
        if let Some(tokens) = self.tokens.clone() {
            self.background.spawn(tokens.keep_current());
        }
        let stopping = self.stopping.clone().cancelled_owned();
        let serving = tokio::spawn(builder.serve_with_incoming_shutdown(Routes::from(routes), incoming, stopping));
        Ok(Server { address, metrics_address, serving, host: self })
    }

    fn routes_in_stack(&mut self) -> Result<axum::Router, StartError> {
        let reflection = || {
            let all = tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(cogen_proto::DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET);
            self.health.grpc_services().fold(all, |listed, name| listed.with_service_name(name))
        };
        let failed = |error| StartError::new("reflection", error);
        let routes = std::mem::take(&mut self.routes)
            .routes()
            .add_service(HealthServer::new(HealthService::from_health_reporter(self.health.reporter.clone())))
            .add_service(reflection().build_v1().map_err(failed)?)
            .add_service(reflection().build_v1alpha().map_err(failed)?);
        Ok(stack::wrap(routes.into_axum_router(), &self.settings, self.tokens.clone(), &self.metrics).with_state(()))
    }

    async fn serve_metrics(&mut self) -> Result<Option<SocketAddr>, StartError> {
        let Some(listen) = self.settings.telemetry.metrics_listen else { return Ok(None) };
        let cannot_listen = |error| StartError::new(format_args!("telemetry.metrics_listen {listen}"), error);
        let listener = tokio::net::TcpListener::bind(listen).await.map_err(cannot_listen)?;
        let address = listener.local_addr().map_err(cannot_listen)?;
        let serving = axum::serve(listener, self.metrics.clone().router());
        self.spawn(async move {
            if let Err(error) = serving.await {
                tracing::error!(%error, "the metrics endpoint stopped");
            }
        });
        Ok(Some(address))
    }
}

/// A server that is listening.
pub struct Server {
    address: SocketAddr,
    metrics_address: Option<SocketAddr>,
    serving: JoinHandle<Result<(), tonic::transport::Error>>,
    host: Host,
}

impl Server {
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    pub fn metrics_address(&self) -> Option<SocketAddr> {
        self.metrics_address
    }

    /// Reports NOT_SERVING, stops taking calls, and waits a while for those in progress.
    pub async fn drain(mut self) {
        let settings = &self.host.settings.server;
        self.host.background.shutdown().await;
        self.host.health.report_stopping().await;
        tokio::time::sleep(settings.drain_delay_seconds.0).await;
        self.host.health.close().await;
        self.host.stopping.cancel();
        let drained = async {
            let _ = (&mut self.serving).await;
            if let Some(engine) = &self.host.engine {
                engine.close().await;
            }
        };
        if tokio::time::timeout(settings.drain_timeout_seconds.0, drained).await.is_err() {
            tracing::warn!("calls were still in progress at server.drain_timeout_seconds");
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.host.stopping.cancel();
        self.serving.abort();
    }
}

/// Waits for Ctrl-C, or for the SIGTERM with which containers are stopped.
pub async fn termination() -> std::io::Result<()> {
    #[cfg(unix)]
    {
        let mut terminate = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate())?;
        tokio::select! {
            interrupted = tokio::signal::ctrl_c() => interrupted,
            _ = terminate.recv() => Ok(()),
        }
    }
    #[cfg(not(unix))]
    tokio::signal::ctrl_c().await
}
