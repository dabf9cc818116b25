//! The tables of series.

use std::collections::BTreeMap;
use std::ops::Range;

use cogen_proto::check::{Violations, quoted};
use cogen_proto::forecast as proto;
use cogen_proto::time::timestamp;
use cogen_proto::types::Warning;
use cogen_runtime::access::Tenant;
use cogen_runtime::storage::{self, Database, Write};
use cogen_runtime::{Error, Page, Result};
use cogen_series::{Series, UnixTime};
use prost::Message;
use sqlx::{Any, AnyConnection, Executor};

use super::joining::{self, Overlap};
use super::packing::{self, LONGEST_VALUE, week_of};

#[derive(Clone)]
pub struct Store {
    database: Database,
    max_values: usize,
}

/// A stored series, without its values.
#[derive(Clone, Debug)]
pub struct Entry {
    /// The caller's tenant, or the shared one.
    pub owner: Tenant,
    pub description: proto::Series,
    /// Different after every write.
    pub version: String,
}

/// What came of a write.
pub struct Written {
    pub description: proto::Series,
    /// How many stored values are different now.
    pub changed: usize,
    pub warnings: Vec<Warning>,
}

impl Store {
    pub fn new(database: Database, max_values: usize) -> Self {
        Self { database, max_values }
    }

    pub fn database(&self) -> &Database {
        &self.database
    }

    /// The tenant's own series of that id, or else the shared one.
    pub async fn get(&self, tenant: &Tenant, id: &str) -> Result<Entry> {
        visible(self.database.pool(), tenant, id).await
    }

    /// As [`Store::get`], with the values that share time with `range`. Others near it may come too.
    pub async fn read(&self, tenant: &Tenant, id: &str, range: Range<UnixTime>) -> Result<(Entry, Series)> {
        let mut snapshot = self.database.snapshot().await?;
        let entry = visible(&mut *snapshot, tenant, id).await?;
        let weeks = weeks_near(&mut snapshot, entry.owner.as_str(), id, range).await?;
        Ok((entry, packing::unpack(weeks.values().map(Vec::as_slice))?))
    }

    /// One page of what [`Store::get`] can find, and the token of the next.
    pub async fn list(&self, tenant: &Tenant, page: &Page) -> Result<(Vec<proto::Series>, String)> {
        let select = "SELECT id, description FROM forecast_series AS series WHERE id > $3 AND (tenant = $1 OR (tenant = $2
                      AND NOT EXISTS (SELECT 1 FROM forecast_series AS own WHERE own.tenant = $1 AND own.id = series.id)))
                      ORDER BY id LIMIT $4";
        let select = sqlx::query_as(select).bind(tenant.as_str()).bind(Tenant::SHARED).bind(&page.after);
        let mut rows: Vec<(String, Vec<u8>)> = select.bind(page.fetch_limit()).fetch_all(self.database.pool()).await?;
        let next_page_token = page.close(&mut rows, |(id, _)| id.clone());
        Ok((rows.iter().map(|(_, bytes)| storage::decode(bytes)).collect::<Result<_>>()?, next_page_token))
    }

    /// Lays `values` over the stored ones, and the fields set in `given` over the stored description.
    pub async fn write(&self, write: &mut Write, given: &proto::Series, mut values: Series) -> Result<Written> {
        let stored = own(write, &given.id).await?.unwrap_or_default();
        let (mut description, mut warnings, mut overlap) = (stored.clone(), Vec::new(), Overlap::default());
        let or_stored = |given: &String, stored: String| if given.is_empty() { stored } else { given.clone() };
        description.id.clone_from(&given.id);
        description.time_zone = or_stored(&given.time_zone, description.time_zone);
        if stored.value_count > 0 && !stored.unit.is_empty() && !values.is_empty() {
            warnings.extend(joining::convert(&mut values, &given.unit, &stored)?);
            description.unit = joining::unit_after(&given.unit, &stored).to_owned();
        } else {
            description.unit = or_stored(&given.unit, description.unit);
        }
        description.availability = given.availability.or(description.availability);
        if !given.driver_ids.is_empty() {
            description.driver_ids.clone_from(&given.driver_ids);
        }

        if let Some(span) = values.span() {
            overlap = overlay(write, &description, &values, span.clone()).await?;
            let count = (description.value_count as usize).saturating_add_signed(overlap.added);
            if count > self.max_values {
                let (id, most) = (quoted(&given.id), self.max_values);
                let rule =
                    format_args!("must leave at most {most} values in {id} (limits.max_series_values), got {count}");
                return Err(Error::invalid("writes", rule));
            }
            description.value_count = count as i32;
            description.start_time =
                Some(timestamp(description.start_time.map_or(span.start, |old| span.start.min(old.seconds))));
            description.end_time =
                Some(timestamp(description.end_time.map_or(span.end, |old| span.end.max(old.seconds))));
        }
        warnings.extend(joining::changes(&stored, &description, &overlap));
        Ok(Written { description: save(write, description).await?, changed: overlap.changed, warnings })
    }

    /// Replaces all of the description that a caller can set.
    pub async fn redescribe(&self, write: &mut Write, given: &proto::Series) -> Result<proto::Series> {
        let proto::Series { start_time, end_time, value_count, .. } = own_existing(write, &given.id).await?;
        save(write, proto::Series { start_time, end_time, value_count, ..given.clone() }).await
    }

    pub async fn delete(&self, write: &mut Write, id: &str) -> Result<()> {
        own_existing(write, id).await?;
        for delete in [
            "DELETE FROM forecast_values WHERE tenant = $1 AND series_id = $2",
            "DELETE FROM forecast_vendor_forecasts WHERE tenant = $1 AND series_id = $2",
            "DELETE FROM forecast_series WHERE tenant = $1 AND id = $2",
        ] {
            sqlx::query(delete).bind(write.tenant().to_string()).bind(id).execute(write.connection()).await?;
        }
        Ok(())
    }
}

async fn find(from: impl Executor<'_, Database = Any>, tenant: &Tenant, id: &str) -> Result<Option<Entry>> {
    Violations::check_id("id", id)?;
    let select = "SELECT tenant, description, version FROM forecast_series WHERE tenant IN ($1, $2) AND id = $3
                  ORDER BY tenant = $1 DESC LIMIT 1";
    let select =
        sqlx::query_as::<_, (String, Vec<u8>, String)>(select).bind(tenant.as_str()).bind(Tenant::SHARED).bind(id);
    let Some((owner, description, version)) = select.fetch_optional(from).await? else { return Ok(None) };
    Ok(Some(Entry {
        owner: owner.parse().map_err(Error::Internal)?,
        description: storage::decode(&description)?,
        version,
    }))
}

async fn visible(from: impl Executor<'_, Database = Any>, tenant: &Tenant, id: &str) -> Result<Entry> {
    find(from, tenant, id).await?.ok_or_else(|| Error::not_found("series", id))
}

async fn own(write: &mut Write, id: &str) -> Result<Option<proto::Series>> {
    let tenant = write.tenant().clone();
    let entry = find(write.connection(), &tenant, id).await?;
    Ok(entry.filter(|entry| entry.owner == tenant).map(|entry| entry.description))
}

async fn own_existing(write: &mut Write, id: &str) -> Result<proto::Series> {
    let tenant = write.tenant().clone();
    let entry = visible(write.connection(), &tenant, id).await?;
    if entry.owner != tenant {
        return Err(Error::PermissionDenied("the series is shared, and only the tenant `shared` may change it"));
    }
    Ok(entry.description)
}

async fn save(write: &mut Write, mut description: proto::Series) -> Result<proto::Series> {
    description.update_time = Some(timestamp(storage::now()));
    description.shared = write.tenant().as_str() == Tenant::SHARED;
    let upsert = "INSERT INTO forecast_series (tenant, id, description, version) VALUES ($1, $2, $3, $4)
                  ON CONFLICT (tenant, id) DO UPDATE SET description = excluded.description, version = excluded.version";
    sqlx::query(upsert)
        .bind(write.tenant().to_string())
        .bind(&description.id)
        .bind(description.encode_to_vec())
        .bind(storage::unique_id())
        .execute(write.connection())
        .await?;
    Ok(description)
}

/// Rewrites the weeks that `values` change.
async fn overlay(write: &mut Write, series: &proto::Series, values: &Series, span: Range<UnixTime>) -> Result<Overlap> {
    let (tenant, id) = (write.tenant().clone(), series.id.as_str());
    let mut weeks = weeks_near(write.connection(), tenant.as_str(), id, span).await?;
    let before = packing::unpack(weeks.values().map(Vec::as_slice))?;
    let (after, overlap) = joining::overlay(&before, values, joining::holds_energy(series));

    for (week, packed) in packing::pack(&after) {
        if weeks.remove(&week).as_ref() != Some(&packed) {
            let upsert = "INSERT INTO forecast_values (tenant, series_id, week, packed) VALUES ($1, $2, $3, $4)
                          ON CONFLICT (tenant, series_id, week) DO UPDATE SET packed = excluded.packed";
            sqlx::query(upsert)
                .bind(tenant.as_str())
                .bind(id)
                .bind(week)
                .bind(packed)
                .execute(write.connection())
                .await?;
        }
    }
    for emptied in weeks.into_keys() {
        let delete = "DELETE FROM forecast_values WHERE tenant = $1 AND series_id = $2 AND week = $3";
        sqlx::query(delete).bind(tenant.as_str()).bind(id).bind(emptied).execute(write.connection()).await?;
    }
    Ok(overlap)
}

/// Every week that can hold a value which shares time with `range`, or which starts at its end.
async fn weeks_near(
    from: &mut AnyConnection,
    owner: &str,
    id: &str,
    range: Range<UnixTime>,
) -> Result<BTreeMap<i64, Vec<u8>>> {
    let select =
        "SELECT week, packed FROM forecast_values WHERE tenant = $1 AND series_id = $2 AND week BETWEEN $3 AND $4";
    let select =
        sqlx::query_as(select).bind(owner).bind(id).bind(week_of(range.start - LONGEST_VALUE)).bind(week_of(range.end));
    Ok(select.fetch_all(from).await?.into_iter().collect())
}
