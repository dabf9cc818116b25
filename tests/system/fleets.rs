//! Fleets, their portfolios, and the solver's options.

use cogen_proto::dispatch::fleet_service_client::FleetServiceClient;
use cogen_proto::dispatch::{PlanFleetRequest, PlanFleetResponse, SolveStatus};
use cogen_runtime::client::Upstream;
use cogen_runtime::{Caller, client};
use prost::Message;
use serde_json::{Value, json};
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio_stream::wrappers::{ReceiverStream, UnboundedReceiverStream};
use tonic::{Code, Status, Streaming};

use crate::client_of;
use crate::support::assert_close;
use crate::support::command::{Outcomes, cogen};
use crate::support::requests::{START, bad_fields, hourly, message, three_hours, violations, with};
use crate::support::stack::Stack;

/// The site of [`three_hours`] so many times, with the ids 0, 1 and so on.
pub fn fleet_of(count: usize) -> Value {
    let sites = (0..count).map(|index| with(three_hours()["site"].take(), [("id", json!(index.to_string()))]));
    with(three_hours(), [("site", json!(null)), ("sites", sites.collect())])
}

/// The terms, and then each site in a message of its own.
pub fn in_parts(fleet: Value) -> Vec<PlanFleetRequest> {
    let mut terms: PlanFleetRequest = message(fleet);
    let sites = std::mem::take(&mut terms.sites).into_iter();
    [terms]
        .into_iter()
        .chain(sites.map(|site| PlanFleetRequest { sites: vec![site], ..PlanFleetRequest::default() }))
        .collect()
}

pub async fn plan_fleet(stack: &Stack, fleet: Value) -> Result<PlanFleetResponse, Status> {
    let mut fleets = client_of!(stack, FleetServiceClient, DispatchPlanner);
    let mut parts = fleets.plan_fleet(tokio_stream::iter(in_parts(fleet))).await?.into_inner();
    let mut whole = PlanFleetResponse::default();
    while let Some(part) = parts.message().await? {
        whole.merge(&part.encode_to_vec()[..]).unwrap();
    }
    Ok(whole)
}

/// A call to which more can be sent, until the sender is dropped.
pub type OpenFleet = (UnboundedSender<PlanFleetRequest>, Streaming<PlanFleetResponse>);

pub async fn open_fleet(planner: &Upstream, caller: &Caller, first: PlanFleetRequest) -> OpenFleet {
    let (sender, receiver) = unbounded_channel();
    sender.send(first).unwrap();
    let mut fleets = client!(FleetServiceClient, planner, caller);
    (sender, fleets.plan_fleet(UnboundedReceiverStream::new(receiver)).await.unwrap().into_inner())
}

fn must_run() -> [(&'static str, Value); 2] {
    [("sites.0.units.0.initial", json!({"load": 1, "held_for": "0s"})), ("sites.0.units.0.spec.min_up", json!("7200s"))]
}

#[tokio::test]
async fn bad_sites_keep_their_places_with_a_portfolio_or_without() {
    let stack = Stack::start().await;
    let faults = [("sites.0.grid", json!({"max_export_kw": {"values": [1]}})), ("sites.2.max_heat_dump_kw", json!(-1))];
    let free = with(with(fleet_of(4), must_run()), faults);
    let capped = with(free.clone(), [("portfolio.max_export_kw", json!({"values": [1500]}))]);
    for (fleet, profit) in [(free, 120.0), (capped, 90.0)] {
        let answer = plan_fleet(&stack, fleet).await.unwrap();
        let outcomes = answer
            .schedules
            .iter()
            .map(|site| (site.site_id.as_str(), site.error.as_ref().map(|error| Code::from(error.code))));
        let expected =
            [("0", Some(Code::FailedPrecondition)), ("1", None), ("2", Some(Code::InvalidArgument)), ("3", None)];
        assert_eq!((outcomes.collect::<Vec<_>>(), answer.failed_site_count), (expected.into(), 2));
        assert_close(answer.profit(), profit, 1e-6);
    }
}

#[tokio::test]
async fn a_cap_from_a_series_is_kept_priced_and_proven() {
    let stack = Stack::start().await;
    stack.write([hourly("cap", START, &[9000.0, 9000.0, 1700.0])]).await.unwrap();
    let answer = plan_fleet(&stack, with(fleet_of(3), [("portfolio.max_export_kw", json!({"series_id": "cap"}))]))
        .await
        .unwrap();
    let result = answer.portfolio.as_ref().unwrap();
    assert_eq!(result.max_export_kw, [9000.0, 9000.0, 1700.0]);
    assert_close(result.export_kw[2], 1700.0, 1e-6);
    assert_close(result.shadow_price_per_mwh[2], 50.0, 0.5);
    assert_close(answer.profit(), 30.0 + 85.0, 1e-6);
    assert_close(answer.profit_bound.unwrap(), answer.profit() + result.dual_gap, 1e-9);
    assert!(result.dual_gap < 1.0, "{result:?}");
}

#[tokio::test]
async fn the_total_is_net_of_deviation() {
    let position = json!({"export_kw": {"values": [1000]}, "deviation_cost_per_mwh": 20});
    let answer =
        plan_fleet(&Stack::start().await, with(fleet_of(2), [("portfolio.position", position)])).await.unwrap();
    assert_close(answer.schedules.iter().map(|site| site.profit).sum(), -10.0 + 10.0 + 100.0, 1e-6);
    assert_close(answer.profit(), 80.0, 1e-6);
    assert_close(answer.portfolio.unwrap().deviation_cost, 20.0, 1e-6);
}

#[tokio::test]
async fn a_cap_that_cannot_be_kept_names_its_step_and_amount() {
    let fleet = with(with(fleet_of(2), must_run()), [("portfolio.max_export_kw", json!({"values": [900, 300, 900]}))]);
    let refusal = plan_fleet(&Stack::start().await, fleet).await.unwrap_err();
    assert_eq!(refusal.code(), Code::FailedPrecondition);
    assert!(
        refusal.message().contains("portfolio.max_export_kw") && refusal.message().contains("step 1 is 200.000 kW"),
        "{refusal}"
    );
}

#[tokio::test]
async fn a_bad_or_oversized_portfolio_is_refused_by_field() {
    let stack = Stack::start_with(|settings| settings.limits.max_held_steps = 2 * 96).await;
    let portfolio = json!({"max_export_kw": {"values": [1, 2]}, "position": {}});
    let bad = with(fleet_of(1), [("portfolio", portfolio), ("solver.method", json!("METHOD_MILP"))]);
    assert_eq!(
        bad_fields(plan_fleet(&stack, bad).await.unwrap_err()),
        [
            "portfolio.max_export_kw.values",
            "portfolio.position.export_kw",
            "portfolio.position.deviation_cost_per_mwh",
            "solver.method"
        ]
    );
    let large = with(fleet_of(3), [("portfolio.max_export_kw", json!({"values": [1]}))]);
    assert!(violations(plan_fleet(&stack, large).await.unwrap_err())[0].1.contains("limits.max_held_steps"));
}

#[tokio::test]
async fn the_solvers_options_choose_the_method_and_bound_its_time() {
    let stack = Stack::start().await;
    let unit = |id| with(three_hours()["site"]["units"][0].take(), [("id", json!(id))]);
    // The second hour's demand is below an engine's least heat, so the first relaxation proves nothing.
    let plant = with(
        three_hours(),
        [
            ("site.units", json!([unit("one"), unit("other")])),
            ("site.heat_demand_kw", json!({"values": [600, 200, 1000]})),
            ("site.boiler", json!({"efficiency": 1, "max_heat_kw": {"values": [2000]}})),
        ],
    );
    let plan = async |solver| stack.plan(message(with(plant.clone(), [("solver", solver)]))).await;
    for (solver, status) in [
        (json!({}), SolveStatus::Optimal),
        (json!({"method": "METHOD_FAST"}), SolveStatus::Optimal),
        (json!({"time_limit": "0.000000001s"}), SolveStatus::TimeLimit),
    ] {
        let answer = plan(solver).await.unwrap();
        assert_close(answer.profit, 51.0, 1e-6);
        assert!(answer.profit_bound.unwrap() >= answer.profit);
        assert_eq!(answer.schedule.unwrap().solve_status(), status);
    }
    for limit in ["0s", "-1s", "121s"] {
        assert_eq!(bad_fields(plan(json!({"time_limit": limit})).await.unwrap_err()), ["solver.time_limit"]);
    }
}

#[test]
fn the_example_fleet_keeps_its_cap_and_shows_the_shadow_prices() {
    let fleet = || cogen(&["fleet", "examples/fleet.json", "--series", "examples/synthetic-history.csv"]);
    let answer: PlanFleetResponse = message(fleet().json());
    let result = answer.portfolio.unwrap();
    assert!(
        result.export_kw.iter().zip(&result.max_export_kw).all(|(export, cap)| *export <= cap + 1e-3),
        "{result:?}"
    );
    assert!(result.shadow_price_per_mwh.iter().any(|&price| price > 1.0), "{result:?}");
    assert!(fleet().succeeds().contains("shadow price"));
}

#[tokio::test]
async fn a_fleet_may_come_as_thousands_of_small_frames_before_any_answer_is_read() {
    const SITES: usize = 20_000;
    let stack = Stack::start().await;
    // The first sites' answers are so long that the planner waits for a reader, and leaves the later messages unread.
    let long = [("horizon.steps", json!(50_000)), ("prices.electricity.values", json!([60]))];
    let first: PlanFleetRequest = message(with(fleet_of(20), long));
    let tiny = PlanFleetRequest { sites: vec![Default::default()], ..PlanFleetRequest::default() };
    let (sender, receiver) = tokio::sync::mpsc::channel(1);
    sender.send(first).await.unwrap();
    let mut fleets = client_of!(stack, FleetServiceClient, DispatchPlanner);
    let mut answers = fleets.plan_fleet(ReceiverStream::new(receiver)).await.unwrap().into_inner();
    for _ in 0..SITES {
        sender.send(tiny.clone()).await.unwrap();
        tokio::task::yield_now().await;
    }
    drop(sender);
    let mut count = 0;
    while let Some(part) = answers.message().await.unwrap() {
        count += part.schedules.len();
    }
    assert_eq!(count, 20 + SITES);
}
