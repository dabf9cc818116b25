//! Storing series.

use cogen_proto::forecast::series_service_client::SeriesServiceClient;
use cogen_proto::forecast::*;
use serde_json::{Value, json};
use tonic::Code;

use crate::client_of;
use crate::support::command::{Outcomes, Served, cogen};
use crate::support::database::TestDatabase;
use crate::support::requests::{START, bad_fields, hourly, message};
use crate::support::stack::Stack;

async fn read(stack: &Stack, request: Value) -> ReadSeriesResponse {
    client_of!(stack, SeriesServiceClient, PriceForecast)
        .read_series(message::<ReadSeriesRequest>(request))
        .await
        .unwrap()
        .into_inner()
}

fn values(response: &ReadSeriesResponse) -> Vec<f64> {
    response.runs.iter().flat_map(|run| run.values.clone()).collect()
}

#[tokio::test]
async fn writing_again_is_harmless_and_a_correction_replaces() {
    let stack = Stack::start().await;
    for _ in 0..2 {
        stack.write([hourly("price", START, &[1.0, 2.0, 3.0])]).await.unwrap();
    }
    stack.write([hourly("price", "2025-01-15T01:00:00Z", &[-7.5])]).await.unwrap();
    let stored = read(&stack, json!({"id": "price"})).await;
    assert_eq!((values(&stored), stored.runs.len()), (vec![1.0, -7.5, 3.0], 1));
    assert_eq!(stored.series.unwrap().value_count, 3);
}

#[tokio::test]
async fn a_correction_splits_a_value_that_spans_weeks() {
    let stack = Stack::start().await;
    let month = json!({"series": {"id": "gas"}, "runs": [{"start_time": "2025-01-01T00:00:00Z", "step": "2678400s", "values": [30]}]});
    stack.write([message(month.clone())]).await.unwrap();
    stack.write([hourly("gas", "2025-01-22T23:00:00Z", &[99.0])]).await.unwrap();
    assert_eq!(values(&read(&stack, json!({"id": "gas"})).await), [30.0, 99.0, 30.0]);
    assert_eq!(values(&read(&stack, json!({"id": "gas", "start_time": "2025-01-31T00:00:00Z"})).await), [30.0]);

    stack.write([message(month)]).await.unwrap();
    let restored = read(&stack, json!({"id": "gas"})).await;
    assert_eq!((values(&restored), restored.series.unwrap().value_count), (vec![30.0], 1));
}

#[tokio::test]
async fn values_and_series_come_in_pages() {
    let stack = Stack::start().await;
    let all: Vec<_> = (0..500).map(f64::from).collect();
    stack.write(["b", "a", "C"].map(|id| hourly(id, START, &all))).await.unwrap();

    let first = read(&stack, json!({"id": "a", "page_size": 300, "end_time": "2025-02-04T00:00:00Z"})).await;
    let second =
        read(&stack, json!({"id": "a", "page_token": first.next_page_token, "end_time": "2025-02-04T00:00:00Z"})).await;
    assert_eq!(
        ([values(&first), values(&second)].concat(), second.next_page_token.as_str()),
        (all[..480].to_vec(), "")
    );

    let mut client = client_of!(stack, SeriesServiceClient, PriceForecast);
    let first =
        client.list_series(ListSeriesRequest { page_size: 2, page_token: String::new() }).await.unwrap().into_inner();
    let second = client
        .list_series(ListSeriesRequest { page_size: 2, page_token: first.next_page_token })
        .await
        .unwrap()
        .into_inner();
    let ids: Vec<_> = first.series.into_iter().chain(second.series).map(|series| series.id).collect();
    assert_eq!((ids, second.next_page_token), (["C", "a", "b"].map(String::from).to_vec(), String::new()));
}

#[tokio::test]
async fn a_write_with_one_bad_part_stores_nothing() {
    let stack = Stack::start_with(|settings| settings.limits.max_series_values = 3).await;
    let mut not_a_number = hourly("second", START, &[1.0, 2.0]);
    not_a_number.runs[0].values[1] = f64::NAN;
    let refused = stack.write([hourly("first", START, &[1.0]), not_a_number]).await.unwrap_err();
    assert_eq!(bad_fields(refused), ["writes[1].runs[0].values[1]"]);

    stack.write([hourly("full", START, &[1.0, 2.0, 3.0])]).await.unwrap();
    let refused = stack
        .write([hourly("first", START, &[1.0]), hourly("full", "2025-02-01T00:00:00Z", &[4.0])])
        .await
        .unwrap_err();
    assert!(refused.message().contains("limits.max_series_values"), "{refused}");

    let missing =
        client_of!(stack, SeriesServiceClient, PriceForecast).get_series(GetSeriesRequest { id: "first".into() }).await;
    assert_eq!(missing.unwrap_err().code(), Code::NotFound);
    assert_eq!(values(&read(&stack, json!({"id": "full"})).await), [1.0, 2.0, 3.0]);
}

#[tokio::test]
async fn a_late_retry_does_not_undo_a_correction() {
    let stack = Stack::start().await;
    let mut client = client_of!(stack, SeriesServiceClient, PriceForecast);
    let request =
        |value| WriteSeriesRequest { writes: vec![hourly("price", START, &[value])], request_id: "once".into() };
    let first = client.write_series(request(1.0)).await.unwrap().into_inner();
    stack.write([hourly("price", START, &[2.0])]).await.unwrap();

    assert_eq!(client.write_series(request(1.0)).await.unwrap().into_inner(), first);
    assert_eq!(bad_fields(client.write_series(request(3.0)).await.unwrap_err()), ["request_id"]);
    assert_eq!(values(&read(&stack, json!({"id": "price"})).await), [2.0]);
}

#[tokio::test]
async fn a_write_keeps_the_description_and_an_update_replaces_it() {
    let stack = Stack::start().await;
    let mut client = client_of!(stack, SeriesServiceClient, PriceForecast);
    stack
        .write([message(json!({"series": {"id": "price", "time_zone": "Europe/Berlin", "driver_ids": ["load"]}}))])
        .await
        .unwrap();
    stack.write([hourly("price", START, &[1.0])]).await.unwrap();
    assert_eq!(read(&stack, json!({"id": "price"})).await.series.unwrap().time_zone, "Europe/Berlin");

    let update: UpdateSeriesRequest = message(json!({"series": {"id": "price", "unit": "EUR/MWh"}}));
    let series = client.update_series(update).await.unwrap().into_inner().series.unwrap();
    assert_eq!((series.unit.as_str(), series.driver_ids.len(), series.value_count), ("EUR/MWh", 0, 1));

    client.delete_series(DeleteSeriesRequest { id: "price".into(), ..Default::default() }).await.unwrap();
    stack.write([hourly("price", "2025-01-15T05:00:00Z", &[9.0])]).await.unwrap();
    assert_eq!(values(&read(&stack, json!({"id": "price"})).await), [9.0]);
}

#[tokio::test]
async fn an_acknowledged_import_survives_a_kill() {
    let database = TestDatabase::new().await;
    let server = Served::start(&mut cogen(&["serve"]), &database.url);
    server.cogen(&["series", "import", "examples/synthetic-history.csv"]).succeeds();
    let before = server.cogen(&["series", "export", "electricity"]).succeeds();
    drop(server);

    let server = Served::start(&mut cogen(&["serve"]), &database.url);
    assert_eq!(server.cogen(&["series", "export", "electricity"]).succeeds(), before);
    assert_eq!(before.lines().count(), 1 + 12 * 7 * 24);
}
