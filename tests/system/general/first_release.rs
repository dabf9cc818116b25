//! A replica of the first release drops the fields that it does not know. Its contract, in `proto/baseline.binpb`, stands
//! in for it here.

use std::sync::{Arc, Mutex};

use cogen_proto::chp::curve_service_client::CurveServiceClient;
use cogen_proto::chp::unit_service_client::UnitServiceClient;
use cogen_proto::chp::{BuildCurvesRequest, CreateUnitRequest, UnitSpec};
use cogen_proto::dispatch::fleet_service_server::{FleetService, FleetServiceServer};
use cogen_proto::dispatch::site_service_client::SiteServiceClient;
use cogen_proto::dispatch::{CreateSiteRequest, PlanFleetRequest, PlanFleetResponse, PlanRequest, Schedule, Site};
use cogen_proto::{FirstRelease, types};
use cogen_runtime::ServiceName;
use futures::TryStreamExt;
use prost::Message;
use prost_reflect::{DescriptorPool, DynamicMessage, MessageDescriptor, Value};
use serde_json::json;
use sqlx::{AnyConnection, Connection};
use tonic::transport::server::{Server, TcpIncoming};
use tonic::{Code, Request, Response, Status, Streaming};

use super::{constant, region};
use crate::client_of;
use crate::fleets::{fleet_of, plan_fleet};
use crate::support::repository;
use crate::support::requests::{engine, message, three_hours, with};
use crate::support::stack::{Stack, unshared_loopback};

async fn stored(stack: &Stack, select: &'static str) -> Vec<Vec<u8>> {
    let mut connection = AnyConnection::connect(&stack.settings.storage.url).await.unwrap();
    sqlx::query_scalar(select).fetch_all(&mut connection).await.unwrap()
}

#[tokio::test]
async fn a_general_site_is_stored_as_one_without_units_and_any_other_as_it_always_was() {
    let stack = super::registry::stack_with_site().await;
    let plain: CreateSiteRequest = message(json!({"site": three_hours()["site"]}));
    client_of!(stack, SiteServiceClient, DispatchPlanner).create_site(plain.clone()).await.unwrap();
    let documents = stored(&stack, "SELECT document FROM dispatch_sites ORDER BY id").await;
    let as_released = Site::decode(&documents[0][..]).unwrap();
    assert!(as_released.id == "everything" && as_released.units.is_empty() && as_released.fits_first_release());
    assert_eq!(documents[1], plain.site.unwrap().encode_to_vec());
}

#[tokio::test]
async fn a_general_unit_is_stored_without_a_form_and_is_given_only_to_a_caller_that_reads_it() {
    let stack = Stack::start().await;
    let cold = with(engine(), [("cold_starts", json!([{"after": "60s", "cost": 25}]))]);
    for (id, spec) in [("cold", cold), ("region", region())] {
        let create: CreateUnitRequest = message(json!({"unit": {"id": id, "spec": spec}}));
        client_of!(stack, UnitServiceClient, ChpModel).create_unit(create).await.unwrap();
        let build: BuildCurvesRequest = message(json!({"units": [{"id": id}]}));
        let built = client_of!(stack, CurveServiceClient, ChpModel).build_curves(build).await.unwrap().into_inner();
        assert_eq!(built.results[0].error.as_ref().unwrap().code, Code::FailedPrecondition as i32);
    }
    let documents = stored(&stack, "SELECT document FROM chp_units").await;
    let forms: Vec<_> = documents.iter().map(|bytes| UnitSpec::decode(&bytes[..]).unwrap().form).collect();
    assert_eq!(forms, [None, None]);
    let request: PlanRequest = message(with(three_hours(), [("site.units.0", json!({"id": "cold"}))]));
    assert_eq!(stack.plan(request).await.unwrap().profit, 35.0);
}

/// Every way to set one field of a message, at any depth, each with its path and whether `released` has that field.
pub fn single_fields(
    now: &MessageDescriptor,
    released: Option<MessageDescriptor>,
) -> Vec<(String, DynamicMessage, bool)> {
    let mut all = Vec::new();
    for field in now.fields() {
        let old = released.as_ref().and_then(|message| message.get_field(field.number()));
        let values = match field.kind().as_message() {
            Some(inner) => single_fields(inner, old.and_then(|old| old.kind().as_message().cloned()))
                .into_iter()
                .map(|(path, value, is_released)| (format!(".{path}"), Value::Message(value), is_released))
                .collect(),
            None => {
                let value = match Value::default_value(&field.kind()) {
                    Value::String(_) => Value::String("x".into()),
                    Value::F64(_) => Value::F64(1.0),
                    Value::Bool(_) => Value::Bool(true),
                    Value::I32(_) => Value::I32(1),
                    Value::I64(_) => Value::I64(1),
                    _ => Value::EnumNumber(1),
                };
                vec![(String::new(), value, old.is_some())]
            }
        };
        for (path, value, is_released) in values {
            let mut message = DynamicMessage::new(now.clone());
            message.set_field(&field, if field.is_list() { Value::List(vec![value]) } else { value });
            all.push((format!("{}{path}", field.name()), message, is_released));
        }
    }
    all
}

#[test]
fn every_field_of_a_fleets_sites_and_prices_that_was_added_since_the_release_counts_as_new() {
    let fleet =
        |bytes: &[u8]| DescriptorPool::decode(bytes).unwrap().get_message_by_name("cogen.dispatch.v1.PlanFleetRequest");
    let released = fleet(&std::fs::read(repository("proto/baseline.binpb")).unwrap());
    let mut fields = single_fields(&fleet(cogen_proto::DESCRIPTORS).unwrap(), released);
    fields.retain(|(path, ..)| path.starts_with("sites.") || path.starts_with("prices.") && path != "prices.currency");
    assert!(fields.iter().filter(|(.., is_released)| !is_released).count() > 100);
    for (path, message, is_released) in fields {
        assert_eq!(message.transcode_to::<PlanFleetRequest>().unwrap().fits_first_release(), is_released, "{path}");
    }
}

/// Reads the header of a part as the first release does, refuses sites without units, and earns 1 on any other.
struct OldPlanner(Arc<Mutex<Vec<String>>>);

#[tonic::async_trait]
impl FleetService for OldPlanner {
    type PlanFleetStream = tokio_stream::Once<Result<PlanFleetResponse, Status>>;

    async fn plan_fleet(
        &self,
        request: Request<Streaming<PlanFleetRequest>>,
    ) -> Result<Response<Self::PlanFleetStream>, Status> {
        let header = request.metadata().get("cogen-fleet-part").unwrap().to_str().unwrap().to_owned();
        self.0.lock().unwrap().push(header.clone());
        header.parse::<u32>().map_err(|_| Status::invalid_argument("must be the index of a site"))?;
        let sites = request.into_inner().map_ok(|part| part.sites).try_concat().await?;
        let schedule = |site: Site| {
            let error = site.units.is_empty().then(|| types::Error::from(Status::invalid_argument("has no unit")));
            Schedule { profit: 1.0, error, ..Schedule::default() }
        };
        let schedules = sites.into_iter().map(schedule).collect();
        Ok(Response::new(tokio_stream::once(Ok(PlanFleetResponse { schedules, ..Default::default() }))))
    }
}

#[tokio::test]
async fn an_old_planner_takes_only_the_parts_that_it_understands() {
    let (incoming, headers) =
        (TcpIncoming::bind((unshared_loopback(), 0).into()).unwrap(), Arc::<Mutex<Vec<_>>>::default());
    let mut stack = Stack::start().await;
    stack.settings.upstream.planner_endpoint = Some(format!("http://{}", incoming.local_addr().unwrap()));
    tokio::spawn(Server::builder().serve_with_incoming(FleetServiceServer::new(OldPlanner(headers.clone())), incoming));
    stack.stop(ServiceName::DispatchPlanner).await;
    stack.resume(ServiceName::DispatchPlanner).await;

    let heater = json!({"max_heat_kw": constant(1000.0), "efficiency": 1});
    for (path, value, header, profit) in [
        ("sites.0.id", json!("plain"), "0", 1.0),
        ("sites.0.units.0.cost_per_mwh", constant(5.0), "general-0", 50.0),
        ("prices.electricity.max", json!(60), "general-0", 20.0),
        ("sites.0", json!({"heat_demand_kw": constant(1000.0), "boiler": heater}), "0", -60.0),
    ] {
        let answer = plan_fleet(&stack, with(fleet_of(1), [(path, value)])).await.unwrap();
        crate::support::assert_close(answer.profit(), profit, 1e-6);
        assert_eq!(headers.lock().unwrap().pop().unwrap(), header, "{path}");
    }
}
