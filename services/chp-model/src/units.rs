//! The registry of units.

use cogen_proto::Guarded;
use cogen_proto::check::{Field, Violations};
use cogen_proto::chp::unit_service_server::UnitService;
use cogen_proto::chp::*;
use cogen_proto::time::timestamp;
use cogen_proto::types::Warning;
use cogen_runtime::storage::{Change, Expect, Registry, Stored};
use cogen_runtime::{Caller, Result};
use tonic::{Request, Response, Status};

use crate::spec;

pub struct Units {
    pub registry: Registry<Guarded<UnitSpec>>,
}

#[tonic::async_trait]
impl UnitService for Units {
    async fn create_unit(&self, request: Request<CreateUnitRequest>) -> Result<Response<CreateUnitResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let (id, spec, warnings) = checked(request.unit.as_ref())?;
        let change = Change { tenant: &caller.tenant, id, request_id: &request.request_id, request: &request };
        let answer = |stored| CreateUnitResponse { registered: Some(registered(stored)), warnings };
        Ok(Response::new(self.registry.put(change, spec, Expect::Absent, answer).await?))
    }

    async fn update_unit(&self, request: Request<UpdateUnitRequest>) -> Result<Response<UpdateUnitResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let (id, spec, warnings) = checked(request.unit.as_ref())?;
        let change = Change { tenant: &caller.tenant, id, request_id: &request.request_id, request: &request };
        let expect = Expect::for_update(&request.etag, request.allow_missing);
        let answer = |stored| UpdateUnitResponse { registered: Some(registered(stored)), warnings };
        Ok(Response::new(self.registry.put(change, spec, expect, answer).await?))
    }

    async fn get_unit(&self, request: Request<GetUnitRequest>) -> Result<Response<GetUnitResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let stored = self.registry.get(&caller.tenant, &request.id).await?;
        Ok(Response::new(GetUnitResponse { registered: Some(registered(stored)) }))
    }

    async fn list_units(&self, request: Request<ListUnitsRequest>) -> Result<Response<ListUnitsResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let (page, next_page_token) =
            self.registry.list(&caller.tenant, request.page_size, &request.page_token).await?;
        Ok(Response::new(ListUnitsResponse { units: page.into_iter().map(registered).collect(), next_page_token }))
    }

    async fn delete_unit(&self, request: Request<DeleteUnitRequest>) -> Result<Response<DeleteUnitResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let change =
            Change { tenant: &caller.tenant, id: &request.id, request_id: &request.request_id, request: &request };
        self.registry.delete(change, &request.etag).await?;
        Ok(Response::new(DeleteUnitResponse {}))
    }
}

fn checked(unit: Option<&Unit>) -> Result<(&str, Guarded<UnitSpec>, Vec<Warning>)> {
    let (field, mut bad) = (Field::named("unit"), Violations::default());
    let checked = bad.required(field, unit).and_then(|unit| {
        let id = bad.id(field.dot("id"), &unit.id);
        let spec = bad.required(field.dot("spec"), unit.spec.as_ref())?;
        Some((id, Guarded(spec.clone()), spec::check(&mut bad, field.dot("spec"), spec)?.warnings))
    });
    Ok(bad.finish(checked)?)
}

fn registered(stored: Stored<Guarded<UnitSpec>>) -> RegisteredUnit {
    RegisteredUnit {
        unit: Some(Unit { id: stored.id, spec: Some(stored.message.0) }),
        etag: stored.etag,
        create_time: Some(timestamp(stored.create_time)),
        update_time: Some(timestamp(stored.update_time)),
    }
}
