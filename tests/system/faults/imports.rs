use cogen_proto::forecast::series_service_client::SeriesServiceClient;
use cogen_proto::forecast::{ReadSeriesRequest, WriteSeriesRequest, WriteSeriesResponse};
use tonic::Code;

use super::*;

fn on(server: &Served, line: &str) -> Command {
    let mut command = among_cases(line);
    command.env("COGEN_ENDPOINT", &server.address);
    command
}

async fn write(stack: &Stack, series: SeriesWrite) -> Result<WriteSeriesResponse, tonic::Status> {
    let request = WriteSeriesRequest { writes: vec![series], ..Default::default() };
    Ok(client_of!(stack, SeriesServiceClient, PriceForecast).write_series(request).await?.into_inner())
}

async fn stored(stack: &Stack, id: &str) -> (String, Vec<f64>) {
    let request = ReadSeriesRequest { id: id.into(), ..Default::default() };
    let answer = client_of!(stack, SeriesServiceClient, PriceForecast).read_series(request).await.unwrap().into_inner();
    (answer.series.unwrap().unit, answer.runs.into_iter().flat_map(|run| run.values).collect())
}

#[test]
fn another_currency_is_refused_and_a_file_that_replaces_values_says_how_many() {
    let database = TestDatabase::sqlite();
    let server = Served::start(&mut cogen(&["serve"]), &database.url);
    on(&server, "series import 10-two-currencies-1.csv").succeeds();
    let before = on(&server, "series export price").json();
    for line in [
        "series import 10-two-currencies-2.csv",
        "forecast price --series 10-two-currencies-2.csv",
        "vendor import price 10-two-currencies-2.csv --issue-time 2025-06-01",
    ] {
        let refusal = on(&server, line).fails();
        assert!(refusal.contains("EUR/MWh") && refusal.contains("DKK/MWh"), "{refusal}");
    }
    assert_eq!(on(&server, "series export price").json(), before);

    let said = |line| String::from_utf8(on(&server, line).output().unwrap().stderr).unwrap();
    let replacing = "forecast price --series 14-stored-values-replaced.csv --json";
    assert!(said(replacing).starts_with("warning: this changed 3 stored values of `price`"));
    assert_eq!(said(replacing), "");
    assert!(said("series import 10-two-currencies-1.csv").starts_with("warning: this changed 3 stored values"));
}

#[test]
fn a_vendors_forecast_is_converted_to_the_series_unit() {
    let (database, folder) = (TestDatabase::sqlite(), Folder::new());
    let server = Served::start(&mut cogen(&["serve"]), &database.url);
    let rows = |first: i64, value| (first..first + 2).map(move |hour| (START_TIME + hour * HOUR, value));
    server.cogen(&["series", "import", &folder.csv("meter.csv", "heat [kW]", rows(0, 500.0))]).succeeds();
    let forecast = folder.csv("vendor.csv", "heat [MW]", rows(2, 0.75));
    server.cogen(&["vendor", "import", "heat", &forecast, "--issue-time", START]).succeeds();
    assert_eq!(numbers(&on(&server, "forecast heat --model vendor --steps 2").json()["values"]), [750.0; 2]);
}

#[tokio::test]
async fn values_join_a_series_in_its_own_unit_or_not_at_all() {
    let stack = Stack::start().await;
    write(&stack, labelled("heat", "kW", 15, &[600.0; 4])).await.unwrap();
    for (unit, values, changed, expected) in [
        ("MW", [0.6, 0.6], 0, &["UNIT_CONVERTED"][..]),
        ("kWh", [150.0, 100.0], 1, &["UNIT_CONVERTED", "VALUES_CHANGED"]),
        ("kW th", [500.0, 400.0], 1, &["VALUES_CHANGED"]),
        ("", [500.0, 400.0], 0, &[]),
    ] {
        let answer = write(&stack, labelled("heat", unit, 15, &values)).await.unwrap();
        assert_eq!(
            (&answer.changed_value_counts[..], &reasons(&answer.warnings)[..]),
            (&[changed][..], expected),
            "{unit}"
        );
    }
    for (unit, value) in [("°C", 1.0), ("EUR/MWh", 1.0), ("buckets", 1.0), ("GW", 1e11)] {
        let refusal = write(&stack, labelled("heat", unit, 15, &[value])).await.unwrap_err();
        assert!(refusal.code() == Code::FailedPrecondition && refusal.message().contains(unit), "{refusal}");
    }
    assert_eq!(stored(&stack, "heat").await, ("kW".into(), vec![500.0, 400.0, 600.0, 600.0]));
}

#[tokio::test]
async fn a_write_says_when_it_changes_what_stored_values_mean() {
    let stack = Stack::start().await;
    let in_zone = |zone: &str, mut write: SeriesWrite| {
        write.series.as_mut().unwrap().time_zone = zone.into();
        write
    };
    write(&stack, in_zone("Europe/Berlin", labelled("heat", "", 60, &[600.0; 4]))).await.unwrap();
    let answer = write(&stack, in_zone("UTC", labelled("heat", "MW", 60, &[600.0]))).await.unwrap();
    assert_eq!(reasons(&answer.warnings), ["UNIT_ASSUMED", "ZONE_CHANGED"]);
}

#[tokio::test]
async fn a_correction_to_part_of_an_interval_leaves_the_rest_its_share_of_the_energy() {
    let stack = Stack::start().await;
    write(&stack, labelled("heat", "kWh", 60, &[600.0])).await.unwrap();
    let answer = write(&stack, labelled("heat", "kWh", 15, &[150.0])).await.unwrap();
    assert_eq!((answer.changed_value_counts, stored(&stack, "heat").await.1), (vec![0], vec![150.0, 450.0]));
}
