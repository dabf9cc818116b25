//! What an advance does: repeated, late, raced, measured, or without the other services.

use super::*;

#[tokio::test]
async fn a_repeat_counts_once_and_a_skipped_or_late_step_has_its_stated_outcome() {
    let stack = Stack::start_with(|settings| settings.limits.max_skipped_steps = 3).await;
    let controller = Controller::running(&stack, "run", merchant()).await;
    let first = controller.send(advance("run", 0, false)).await.unwrap();
    let by_time = AdvanceRunRequest {
        position: first.start_time.map(advance_run_request::Position::StartTime),
        ..advance("run", 0, false)
    };
    assert_eq!(controller.send(by_time).await.unwrap(), first);
    let other = AdvanceRunRequest { actuals: [("price".into(), -5.0)].into(), ..advance("run", 0, false) };
    assert_eq!(controller.send(other).await.unwrap_err().code(), Code::AlreadyExists);
    assert!(
        violations(controller.send(advance("run", 5, false)).await.unwrap_err())[0]
            .1
            .contains("limits.max_skipped_steps")
    );

    let later = controller.send(advance("run", 4, false)).await.unwrap();
    assert!(
        later.skipped_steps == 3
            && ["SKIPPED_STEPS", "SETTLED_ON_FORECAST"].iter().all(|reason| reasons(&later).contains(reason))
    );
    assert_eq!(later.settled.as_ref().unwrap().units[0].load, first.plan.as_ref().unwrap().units[0].load[..4]);
    assert_eq!(controller.send(advance("run", 2, false)).await.unwrap_err().code(), Code::FailedPrecondition);
    assert_eq!(controller.send(advance("run", 0, false)).await.unwrap(), first);
    let run = controller.run("run").await.unwrap();
    assert_eq!((run.next_step, run.skipped_steps, run.profit), (5, 3, later.profit));

    assert_eq!(controller.stop("run", json!({})).await, controller.stop("run", json!({})).await);
    assert_eq!(controller.send(advance("run", 5, false)).await.unwrap_err().code(), Code::FailedPrecondition);
    assert_eq!(controller.send(advance("run", 4, false)).await.unwrap(), later);
}

#[tokio::test(flavor = "multi_thread")]
async fn two_planners_that_race_on_a_step_apply_it_once_and_either_can_be_watched() {
    let stack = Stack::start().await;
    let one = Controller::running(&stack, "run", district()).await;
    let replica = stack.replica(ServiceName::DispatchPlanner, None).await;
    let elsewhere =
        Upstream::at(ServiceName::DispatchPlanner, &replica.address().to_string(), &Default::default()).unwrap();
    let other = Controller::of(&elsewhere, &stack.caller);
    let watch = async |controller: &Controller| {
        controller
            .0
            .clone()
            .watch_run(WatchRunRequest { id: "run".into(), first_step: Some(0) })
            .await
            .unwrap()
            .into_inner()
    };
    let (mut watched, mut cut_off, mut steps) = (watch(&one).await, watch(&other).await, Vec::new());
    for step in 0..6 {
        let (first, second) =
            tokio::join!(one.send(advance("run", step, true)), other.send(advance("run", step, true)));
        assert_eq!(first.as_ref().unwrap(), second.as_ref().unwrap());
        steps.push(Event::Step(first.unwrap()));
    }
    steps.push(Event::Step(other.send(advance("run", 6, true)).await.unwrap()));
    let ending = async {
        loop {
            if let Err(status) = cut_off.message().await {
                return status.code();
            }
        }
    };
    assert_eq!(tokio::join!(ending, replica.drain()).0, Code::Unavailable);

    steps.push(Event::Run(one.stop("run", json!({})).await.run.unwrap()));
    let mut events = Vec::new();
    while let Some(response) = watched.message().await.unwrap() {
        events.extend(response.event);
    }
    assert!(matches!(events[0], Event::Run(_)) && events[1..] == steps);
}

#[tokio::test]
async fn without_the_other_services_a_run_goes_on_and_afterwards_their_series_are_whole() {
    let mut stack = crate::metrics::stack().await;
    let definition = with(district(), [("look_ahead", json!("14400s"))]);
    let controller = Controller::running(&stack, "run", definition).await;
    assert!(!controller.send(advance("run", 0, true)).await.unwrap().degraded);
    stack.stop(ServiceName::PriceForecast).await;
    stack.stop(ServiceName::ChpModel).await;
    // The outage outlasts the last forecast.
    for step in 1..7 {
        let answer = controller.send(advance("run", step, true)).await.unwrap();
        assert!(answer.degraded && reasons(&answer).contains(&"DEGRADED") && answer.set_points.len() == 1);
        assert!(!reasons(&answer).contains(&"SETTLED_ON_FORECAST"));
        assert_eq!(
            (answer.series[0].values[0], &answer.series[0].known[..2]),
            (value("price", step), &[true, false][..])
        );
    }
    stack.resume(ServiceName::PriceForecast).await;
    assert!(!controller.send(advance("run", 7, true)).await.unwrap().degraded);
    assert_eq!(controller.run("run").await.unwrap().degraded_steps, 6);
    assert!(
        crate::metrics::scrape(stack.server(ServiceName::DispatchPlanner))
            .await
            .contains("cogen_run_degraded_steps_total 6")
    );
    let mut series = client_of!(stack, SeriesServiceClient, PriceForecast);
    let price = series.get_series(GetSeriesRequest { id: "price".into() }).await.unwrap().into_inner().series.unwrap();
    assert_eq!(price.value_count, 20 * 24 + 8);
}

#[tokio::test]
async fn the_plants_measured_state_overrides_the_runs_own() {
    let stack = Stack::start().await;
    let endless = with(district(), [("horizon.steps", Value::Null), ("prices.electricity", json!({"values": [200]}))]);
    let controller = Controller::running(&stack, "run", with(endless, [("site.max_heat_dump_kw", json!(800))])).await;
    let load = async |step, measured: Value| {
        let request = message(json!({"id": "run", "step": step, "measured": measured}));
        controller.send(request).await.unwrap().set_points[0].load
    };
    assert_eq!(load(0, json!({})).await, 0.6);
    // Found stopped, it waits out its two hours down.
    assert_eq!(load(1, json!({"units": [{"load": 0}], "store_kwh": 123})).await, 0.0);
    assert_eq!(controller.run("run").await.unwrap().state.unwrap().heat_store.unwrap().initial_kwh, Some(123.0));
    assert_eq!([load(2, json!({})).await, load(3, json!({})).await], [0.0, 0.6]);
    assert_eq!(
        [load(4, json!({"units": [{"id": "engine", "max_load": 0.7}]})).await, load(5, json!({})).await],
        [0.7, 0.7]
    );
    assert_eq!(load(6, json!({"units": [{"max_load": 1}]})).await, 1.0);

    let measured = json!({"units": [{"id": "other"}, {"load": 2}], "store_kwh": 2300});
    let bad = json!({"id": "run", "start_time": "2024-10-26T17:30:00Z", "actuals": {"demand": -500, "gas": 5}, "measured": measured});
    let fields = bad_fields(controller.send(message(bad)).await.unwrap_err());
    assert_eq!(fields[3..], ["measured.units[0].id", "measured.units[1].load", "measured.store_kwh"]);
    assert!(fields[0] == "start_time" && fields[1].contains("demand") && fields[2].contains("gas"), "{fields:?}");
}
