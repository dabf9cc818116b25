//! Registered general sites.

use cogen_proto::dispatch::site_service_client::SiteServiceClient;
use cogen_proto::dispatch::{CreateSiteRequest, GetSiteRequest, ListSitesRequest, PlanRequest, Site};
use prost_reflect::DescriptorPool;
use serde_json::{Value, json};

use super::{constant, converter, everything};
use crate::client_of;
use crate::support::requests::{bad_fields, message, with};
use crate::support::stack::Stack;

pub async fn stack_with_site() -> Stack {
    let stack = Stack::start().await;
    let create: CreateSiteRequest = message(json!({"site": everything()["site"]}));
    client_of!(stack, SiteServiceClient, DispatchPlanner).create_site(create).await.unwrap();
    stack
}

fn changed(changes: Value) -> Value {
    with(everything(), [("site", with(changes, [("id", json!("everything")), ("registered", json!(true))]))])
}

#[tokio::test]
async fn a_general_site_is_listed_whole() {
    let stack = stack_with_site().await;
    let listed = client_of!(stack, SiteServiceClient, DispatchPlanner).list_sites(ListSitesRequest::default()).await;
    assert_eq!(listed.unwrap().into_inner().sites[0].site, Some(message(everything()["site"].take())));
}

#[tokio::test]
async fn changes_are_merged_by_id_and_field_by_field() {
    let stack = stack_with_site().await;
    let changes = changed(json!({
        "units": [{"id": "engine", "premium": {"max_kwh": 0}}],
        "networks": [{"id": "biogas", "purchase": {"max_kw": constant(900.0)}}, {"id": "cold", "max_dump_kw": 0}],
        "converters": [{"id": "gas-boiler", "cost_per_mwh": constant(4.0)}],
        "sources": [{"id": "digester", "max_kw": constant(100.0)}],
        "stores": [{"id": "battery", "initial_kwh": 0}],
        "budgets": [{"id": "permit", "max_starts": 1}],
        "grid": {"peak_charge": {"paid_kw": 0}},
        "prices": {"heat": constant(0.0)},
    }));
    let in_full = [
        ("site.units.0.premium.max_kwh", json!(0)),
        ("site.networks.1.purchase.max_kw", constant(900.0)),
        ("site.networks.0.max_dump_kw", json!(0)),
        ("site.converters.1.cost_per_mwh", constant(4.0)),
        ("site.sources.0.max_kw", constant(100.0)),
        ("site.stores.0.initial_kwh", json!(0)),
        ("site.budgets.0.max_starts", json!(1)),
        ("site.grid.peak_charge.paid_kw", json!(0)),
        ("site.prices.heat", constant(0.0)),
    ];
    let in_full: PlanRequest = message(with(everything(), in_full));
    let get = GetSiteRequest { id: "everything".into(), changes: message::<PlanRequest>(changes.clone()).site };
    let shown = client_of!(stack, SiteServiceClient, DispatchPlanner).get_site(get).await.unwrap().into_inner();
    assert_eq!(shown.registered.unwrap().site, in_full.site);
    assert_eq!(stack.plan(message(changes)).await.unwrap(), stack.plan(in_full).await.unwrap());
}

#[tokio::test]
async fn no_field_of_a_change_is_dropped_in_silence() {
    let (stack, stored) = (stack_with_site().await, Some(message::<Site>(everything()["site"].take())));
    let mut sites = client_of!(stack, SiteServiceClient, DispatchPlanner);
    let site = DescriptorPool::decode(cogen_proto::DESCRIPTORS).unwrap().get_message_by_name("cogen.dispatch.v1.Site");
    let fields = super::first_release::single_fields(&site.unwrap(), None);
    for (path, change, _) in fields.into_iter().filter(|(path, ..)| path != "id" && path != "registered") {
        let get = GetSiteRequest { id: "everything".into(), changes: Some(change.transcode_to().unwrap()) };
        match sites.get_site(get).await {
            Ok(shown) => assert_ne!(shown.into_inner().registered.unwrap().site, stored, "{path}"),
            Err(refused) => assert!(bad_fields(refused)[0].ends_with("[0].id"), "{path}"),
        }
    }
}

#[tokio::test]
async fn a_whole_new_asset_is_added_and_a_misspelt_change_is_refused() {
    let stack = stack_with_site().await;
    let oil = json!({"id": "oil", "purchase": {"price_per_mwh": constant(1.0)}});
    let added = changed(json!({"networks": [oil], "converters": [converter("stove", "oil", "heat", 0.9)]}));
    let schedule = stack.plan(message(added)).await.unwrap().schedule.unwrap();
    assert!(schedule.converters[2].id == "stove" && !schedule.networks[5].bought_kw.is_empty());

    let twice = json!([{"id": "chiller"}, {"id": "chiller"}]);
    let misspelt =
        json!({"converters": twice, "stores": [{"id": "batery", "initial_kwh": 1}], "networks": [{"id": "cool"}]});
    let refused = stack.plan(message(changed(misspelt))).await.unwrap_err();
    assert_eq!(bad_fields(refused), ["site.converters[1].id", "site.stores[0].id", "site.networks[0].id"]);
}

#[tokio::test]
async fn the_end_state_of_every_asset_is_the_next_requests_site() {
    let stack = stack_with_site().await;
    let first = stack.plan(message(changed(json!({})))).await.unwrap().schedule.unwrap();
    let state: Site = first.end_state.unwrap();
    assert_eq!(state.stores[0].initial_kwh, Some(first.stores[0].level_kwh[2]));
    let chiller = state.converters[0].initial.unwrap();
    assert_eq!((chiller.output_kw, chiller.held_for.unwrap().seconds), (first.converters[0].output_kw[2], 4 * 3600));

    let mut in_full = message::<PlanRequest>(everything()).site.unwrap();
    in_full.units.iter_mut().zip(&state.units).for_each(|(unit, state)| unit.initial = state.initial);
    in_full.converters.iter_mut().zip(&state.converters).for_each(|(it, state)| it.initial = state.initial);
    in_full.stores[0].initial_kwh = state.stores[0].initial_kwh;
    in_full.stores[0].discharged_today_kwh = state.stores[0].discharged_today_kwh;
    let next = async |site| stack.plan(PlanRequest { site: Some(site), ..message(everything()) }).await.unwrap();
    assert_eq!(next(state).await, next(in_full).await);
}
