//! Registered sites.

use cogen_proto::dispatch::site_service_client::SiteServiceClient;
use cogen_proto::dispatch::*;
use cogen_runtime::ServiceName;
use serde_json::{Value, json};
use tonic::Code;

use crate::client_of;
use crate::support::assert_close;
use crate::support::requests::{bad_fields, message, three_hours, with};
use crate::support::stack::Stack;

fn with_store() -> Value {
    let additions = [
        ("site.units.0.spec.min_up", json!("14400s")),
        ("site.heat_demand_kw", json!({"values": [400]})),
        ("site.boiler", json!({"max_heat_kw": {"values": [900]}, "efficiency": 0.8})),
        ("site.heat_store", json!({"capacity_kwh": 2000, "initial_kwh": 100})),
    ];
    with(three_hours(), additions)
}

async fn stack_with_site() -> Stack {
    let stack = Stack::start().await;
    let create: CreateSiteRequest = message(json!({"site": with_store()["site"]}));
    client_of!(stack, SiteServiceClient, DispatchPlanner).create_site(create).await.unwrap();
    stack
}

#[tokio::test]
async fn a_request_sends_only_what_changed() {
    let stack = stack_with_site().await;
    let changes = json!({"id": "site", "registered": true, "heat_store": {"initial_kwh": 700},
        "heat_demand_kw": {"values": [300]}, "units": [{"id": "engine", "max_load": {"values": [0.75]}}]});
    let in_full = [
        ("site.heat_store.initial_kwh", json!(700)),
        ("site.heat_demand_kw.values", json!([300])),
        ("site.units.0.max_load", json!({"values": [0.75]})),
    ];
    let by_id = stack.plan(message(with(three_hours(), [("site", changes)]))).await.unwrap();
    assert_eq!(by_id, stack.plan(message(with(with_store(), in_full))).await.unwrap());
    assert_ne!(by_id.profit, stack.plan(message(with_store())).await.unwrap().profit);
}

#[tokio::test]
async fn the_end_state_is_the_next_requests_site() {
    let stack = stack_with_site().await;
    let first = stack.plan(message(with_store())).await.unwrap().schedule.unwrap();
    let later = with(
        three_hours(),
        [("horizon.start_time", json!("2025-01-15T03:00:00Z")), ("prices.electricity.values", json!([-50]))],
    );
    let next = stack.plan(PlanRequest { site: first.end_state, ..message(later) }).await.unwrap().schedule.unwrap();

    let hours_owed = 4 - first.units[0].running_hours as usize;
    assert_eq!(next.units[0].load.iter().filter(|&&load| load > 0.0).count(), hours_owed);
    assert!(first.store_kwh[2] > 100.0);
    assert_close(next.store_kwh[2], first.store_kwh[2], 1e-6);
}

#[tokio::test]
async fn a_change_to_a_unit_that_the_site_lacks_is_refused() {
    let changes = json!({"id": "site", "registered": true, "units": [{"id": "turbine"}]});
    let refused = stack_with_site().await.plan(message(with(three_hours(), [("site", changes)]))).await.unwrap_err();
    assert_eq!(bad_fields(refused), ["site.units[0].id"]);
}

#[tokio::test]
async fn a_site_is_checked_updated_listed_and_deleted() {
    let stack = stack_with_site().await;
    let mut sites = client_of!(stack, SiteServiceClient, DispatchPlanner);
    let update = |efficiency| {
        message::<UpdateSiteRequest>(
            json!({"site": with(with_store(), [("site.boiler.efficiency", json!(efficiency))])["site"]}),
        )
    };
    assert_eq!(bad_fields(sites.update_site(update(92.0)).await.unwrap_err()), ["site.boiler.efficiency"]);
    sites.update_site(update(0.92)).await.unwrap();
    let listed = sites.list_sites(ListSitesRequest::default()).await.unwrap().into_inner().sites;
    assert_eq!(listed.into_iter().map(|stored| stored.site).collect::<Vec<_>>(), [update(0.92).site]);

    sites.delete_site(DeleteSiteRequest { id: "site".into(), ..Default::default() }).await.unwrap();
    assert_eq!(
        sites.get_site(GetSiteRequest { id: "site".into(), changes: None }).await.unwrap_err().code(),
        Code::NotFound
    );
}

#[tokio::test]
async fn large_sites_come_in_pages_that_a_default_client_can_take() {
    let stack = Stack::start().await;
    let mut sites = SiteServiceClient::new(stack.upstream(ServiceName::DispatchPlanner).transport(&stack.caller));
    for id in ["a", "b", "c", "d", "e"] {
        let mut create: CreateSiteRequest =
            message(json!({"site": with(with_store()["site"].take(), [("id", json!(id))])}));
        let site = create.site.as_mut().unwrap();
        site.heat_demand_kw.as_mut().unwrap().values = vec![400.0; 110_000];
        sites.create_site(create).await.unwrap();
    }
    let mut page = async |page_token| {
        let page = sites.list_sites(ListSitesRequest { page_size: 0, page_token }).await.unwrap().into_inner();
        (page.sites.into_iter().map(|stored| stored.site.unwrap().id).collect::<String>(), page.next_page_token)
    };
    let (first, token) = page(String::new()).await;
    assert_eq!((first.as_str(), page(token).await), ("abc", ("de".into(), String::new())));
}
