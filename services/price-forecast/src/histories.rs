//! Series kept in memory, ready to be forecast.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use cogen_forecasting::{History, Nature};
use cogen_proto::check::{Field, Violations};
use cogen_proto::forecast as proto;
use cogen_runtime::access::Tenant;
use cogen_runtime::{Error, Result};
use cogen_series::unit::Unit;
use cogen_series::{Point, Series, UnixTime, time};
use tokio::sync::OnceCell;

use crate::availability;
use crate::series::{Entry, Store, joining};

/// 400 MB of values and their digests. Past it the cache starts afresh, which costs one read of each series in use.
const MAX_CACHED_VALUES: usize = 10_000_000;

/// A call that names more than this takes its series in turns.
const MAX_VALUES_PER_BATCH: usize = MAX_CACHED_VALUES / 2;

/// Every use asks the database for the series' version, so a write to any replica is seen at once.
pub struct Histories {
    store: Store,
    cache: Mutex<Cache>,
}

#[derive(Clone)]
pub struct Loaded {
    /// The caller's tenant, or the shared one.
    pub owner: Tenant,
    pub history: Arc<History>,
    pub driver_ids: Vec<String>,
    pub unit: String,
    /// Only for a series of energy. It is made when first wanted.
    per_hour: Option<Arc<OnceLock<Arc<History>>>>,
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
        let copies = 1 + usize::from(joining::holds_energy(&entry.description));
        let key = (entry.owner.to_string(), entry.description.id);
        if let Some(slot) = cache.slots.get(&key).filter(|slot| slot.version == entry.version) {
            return Claim { owner: entry.owner, cell: slot.loaded.clone() };
        }
        let values = entry.description.value_count as usize * copies + 1;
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
        Loaded::new(entry.owner, entry.description, series)
    }
}

impl Loaded {
    /// `description` has been checked.
    pub fn new(owner: Tenant, description: proto::Series, values: Series) -> Result<Self> {
        let zone =
            time::zone(&description.time_zone).map_err(|error| Error::Internal(format!("a stored zone {error}")))?;
        let stored = description.availability.unwrap_or_default();
        let availability = availability::read(&mut Violations::default(), Field::ROOT, &stored);
        let per_hour = joining::holds_energy(&description).then(Arc::default);
        let proto::Series { id, unit, driver_ids, .. } = description;
        let nature = if Unit::is_price_series(&id, &unit) { Nature::Price } else { Nature::Measured };
        let history = Arc::new(History::new(id, values, zone, availability).with_nature(nature));
        Ok(Self { owner, history, driver_ids, unit, per_hour })
    }

    pub fn holds_energy(&self) -> bool {
        self.per_hour.is_some()
    }

    /// The length of the value that holds at `time`, in hours.
    pub fn hours_at(&self, time: UnixTime) -> f64 {
        self.history.series().overlapping(time..time + 1).first().map_or(1.0, Point::hours)
    }

    /// A series of energy as its rate, which unlike an amount means the same on any step. Any other as it is.
    pub fn as_rate(&self) -> &Arc<History> {
        let rate = || Arc::new(self.history.with_series(self.history.series().per_hour()));
        self.per_hour.as_ref().map_or(&self.history, |per_hour| per_hour.get_or_init(rate))
    }
}

/// The series of one call. Each is looked up once, so that all of the call sees the same version.
pub struct Batch<'a> {
    histories: &'a Histories,
    tenant: &'a Tenant,
    loaded: HashMap<String, Loaded>,
    values: usize,
}

impl<'a> Batch<'a> {
    pub fn new(histories: &'a Histories, tenant: &'a Tenant) -> Self {
        Self { histories, tenant, loaded: HashMap::new(), values: 0 }
    }

    pub fn is_full(&self) -> bool {
        self.values >= MAX_VALUES_PER_BATCH
    }

    /// Takes the place of any stored series of the same id.
    pub fn insert(&mut self, series: Loaded) {
        self.values += series.history.series().len();
        self.loaded.insert(series.history.name().to_owned(), series);
    }

    /// A series and its drivers, which are its own unless `driver_ids` has some.
    pub async fn with_drivers(&mut self, id: &str, driver_ids: &[String]) -> Result<(Loaded, Vec<Arc<History>>)> {
        let (target, mut drivers) = (self.get(id).await?, Vec::new());
        for id in if driver_ids.is_empty() { &target.driver_ids } else { driver_ids } {
            drivers.push(self.get(id).await?.history);
        }
        Ok((target, drivers))
    }

    async fn get(&mut self, id: &str) -> Result<Loaded> {
        if !self.loaded.contains_key(id) {
            self.insert(self.histories.get(self.tenant, id).await?);
        }
        Ok(self.loaded[id].clone())
    }
}

/// A slot to read or fill. It is filled as its owner, so that nobody's own series can end up in a shared slot.
struct Claim {
    owner: Tenant,
    cell: Arc<OnceCell<Loaded>>,
}
