//! chp-model: the registry, and questions about a curve.

use cogen_proto::chp::curve_service_client::CurveServiceClient;
use cogen_proto::chp::unit_service_client::UnitServiceClient;
use cogen_proto::chp::*;
use serde_json::{Value, json};
use tonic::Code;

use crate::client_of;
use crate::support::assert_close;
use crate::support::requests::{bad_fields, engine, file, message, with};
use crate::support::stack::Stack;

fn paper_unit() -> Value {
    file("examples/paper-unit.json")["site"]["units"][0]["spec"].clone()
}

#[tokio::test]
async fn a_unit_is_created_read_updated_and_deleted() {
    let stack = Stack::start().await;
    let mut units = client_of!(stack, UnitServiceClient, ChpModel);
    let create: CreateUnitRequest = message(json!({"unit": {"id": "engine", "spec": engine()}, "request_id": "first"}));
    let created = units.create_unit(create.clone()).await.unwrap().into_inner();
    assert_eq!(units.create_unit(create.clone()).await.unwrap().into_inner(), created);
    let again = units.create_unit(CreateUnitRequest { request_id: String::new(), ..create }).await;
    assert_eq!(again.unwrap_err().code(), Code::AlreadyExists);

    let etag = created.registered.unwrap().etag;
    let update: UpdateUnitRequest = message(json!({"unit": {"id": "engine", "spec": paper_unit()}, "etag": etag}));
    let updated = units.update_unit(update.clone()).await.unwrap().into_inner().registered;
    assert_eq!(units.update_unit(update).await.unwrap_err().code(), Code::Aborted);
    assert_eq!(units.get_unit(GetUnitRequest { id: "engine".into() }).await.unwrap().into_inner().registered, updated);
    assert_eq!(units.list_units(ListUnitsRequest::default()).await.unwrap().into_inner().units, [updated.unwrap()]);

    units.delete_unit(DeleteUnitRequest { id: "engine".into(), ..Default::default() }).await.unwrap();
    let gone = units.get_unit(GetUnitRequest { id: "engine".into() }).await.unwrap_err();
    assert_eq!((gone.code(), gone.message()), (Code::NotFound, "there is no unit with the id \"engine\""));
}

#[tokio::test]
async fn what_cannot_exist_is_not_registered_and_what_is_odd_is_warned_of() {
    let stack = Stack::start().await;
    let mut units = client_of!(stack, UnitServiceClient, ChpModel);
    let create = |spec| message::<CreateUnitRequest>(json!({"unit": {"id": "unit", "spec": spec}}));
    let impossible = with(engine(), [("datasheet.points.1.fuel_kw", json!(250)), ("start_cost", json!(-1))]);
    let refused = units.create_unit(create(impossible)).await.unwrap_err();
    assert_eq!(bad_fields(refused), ["unit.spec.start_cost", "unit.spec.datasheet.points[1].fuel_kw"]);

    let odd = with(paper_unit(), [("limits.min_electric_kw", json!(400))]);
    let warnings = units.create_unit(create(odd)).await.unwrap().into_inner().warnings;
    assert_eq!((warnings[0].subject.as_str(), warnings.len()), ("unit.spec.limits", 1));
}

#[tokio::test]
async fn one_bad_unit_does_not_spoil_a_batch() {
    let stack = Stack::start().await;
    let request: BuildCurvesRequest =
        message(json!({"units": [{"spec": paper_unit()}, {"id": "absent"}, {"spec": {}}, {"spec": engine()}]}));
    let results =
        client_of!(stack, CurveServiceClient, ChpModel).build_curves(request).await.unwrap().into_inner().results;
    let outcome = |result: CurveResult| {
        result.curve.map(|curve| curve.segments.len()).ok_or_else(|| Code::from(result.error.unwrap().code))
    };
    assert_eq!(
        results.into_iter().map(outcome).collect::<Vec<_>>(),
        [Ok(6), Err(Code::NotFound), Err(Code::InvalidArgument), Ok(1)]
    );
}

#[tokio::test]
async fn the_papers_unit_has_the_seven_intervals_of_table_2() {
    let stack = Stack::start().await;
    let request: GetIntervalsRequest = message(json!({"unit": {"spec": paper_unit()}}));
    let intervals =
        client_of!(stack, CurveServiceClient, ChpModel).get_intervals(request).await.unwrap().into_inner().intervals;
    let row = |interval: &Interval| {
        (interval.to_load, (interval.low.unwrap_or_default().heat_to_power_ratio * 100.0).round() / 100.0)
    };
    let table_2 = [(0.4, 0.0), (0.6, 2.83), (0.65, 2.2), (0.78, 2.2), (0.8, 2.2), (0.9, 1.4), (1.0, 0.8)];
    assert_eq!(intervals.iter().map(row).collect::<Vec<_>>(), table_2);
}

#[tokio::test]
async fn any_load_is_answered_for() {
    let stack = Stack::start().await;
    let request = json!({"unit": {"spec": paper_unit()}, "loads": [0, 0.2, 0.8, 1], "heating_value_kwh_per_m3": 9.5});
    let answer =
        client_of!(stack, CurveServiceClient, ChpModel).evaluate_loads(message::<EvaluateLoadsRequest>(request)).await;
    let results = answer.unwrap().into_inner().results;
    assert_eq!(results.iter().map(|result| result.points.len()).collect::<Vec<_>>(), [1, 0, 2, 1]);
    let full = results[3].points[0];
    assert_close(full.efficiency, 0.878, 1e-9);
    assert_close(full.electric_kw, 555.556, 1e-3);
    assert_close(full.heat_kw, 444.444, 1e-3);
    assert_close(full.gas_m3_per_hour, 119.890, 1e-3);
}

#[tokio::test]
async fn a_fitted_curve_comes_with_its_error() {
    let stack = Stack::start().await;
    let points = [(0.5, 0.79), (0.5, 0.81), (1.0, 0.88)].map(|(load, efficiency)| EfficiencyPoint { load, efficiency });
    let request = FitEfficiencyRequest { test_points: points.into(), knot_loads: Vec::new() };
    let fit = client_of!(stack, CurveServiceClient, ChpModel).fit_efficiency(request).await.unwrap().into_inner();
    assert_close(fit.efficiency[0].efficiency, 0.8, 1e-3);
    assert_close(fit.largest_error, 0.01, 1e-3);
}
