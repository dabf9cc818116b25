//! CPU work, kept off the async threads and stopped when its caller leaves.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use tokio::sync::Semaphore;
use tracing::Span;

use crate::access::Tenant;
use crate::settings::Limits;
use crate::{Caller, Error, Result, telemetry};

const RETRY_AFTER: Duration = Duration::from_millis(100);
/// More threads than cores, so that the operating system slips a short job in beside a few long solves.
const PROMPT_THREADS_PER_CORE: usize = 4;

/// Long loops ask this whether anybody still wants their result.
#[derive(Clone, Debug, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub fn flag(&self) -> &AtomicBool {
        &self.0
    }
}

struct CancelOnDrop(Cancellation);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.flag().store(true, Ordering::Relaxed);
    }
}

/// Two lanes of worker threads. A fleet fills only the bulk lane, so a single plan never queues behind it.
#[derive(Clone)]
pub struct Cpu {
    prompt: Arc<Lane>,
    bulk: Arc<Lane>,
}

impl Cpu {
    pub(crate) fn new(limits: &Limits) -> Self {
        let cores = limits.cores();
        Self {
            prompt: Lane::new(cores * PROMPT_THREADS_PER_CORE, limits.max_queued_jobs),
            bulk: Lane::new(cores, Semaphore::MAX_PERMITS),
        }
    }

    /// Runs a job that somebody is waiting on. If too many of the tenant's are queued, it is refused at once.
    pub async fn run<T, Job>(&self, caller: &Caller, name: &'static str, job: Job) -> Result<T>
    where
        T: Send + 'static,
        Job: FnOnce(&Cancellation) -> Result<T> + Send + 'static,
    {
        self.prompt.run(&caller.tenant, telemetry::work_span(name), job).await
    }

    /// Runs one piece of a long job. It waits for a core however long that takes, and adds no span of its own.
    pub async fn run_bulk<T, Job>(&self, caller: &Caller, job: Job) -> Result<T>
    where
        T: Send + 'static,
        Job: FnOnce(&Cancellation) -> Result<T> + Send + 'static,
    {
        self.bulk.run(&caller.tenant, Span::current(), job).await
    }

    /// How many bulk jobs run at once.
    pub fn cores(&self) -> usize {
        self.bulk.width
    }
}

struct Lane {
    width: usize,
    max_jobs: usize,
    threads: Arc<Semaphore>,
    tenants: Mutex<HashMap<Tenant, Arc<TenantQueue>>>,
}

/// A tenant's jobs queue here first, and only `width` of them at the threads. So tenants take turns.
struct TenantQueue {
    places: Semaphore,
    turns: Semaphore,
}

impl Lane {
    fn new(width: usize, max_queued: usize) -> Arc<Self> {
        let max_jobs = max_queued.saturating_add(width).min(Semaphore::MAX_PERMITS);
        Arc::new(Self { width, max_jobs, threads: Arc::new(Semaphore::new(width)), tenants: Mutex::default() })
    }

    fn queue_of(&self, tenant: &Tenant) -> Arc<TenantQueue> {
        let new = || Arc::new(TenantQueue { places: Semaphore::new(self.max_jobs), turns: Semaphore::new(self.width) });
        self.tenants.lock().unwrap_or_else(PoisonError::into_inner).entry(tenant.clone()).or_insert_with(new).clone()
    }

    async fn run<T, Job>(&self, tenant: &Tenant, span: Span, job: Job) -> Result<T>
    where
        T: Send + 'static,
        Job: FnOnce(&Cancellation) -> Result<T> + Send + 'static,
    {
        let queue = self.queue_of(tenant);
        let full = |_| Error::Overloaded { setting: "limits.max_queued_jobs", retry_after: RETRY_AFTER };
        let _place = queue.places.try_acquire().map_err(full)?;
        let _turn = queue.turns.acquire().await.map_err(|_| Error::ShuttingDown)?;
        let thread = self.threads.clone().acquire_owned().await.map_err(|_| Error::ShuttingDown)?;

        let waiting = CancelOnDrop(Cancellation::default());
        let cancellation = waiting.0.clone();
        let running = tokio::task::spawn_blocking(move || {
            let _thread = thread;
            span.in_scope(|| job(&cancellation))
        });
        running.await.map_err(|error| Error::Internal(format!("a computation failed: {error}")))?
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use tonic::Code;

    use super::*;

    fn cpu(max_queued_jobs: usize) -> Cpu {
        Cpu::new(&Limits { cores: 1, max_queued_jobs, ..Limits::default() })
    }

    /// Starts a job that runs until it is cancelled, and tells when it has begun and when it has stopped.
    fn endless(cpu: &Cpu, bulk: bool) -> (tokio::task::JoinHandle<Result<()>>, mpsc::Receiver<&'static str>) {
        let (events, heard) = mpsc::channel();
        let job = move |cancellation: &Cancellation| {
            let _ = events.send("begun");
            while !cancellation.is_cancelled() {
                std::thread::sleep(Duration::from_millis(1));
            }
            let _ = events.send("stopped");
            Ok(())
        };
        let (cpu, caller) = (cpu.clone(), Caller::default());
        let call = tokio::spawn(async move {
            if bulk { cpu.run_bulk(&caller, job).await } else { cpu.run(&caller, "test", job).await }
        });
        assert_eq!(heard.recv(), Ok("begun"));
        (call, heard)
    }

    #[tokio::test(flavor = "multi_thread")]
    async fn work_stops_when_its_caller_leaves() {
        let (call, heard) = endless(&cpu(0), false);
        call.abort();
        assert_eq!(heard.recv(), Ok("stopped"));
    }

    #[tokio::test(flavor = "multi_thread")]
    async fn a_full_bulk_lane_does_not_hold_up_a_prompt_job() {
        let cpu = cpu(0);
        let (call, _heard) = endless(&cpu, true);
        assert_eq!(cpu.run(&Caller::default(), "test", |_| Ok(7)).await.unwrap(), 7);
        call.abort();
    }

    #[tokio::test(flavor = "multi_thread")]
    async fn a_full_queue_sheds_the_next_job() {
        let cpu = cpu(0);
        let calls: Vec<_> = (0..PROMPT_THREADS_PER_CORE).map(|_| endless(&cpu, false)).collect();
        let refused = cpu.run(&Caller::default(), "test", |_| Ok(())).await.unwrap_err();
        assert_eq!(refused.code(), Code::ResourceExhausted);
        calls.iter().for_each(|(call, _)| call.abort());
    }

    #[tokio::test]
    async fn a_panic_becomes_an_internal_error() {
        let failed = cpu(0).run::<(), _>(&Caller::default(), "test", |_| panic!("on purpose")).await;
        assert_eq!(failed.unwrap_err().code(), Code::Internal);
    }
}
