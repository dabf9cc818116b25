//! The third form of a unit, in chp-model.

use cogen_proto::chp::curve_service_client::CurveServiceClient;
use cogen_proto::chp::{BuildCurvesRequest, EvaluateLoadsRequest, GetIntervalsRequest};
use serde_json::json;

use super::region;
use crate::client_of;
use crate::support::requests::{message, violations, with};
use crate::support::stack::Stack;

#[tokio::test]
async fn a_region_has_its_corners_and_a_slice_at_each_load() {
    let stack = Stack::start().await;
    let mut curves = client_of!(stack, CurveServiceClient, ChpModel);
    let build: BuildCurvesRequest = message(json!({"units": [{"spec": region()}]}));
    let curve = curves.build_curves(build).await.unwrap().into_inner().results.remove(0).curve.unwrap();
    assert_eq!(curve.region.iter().map(|corner| corner.load).collect::<Vec<_>>(), [0.4, 1.0, 1.0, 0.4]);
    assert_eq!(curve.segments.iter().map(|it| it.high.unwrap().electric_kw).collect::<Vec<_>>(), [1000.0]);

    let evaluate: EvaluateLoadsRequest = message(json!({"unit": {"spec": region()}, "loads": [0.2, 0.4, 0.7, 1]}));
    let results = curves.evaluate_loads(evaluate).await.unwrap().into_inner().results;
    let outputs = |load: usize| -> Vec<_> {
        results[load].points.iter().map(|point| (point.electric_kw.round(), point.heat_kw.round())).collect()
    };
    assert_eq!((outputs(0), outputs(1)), (vec![], vec![(400.0, 0.0), (340.0, 400.0)]));
    assert_eq!((outputs(2), outputs(3)), (vec![(700.0, 0.0), (595.0, 700.0)], vec![(1000.0, 0.0), (850.0, 1000.0)]));
}

#[tokio::test]
async fn a_bad_region_is_refused_with_its_field() {
    let stack = Stack::start().await;
    let mut curves = client_of!(stack, CurveServiceClient, ChpModel);
    for (path, value, field, shown) in [
        ("region.corners", json!([]), "region.corners", "got 0"),
        ("region.corners", json!([{"fuel_kw": 9}]), "region.corners", "makes electricity or heat"),
        ("region.corners.1.fuel_kw", json!(0), "region.corners[1].fuel_kw", "got 0"),
        ("region.corners.2.heat_kw", json!(3000), "region.corners[2].fuel_kw", "154 % efficient"),
        ("region.corners.3.electric_kw", json!(-1), "region.corners[3].electric_kw", "got -1"),
        ("limits.max_heat_kw", json!(500), "limits", "cannot cut a `region`"),
        ("cold_starts", json!([{"cost": 1}]), "cold_starts[0].after", "required"),
    ] {
        let request: GetIntervalsRequest = message(json!({"unit": {"spec": with(region(), [(path, value)])}}));
        let named = violations(curves.get_intervals(request).await.unwrap_err());
        assert!(
            named.len() == 1 && named[0].0 == format!("unit.spec.{field}") && named[0].1.contains(shown),
            "{named:?}"
        );
    }
}
