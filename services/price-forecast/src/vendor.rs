//! Vendors' forecasts: their RPCs and their table.

use cogen_forecasting::{self as domain, VendorForecasts};
use cogen_proto::check::{Field, Violations};
use cogen_proto::forecast::vendor_forecast_service_server::VendorForecastService;
use cogen_proto::forecast::*;
use cogen_proto::time::timestamp;
use cogen_runtime::access::Tenant;
use cogen_runtime::settings::Limits;
use cogen_runtime::storage::{self, Begun};
use cogen_runtime::{Caller, Error, Page, Result};
use cogen_series::{UnixTime, time};
use prost::Message;
use tonic::{Request, Response, Status};

use crate::histories::Loaded;
use crate::series::{LOCK, Store, writes};

const MAX_VALUES: usize = 10_000;
/// So many of the largest forecasts fit into the 4 MiB that clients accept by default.
const PAGE_SIZE: usize = 40;

pub struct Service {
    pub store: Store,
    pub limits: Limits,
}

#[tonic::async_trait]
impl VendorForecastService for Service {
    async fn write_vendor_forecast(
        &self,
        request: Request<WriteVendorForecastRequest>,
    ) -> Result<Response<WriteVendorForecastResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let given = request.forecast.as_ref().ok_or_else(|| Error::invalid("forecast", "is required"))?;
        let checked = read(given, &self.limits)?;
        // Asked before the write begins, which may hold the only connection. Creating the series twice is harmless.
        let is_new = match self.store.get(&caller.tenant, &given.series_id).await {
            Err(Error::NotFound { .. }) => true,
            found => found.map(|_| false)?,
        };
        let mut write =
            match self.store.database().begin_request(&caller.tenant, LOCK, &request.request_id, &request).await? {
                Begun::New(write) => write,
                Begun::Repeat(answer) => return Ok(Response::new(answer)),
            };
        if is_new {
            self.store
                .write(&mut write, &Series { id: given.series_id.clone(), ..Series::default() }, &Default::default())
                .await?;
        }
        let upsert = "INSERT INTO forecast_vendor_forecasts (tenant, series_id, issue_time, end_time, forecast)
                      VALUES ($1, $2, $3, $4, $5) ON CONFLICT (tenant, series_id, issue_time)
                      DO UPDATE SET end_time = excluded.end_time, forecast = excluded.forecast";
        let upsert = sqlx::query(upsert).bind(caller.tenant.as_str()).bind(&given.series_id).bind(checked.made_at);
        let stored = VendorForecast { issue_time: Some(timestamp(checked.made_at)), ..given.clone() };
        let upsert = upsert.bind(checked.values.span().unwrap_or_default().end).bind(stored.encode_to_vec());
        upsert.execute(write.connection()).await.map_err(Error::from)?;
        Ok(Response::new(write.commit(WriteVendorForecastResponse {}).await?))
    }

    async fn list_vendor_forecasts(
        &self,
        request: Request<ListVendorForecastsRequest>,
    ) -> Result<Response<ListVendorForecastsResponse>, Status> {
        let (caller, request) = Caller::of(request);
        Violations::check_id("series_id", &request.series_id)?;
        let page = Page::parse_sized(request.page_size, &request.page_token, PAGE_SIZE, PAGE_SIZE)?;
        let after = if page.after.is_empty() { Ok(-1) } else { page.after.parse::<UnixTime>() };
        let after = after.map_err(|_| Error::invalid("page_token", "must come from an earlier answer"))?;
        let select = "SELECT issue_time, forecast FROM forecast_vendor_forecasts
                      WHERE tenant = $1 AND series_id = $2 AND issue_time > $3 ORDER BY issue_time LIMIT $4";
        let select = sqlx::query_as(select)
            .bind(caller.tenant.as_str())
            .bind(&request.series_id)
            .bind(after)
            .bind(page.fetch_limit());
        let mut rows: Vec<(i64, Vec<u8>)> =
            select.fetch_all(self.store.database().pool()).await.map_err(Error::from)?;
        if rows.is_empty() {
            self.store.get(&caller.tenant, &request.series_id).await?;
        }
        let next_page_token = page.close(&mut rows, |(issue_time, _)| issue_time.to_string());
        let forecasts = rows.iter().map(|(_, bytes)| storage::decode(bytes)).collect::<Result<_>>()?;
        Ok(Response::new(ListVendorForecastsResponse { forecasts, next_page_token }))
    }

    async fn delete_vendor_forecast(
        &self,
        request: Request<DeleteVendorForecastRequest>,
    ) -> Result<Response<DeleteVendorForecastResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let mut bad = Violations::default();
        bad.id("series_id", &request.series_id);
        let issue_time =
            bad.required("issue_time", request.issue_time).and_then(|time| bad.instant("issue_time", &time));
        let issue_time = bad.finish(issue_time)?;
        let mut write =
            match self.store.database().begin_request(&caller.tenant, LOCK, &request.request_id, &request).await? {
                Begun::New(write) => write,
                Begun::Repeat(answer) => return Ok(Response::new(answer)),
            };
        let delete = "DELETE FROM forecast_vendor_forecasts WHERE tenant = $1 AND series_id = $2 AND issue_time = $3";
        let delete = sqlx::query(delete).bind(caller.tenant.as_str()).bind(&request.series_id).bind(issue_time);
        if delete.execute(write.connection()).await.map_err(Error::from)?.rows_affected() == 0 {
            let id = format!("{} at {}", request.series_id, time::timestamp(issue_time));
            return Err(Error::not_found("vendor's forecast", &id).into());
        }
        Ok(Response::new(write.commit(DeleteVendorForecastResponse {}).await?))
    }
}

/// The forecasts that bear on horizons from `start` on: the tenant's own, or else those of the series' owner.
pub async fn load(store: &Store, tenant: &Tenant, series: &Loaded, start: UnixTime) -> Result<VendorForecasts> {
    let select = "SELECT forecast FROM forecast_vendor_forecasts WHERE series_id = $3 AND end_time > $4 AND tenant =
                  COALESCE((SELECT tenant FROM forecast_vendor_forecasts WHERE tenant = $1 AND series_id = $3 LIMIT 1), $2)";
    let select = sqlx::query_as(select).bind(tenant.as_str()).bind(series.owner.as_str()).bind(series.history.name());
    let rows: Vec<(Vec<u8>,)> =
        select.bind(start - VendorForecasts::LOOKBACK).fetch_all(store.database().pool()).await?;
    let stored = |(bytes,): &(Vec<u8>,)| {
        read(&storage::decode(bytes)?, &Limits::default())
            .map_err(|bad| Error::Internal(format!("a stored forecast is damaged: {bad}")))
    };
    Ok(VendorForecasts::new(rows.iter().map(stored).collect::<Result<_>>()?))
}

fn read(given: &VendorForecast, limits: &Limits) -> Result<domain::VendorForecast, Violations> {
    let (mut bad, field) = (Violations::default(), Field::named("forecast"));
    bad.id(field.dot("series_id"), &given.series_id);
    let made_at = bad
        .required(field.dot("issue_time"), given.issue_time)
        .and_then(|time| bad.instant(field.dot("issue_time"), &time));
    let count = given.runs.iter().map(|run| run.values.len()).sum::<usize>();
    if !(1..=MAX_VALUES).contains(&count) {
        bad.add(field.dot("runs"), format_args!("must hold from 1 to {MAX_VALUES} values, got {count}"));
        return Err(bad);
    }
    let values = writes::values(&mut bad, field.dot("runs"), &given.runs, limits);
    if let Some((made_at, span)) =
        made_at.zip(values.as_ref().and_then(|values| values.span())).filter(|(made_at, span)| span.end <= *made_at)
    {
        let (end, got) = (time::timestamp(span.end), time::timestamp(made_at));
        bad.add(field.dot("issue_time"), format_args!("must be before the forecast's values end at {end}, got {got}"));
    }
    bad.finish(made_at.zip(values).map(|(made_at, values)| domain::VendorForecast { made_at, values }))
}
