use super::*;

/// The engine takes 20 minutes from full load to half, and steps 1 and 2 allow only half.
#[tokio::test]
async fn a_route_ramps_down_before_a_limit_and_up_after_it() {
    let stack = Stack::start().await;
    for case in ["03-route-export", "03-route-heat", "03-route-ramp"] {
        let request = with(file(&format!("tests/cases/faults/{case}.json")), [("include_routes", json!(true))]);
        let answer = stack.plan(message(request)).await.unwrap();
        assert_eq!(reasons(&answer.schedule.unwrap().warnings), [""; 0], "{case}");
        let waypoints = &answer.routes[0].waypoints;
        let minute = |index: usize| (waypoints[index].time.unwrap().seconds - waypoints[0].time.unwrap().seconds) / 60;
        for (index, waypoint) in waypoints.iter().enumerate().skip(1) {
            let change = (waypoint.load - waypoints[index - 1].load).abs();
            assert!(change <= 0.025 * (minute(index) - minute(index - 1)) as f64 + 1e-6, "{case}: {waypoints:?}");
            assert!(waypoint.load <= 0.5 + 1e-6 || !(41..200).contains(&minute(index)), "{case}: {waypoints:?}");
        }
        assert_close(waypoints.last().unwrap().load, 1.0, 1e-6);
    }
}
