//! Metrics of the series that live plans rely on: how old their values are, and how wrong their forecasts turn out.
//!
//! A series is watched from when it is forecast for a time still to come, until a week after the last such horizon.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use cogen_proto::forecast::Forecast;
use cogen_runtime::access::Tenant;
use cogen_runtime::metrics::{Counter, Family, FloatGauge, Labels, Metrics};
use cogen_runtime::{Error, storage};
use cogen_series::time::DAY;
use cogen_series::{Point, Series, Timeline, UnixTime};
use tokio::sync::Notify;

use crate::Backend;
use crate::histories::Loaded;

const REFRESH_EVERY: Duration = Duration::from_secs(30);
/// A series shows soon after it is first watched, and a fleet's thousand new ones cause one refresh.
const FIRST_REFRESH_AFTER: Duration = Duration::from_secs(1);
const WATCHED_FOR: i64 = 7 * DAY;
/// Each series is a label value, and Prometheus pays for every one.
const MAX_WATCHED: usize = 1000;

type Key = (Tenant, String);

pub struct Monitor {
    watched: Mutex<HashMap<Key, Watch>>,
    newly_watched: Notify,
    age: Family<Labels<2>, FloatGauge>,
    error: Family<Labels<2>, FloatGauge>,
    fits: Counter,
}

#[derive(Clone, Default)]
struct Watch {
    /// The first day of one forecast. It is kept until that day is over, and the next one then takes its place.
    forecast: Vec<Point>,
    needed_until: UnixTime,
}

impl Monitor {
    pub fn new(metrics: &Metrics) -> Self {
        let age = "Seconds since the last value of a series ended; negative where it is known ahead";
        let error = "Mean absolute error so far of a recent forecast's first day, in the series' unit";
        Self {
            watched: Mutex::default(),
            newly_watched: Notify::new(),
            age: metrics.register("series_age_seconds", age, Family::default()),
            error: metrics.register("forecast_mean_absolute_error", error, Family::default()),
            fits: metrics.register("forecast_fits", "Models and calibrations fitted", Counter::default()),
        }
    }

    pub fn count_fits(&self, so_far: u64) {
        self.fits.inner().fetch_max(so_far, std::sync::atomic::Ordering::Relaxed);
    }

    pub fn note(&self, tenant: &Tenant, series: &Loaded, horizon: &Timeline, forecast: &Forecast) {
        let now = storage::now();
        if horizon.end() <= now {
            return;
        }
        let (mut watched, key) = (self.watched(), (tenant.clone(), series.history.name().to_owned()));
        if watched.len() >= MAX_WATCHED && !watched.contains_key(&key) {
            return;
        }
        let watch = watched.entry(key).or_insert_with(|| {
            self.newly_watched.notify_one();
            Watch::default()
        });
        watch.needed_until = watch.needed_until.max(horizon.end().min(now + DAY) + WATCHED_FOR);
        if watch.forecast.last().is_none_or(|last| last.end <= now) {
            let point = |step| Point {
                start: horizon.start_of(step),
                end: horizon.start_of(step + 1),
                value: forecast.values[step],
            };
            let unknown = (0..horizon.steps()).filter(|&step| !forecast.known[step]).map(point);
            let first = unknown.clone().next().map_or(0, |point| point.start.min(now + DAY));
            watch.forecast = unknown.take_while(|point| point.start < first + DAY).collect();
        }
    }

    fn watched(&self) -> MutexGuard<'_, HashMap<Key, Watch>> {
        self.watched.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn refresh(&self, backend: &Backend) {
        let (now, watched) = (storage::now(), self.watched().clone());
        for (key, watch) in watched {
            let labels = [("tenant", key.0.to_string()), ("series", key.1.clone())];
            let start = watch.forecast.first().map_or(now, |point| point.start);
            match backend.store.read(&key.0, &key.1, start..start + 2 * DAY).await {
                Ok((entry, actual)) if now < watch.needed_until => {
                    if let Some(end) = entry.description.end_time {
                        self.age.get_or_create(&labels).set((now - end.seconds) as f64);
                    }
                    if let Some(error) = mean_absolute_error(&watch.forecast, &actual) {
                        self.error.get_or_create(&labels).set(error);
                    }
                }
                Ok(_) | Err(Error::NotFound { .. }) => {
                    self.watched().remove(&key);
                    self.age.remove(&labels);
                    self.error.remove(&labels);
                }
                Err(error) => return tracing::warn!(%error, "the metrics of series were not refreshed"),
            }
        }
    }
}

pub async fn keep_up(backend: Arc<Backend>) {
    loop {
        if tokio::time::timeout(REFRESH_EVERY, backend.monitor.newly_watched.notified()).await.is_ok() {
            tokio::time::sleep(FIRST_REFRESH_AFTER).await;
        }
        backend.monitor.refresh(&backend).await;
    }
}

/// Over the steps whose actual value has arrived.
fn mean_absolute_error(forecast: &[Point], actual: &Series) -> Option<f64> {
    let errors: Vec<f64> = forecast
        .iter()
        .filter_map(|point| Some((actual.mean_over(point.start..point.end)? - point.value).abs()))
        .collect();
    (!errors.is_empty()).then(|| errors.iter().sum::<f64>() / errors.len() as f64)
}

#[cfg(test)]
mod tests {
    use cogen_forecasting::Forecaster;
    use cogen_proto::forecast as proto;
    use cogen_runtime::{Host, Settings};
    use cogen_series::time::HOUR;
    use jiff::tz::TimeZone;

    use super::*;
    use crate::histories::Histories;
    use crate::series::Store;

    #[tokio::test]
    async fn a_live_forecast_is_scored_as_its_values_arrive() {
        let (directory, mut settings) = (tempfile::tempdir().unwrap(), Settings::default());
        settings.storage.url = format!("sqlite:{}", directory.path().join("cogen.db").display());
        let mut host = Host::new(settings).unwrap();
        let store = Store::new(host.database(&crate::SCHEMA).await.unwrap(), 100);
        let (histories, monitor) = (Histories::new(store.clone()), Monitor::new(host.metrics()));
        let backend = Backend {
            store,
            histories,
            monitor,
            forecaster: Forecaster::default(),
            cpu: host.new_cpu(),
            held_steps: host.new_held_steps(),
            limits: Default::default(),
        };

        let (tenant, horizon) =
            (Tenant::default(), Timeline::new(storage::now() - 3 * HOUR, HOUR, 5, TimeZone::UTC).unwrap());
        let mut write = backend.store.database().begin(&tenant, "test").await.unwrap();
        let (description, actual) =
            (proto::Series { id: "price".into(), ..Default::default() }, Series::on(&horizon, [1.0, 14.0]).unwrap());
        let stored = backend.store.write(&mut write, &description, actual).await.unwrap();
        write.commit(stored.description).await.unwrap();
        let forecast = Forecast {
            values: vec![1.0, 10.0, 10.0, 10.0, 10.0],
            known: vec![true, false, false, false, false],
            ..Default::default()
        };
        backend.monitor.note(&tenant, &backend.histories.get(&tenant, "price").await.unwrap(), &horizon, &forecast);
        backend.monitor.refresh(&backend).await;

        let labels = [("tenant", tenant.to_string()), ("series", "price".to_owned())];
        assert_eq!(backend.monitor.error.get_or_create(&labels).get(), 4.0);
        assert!((3600.0..7200.0).contains(&backend.monitor.age.get_or_create(&labels).get()));
    }
}
