//! Series kept in memory, ready to be forecast.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use cogen_forecasting::History;
use cogen_proto::check::{Field, Violations};
use cogen_runtime::access::Tenant;
use cogen_runtime::{Error, Result};
use cogen_series::time;
use tokio::sync::OnceCell;

use crate::availability;
use crate::series::{Entry, Store};

/// About 250 MB of values. Past it the cache starts afresh, which costs one read of each series in use.
const MAX_CACHED_VALUES: usize = 10_000_000;

/// Every use asks the database for the series' version, so a write to any replica is seen at once.
pub struct Histories {
    store: Store,
    cache: Mutex<Cache>,
}

#[derive(Clone)]
pub struct Loaded {
    pub history: Arc<History>,
    pub driver_ids: Vec<String>,
}

#[derive(Default)]
struct Cache {
    /// By owner and id, so that tenants share only what is shared.
    slots: HashMap<(String, String), Slot>,
    values: usize,
}

struct Slot {
    version: String,
    values: usize,
    loaded: Arc<OnceCell<Loaded>>,
}

impl Histories {
    pub fn new(store: Store) -> Self {
        Self { store, cache: Mutex::default() }
    }

    pub async fn get(&self, tenant: &Tenant, id: &str) -> Result<Loaded> {
        let slot = self.slot_for(self.store.get(tenant, id).await?);
        Ok(slot.cell.get_or_try_init(|| self.load(&slot.owner, id)).await?.clone())
    }

    fn slot_for(&self, entry: Entry) -> Claim {
        let mut cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (entry.owner.to_string(), entry.description.id);
        if let Some(slot) = cache.slots.get(&key).filter(|slot| slot.version == entry.version) {
            return Claim { owner: entry.owner, cell: slot.loaded.clone() };
        }
        let values = entry.description.value_count as usize + 1;
        if cache.values + values > MAX_CACHED_VALUES {
            *cache = Cache::default();
        }
        let cell = Arc::<OnceCell<Loaded>>::default();
        let replaced = cache.slots.insert(key, Slot { version: entry.version, values, loaded: cell.clone() });
        cache.values = cache.values + values - replaced.map_or(0, |slot| slot.values);
        Claim { owner: entry.owner, cell }
    }

    async fn load(&self, owner: &Tenant, id: &str) -> Result<Loaded> {
        let (entry, series) = self.store.read(owner, id, *time::SUPPORTED.start()..*time::SUPPORTED.end()).await?;
        let description = entry.description;
        let zone =
            time::zone(&description.time_zone).map_err(|error| Error::Internal(format!("a stored zone {error}")))?;
        let stored = description.availability.unwrap_or_default();
        let availability = availability::read(&mut Violations::default(), Field::ROOT, &stored);
        Ok(Loaded {
            history: Arc::new(History::new(id, series, zone, availability)),
            driver_ids: description.driver_ids,
        })
    }
}

/// A slot to read or fill. It is filled as its owner, so that nobody's own series can end up in a shared slot.
struct Claim {
    owner: Tenant,
    cell: Arc<OnceCell<Loaded>>,
}
