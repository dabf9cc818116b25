//! The Forecast RPC.

mod fitting;
mod query;

use std::cell::LazyCell;
use std::collections::{HashMap, VecDeque};
use std::sync::Arc;
use std::time::{Duration, Instant};

use cogen_forecasting::{Control, ForecastError, VendorForecasts};
use cogen_proto::forecast::forecast_result::Outcome;
use cogen_proto::forecast::forecast_service_server::ForecastService;
use cogen_proto::forecast::{Forecast, ForecastQuery, ForecastRequest, ForecastResponse, ForecastResult};
use cogen_runtime::{Caller, Cancellation, Error, Result};
use cogen_series::UnixTime;
use tonic::{Request, Response, Status};

use self::fitting::FitQueue;
use self::query::Query;
use crate::histories::Batch;
use crate::model::{self, Choice};
use crate::{Backend, vendor};

/// After this long a batch gives up its turn at fitting, so that a backtest cannot keep a live run waiting.
const TURN: Duration = Duration::from_millis(250);

pub struct Service {
    backend: Arc<Backend>,
    fits: FitQueue,
}

/// A batch on its way to being answered, in order.
#[derive(Default)]
struct Work {
    waiting: VecDeque<Result<Query>>,
    results: Vec<ForecastResult>,
}

#[tonic::async_trait]
impl ForecastService for Service {
    async fn forecast(&self, request: Request<ForecastRequest>) -> Result<Response<ForecastResponse>, Status> {
        let (caller, request) = Caller::of(request);
        query::check_size(&request.queries, &self.backend.limits)?;
        let mut work = Work::default();
        while work.results.len() < request.queries.len() {
            work.waiting = self.read_some(&caller, &request.queries[work.results.len()..]).await?;
            // What needs no fit is answered without queueing. A query that needs one waits its turn, holding no thread.
            work = self.advance(&caller, work, false).await?;
            while let Some(Ok(unfitted)) = work.waiting.front() {
                let _turn =
                    self.fits.turn(&caller.tenant, &unfitted.target.owner, unfitted.target.history.name()).await?;
                work = self.advance(&caller, work, true).await?;
            }
        }
        Ok(Response::new(ForecastResponse { results: work.results }))
    }
}

impl Service {
    pub fn new(backend: Arc<Backend>) -> Self {
        Self { fits: FitQueue::new(&backend.limits), backend }
    }

    /// The first queries: as many as can have their series in memory together.
    async fn read_some(&self, caller: &Caller, queries: &[ForecastQuery]) -> Result<VecDeque<Result<Query>>> {
        let (mut batch, mut read) = (Batch::new(&self.backend.histories, &caller.tenant), VecDeque::new());
        for query in queries {
            match Query::read(query, &mut batch, &self.backend.limits).await {
                Err(error @ Error::Storage(_)) => return Err(error),
                query => read.push_back(query),
            }
            if batch.is_full() {
                break;
            }
        }
        let mut by_series: HashMap<String, Vec<&mut Query>> = HashMap::new();
        for query in read.iter_mut().flatten().filter(|query| query.choice == Choice::Vendor) {
            by_series.entry(query.target.history.name().to_owned()).or_default().push(query);
        }
        for queries in by_series.into_values() {
            let start = queries.iter().map(|query| query.horizon.start()).min().unwrap_or_default();
            let as_of = queries.iter().map(|query| query.as_of.unwrap_or(UnixTime::MAX)).max().unwrap_or_default();
            let forecasts: Arc<VendorForecasts> =
                vendor::load(&self.backend.store, &caller.tenant, &queries[0].target, start..=as_of).await?.into();
            let per_hour = LazyCell::new(|| Arc::new(forecasts.per_hour()));
            for query in queries {
                query.vendor = Some(Arc::clone(if query.sums_energy { &per_hour } else { &forecasts }));
            }
        }
        Ok(read)
    }

    /// Answers queries until one needs a fit that it may not make. With a turn, the first query's series may fit.
    async fn advance(&self, caller: &Caller, mut work: Work, has_turn: bool) -> Result<Work> {
        let (backend, tenant) = (self.backend.clone(), caller.tenant.clone());
        let job = move |cancellation: &Cancellation| {
            let cancelled = || cancellation.is_cancelled();
            let first = work.waiting.front().and_then(|query| query.as_ref().ok());
            let (mut turn_of, began) =
                (first.filter(|_| has_turn).map(|query| query.target.history.clone()), Instant::now());
            while let Some(next) = work.waiting.pop_front() {
                let query = match next {
                    Ok(query) => query,
                    Err(error) => {
                        work.finish(Err(error));
                        continue;
                    }
                };
                let may_fit = turn_of.as_ref().is_some_and(|series| Arc::ptr_eq(series, &query.target.history));
                let control = Control::until(&cancelled);
                match query.answer(&backend.forecaster, if may_fit { control } else { control.without_fitting() }) {
                    Ok(forecast) => {
                        backend.monitor.note(&tenant, &query.target, &query.horizon, &query.on_own_steps(&forecast));
                        work.finish(Ok(forecast));
                    }
                    Err(ForecastError::NotFitted) => {
                        work.waiting.push_front(Ok(query));
                        break;
                    }
                    Err(ForecastError::Cancelled) => return Err(Error::Cancelled),
                    Err(error) => work.finish(Err(model::error(error))),
                }
                turn_of = turn_of.filter(|_| began.elapsed() < TURN);
            }
            backend.monitor.count_fits(backend.forecaster.fits());
            Ok(work)
        };
        self.backend.cpu.run(caller, if has_turn { "fit" } else { "forecast" }, job).await
    }
}

impl Work {
    fn finish(&mut self, answer: Result<Forecast>) {
        let outcome = answer.map_or_else(|error| Outcome::Error(error.into()), Outcome::Forecast);
        self.results.push(ForecastResult { outcome: Some(outcome) });
    }
}
