//! Live runs.
//!
//! A run is a row. An advance reads it, calls price-forecast and decides with no lock held, and then stores the step
//! only if the row is still as it was read. So any replica can advance any run, and a race has one winner.

mod actuals;
mod advance;
mod asset_record;
mod briefing;
mod course_record;
mod leaps;
mod measured;
mod record;
mod request;
mod service;
mod set_points;
mod start;
mod step;
mod store;
mod terms;
mod totals;
mod watch;

use std::sync::Arc;

use cogen_runtime::Host;
use cogen_runtime::metrics::Counter;
use cogen_runtime::storage::{self, Database};
use tokio::sync::broadcast;
use tokio_util::sync::CancellationToken;

use self::store::Store;
use crate::Backend;

#[derive(Clone)]
pub struct Runs {
    backend: Arc<Backend>,
    store: Store,
    /// The id of each run that this replica writes. Watchers poll for the others'.
    written: broadcast::Sender<Arc<str>>,
    stopping: CancellationToken,
    degraded_steps: Counter,
}

impl Runs {
    pub fn new(host: &mut Host, backend: Arc<Backend>, database: Database) -> Self {
        let store = Store::new(database);
        let (days, swept) = (host.settings().storage.keep_runs_days, store.clone());
        host.spawn(storage::keep_for_days("runs", days, move |time| swept.clone().delete_stopped_before(time)));
        let help = "Steps of live runs that did without price-forecast or a new plan";
        let degraded_steps = host.metrics().register("run_degraded_steps", help, Counter::default());
        Self { backend, store, written: broadcast::Sender::new(256), stopping: host.stopping(), degraded_steps }
    }

    fn announce(&self, id: &str) {
        // It is no fault that nobody is watching.
        let _ = self.written.send(id.into());
    }
}
