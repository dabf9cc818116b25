use super::*;

#[test]
fn a_dead_meter_is_warned_of_and_leaves_the_forecast_at_its_usual_level() {
    let answer = among_cases("forecast heat_demand_kw --series 11-dead-meter.csv").json();
    assert_close(numbers(&answer["values"]).iter().sum::<f64>() / 24.0, 600.0, 30.0);
    assert!(has_warning(&answer["warnings"], "RUN_OF_ZEROS"), "{answer}");
    let line = "evaluate 11-dead-meter.csv --column heat_demand_kw --from 2025-01-17 --lead day-ahead --model naive";
    assert!(has_warning(&among_cases(line).json()["warnings"], "RUN_OF_ZEROS"));
}

#[tokio::test]
async fn a_plan_doubts_a_frozen_demand_and_believes_a_price_of_zero() {
    let stack = Stack::start().await;
    let stalled =
        |value| (0..240).map(|hour| if hour < 230 { f64::from(590 + hour % 21) } else { value }).collect::<Vec<_>>();
    let from = "2025-01-05T00:00:00Z";
    stack.write([hourly("meter", from, &stalled(77.0)), hourly("zone 1", from, &stalled(0.0))]).await.unwrap();
    let changes = [
        ("site.electricity_demand_kw", json!({"series_id": "meter"})),
        ("prices.electricity", json!({"series_id": "zone 1"})),
        ("forecast.model", json!("naive")),
    ];
    let answer = stack.plan(message(with(three_hours(), changes.clone()))).await.unwrap();
    answer.electricity_demand_kw.iter().for_each(|&demand| assert_close(demand, 600.0, 10.0));
    assert_eq!(answer.prices.unwrap().electricity, [0.0; 3]);
    let doubts = |answer: cogen_proto::dispatch::Schedule| -> Vec<_> {
        let doubts = answer.warnings.into_iter().filter(|warning| warning.reason != "UNCALIBRATED");
        doubts.map(|warning| (warning.reason, warning.subject)).collect()
    };
    let frozen = [("FROZEN_VALUE".to_owned(), "meter".to_owned())];
    assert_eq!(doubts(answer.schedule.unwrap()), frozen);

    let on_stored = with(with(three_hours(), changes), [("horizon.start_time", json!("2025-01-14T20:00:00Z"))]);
    let answer = stack.plan(message(on_stored)).await.unwrap();
    assert_eq!((answer.electricity_demand_kw, doubts(answer.schedule.unwrap())), (vec![77.0; 3], frozen.to_vec()));
}

#[test]
fn stray_dates_change_no_forecast_no_evaluation_and_no_first_request() {
    let (folder, rows) =
        (Folder::new(), std::fs::read_to_string(repository("tests/cases/faults/17-stray-year.csv")).unwrap());
    let clean: String = rows.split_inclusive('\n').filter(|row| !row.starts_with("2052")).collect();
    let in_the_past = clean.replace("2025-01-03T05:00Z", "2005-01-03T05:00Z,-9\n2025-01-03T05:00Z");
    let outcomes = |text: &str| {
        let file = folder.write("prices.csv", text);
        let mut forecast = cogen(&["forecast", "price", "--series", &file]).json();
        let is_warned = has_warning(&forecast["warnings"].take(), "STRAY_DATES");
        let scores = cogen(&["evaluate", &file, "--column", "price", "--from", "2025-01-14", "--lead", "1"]).json();
        ((forecast, scores["scores"].clone(), cogen(&["init", "--out", "-", "--series", &file]).succeeds()), is_warned)
    };
    let (right, is_warned) = outcomes(&clean);
    assert!(!is_warned && right.0["model"] == "regression" && right.2.contains("start_time = 2025-01-14T00:00"));
    assert_eq!(outcomes(&rows), (right.clone(), true));
    assert_eq!(outcomes(&in_the_past), (right, true));
}
