//! A good request for every RPC, about one small set of stored things. The tests that sweep all RPCs start from these,
//! and fail until a new RPC has one.

use cogen_proto::chp::*;
use cogen_proto::dispatch::*;
use cogen_proto::forecast::*;
use cogen_runtime::Caller;
use prost::Message;
use serde_json::{Value, json};
use tonic::{Code, Status};

use crate::support::raw::{Rpc, encoded};
use crate::support::requests::{START, engine, file, hourly};

/// Stores what the samples are about, or puts it back as it was.
pub async fn stock(rpcs: &[Rpc], caller: &Caller) {
    for name in ["WriteSeries", "UpdateSeries", "WriteVendorForecast", "UpdateUnit", "UpdateSite"] {
        let rpc = rpcs.iter().find(|rpc| rpc.name() == name).unwrap();
        rpc.call(caller, request_for(name)).await.unwrap_or_else(|status| panic!("{name}: {status}"));
    }
    // A run cannot be put back. One that is there already, or has been stopped, stays as it is.
    for name in ["StartRun", "AdvanceRun"] {
        let outcome = rpcs.iter().find(|rpc| rpc.name() == name).unwrap().call(caller, request_for(name)).await;
        let is_there = |status: &Status| matches!(status.code(), Code::AlreadyExists | Code::FailedPrecondition);
        assert!(outcome.as_ref().err().is_none_or(is_there), "{name}: {outcome:?}");
    }
}

fn site() -> Value {
    let profile = |value: f64| json!({"values": [value]});
    json!({
        "id": "site",
        "units": [{"id": "engine", "initial": {"load": 0.5, "held_for": "3600s"}, "max_load": profile(1.0)}],
        "fuel_co2_tonnes_per_mwh": 0.2,
        "heat_demand_kw": {"values": [500], "scale": 1},
        "boiler": {"max_heat_kw": profile(600.0), "efficiency": 0.9},
        "power_to_heat": {"max_heat_kw": profile(100.0), "cop": profile(3.0)},
        "heat_store": {"capacity_kwh": 1500, "initial_kwh": 300, "loss_per_hour": 0.01},
        "max_heat_dump_kw": 100,
        "electricity_demand_kw": profile(200.0),
        "grid": {"max_export_kw": profile(700.0), "import_fee_per_mwh": profile(10.0)},
    })
}

/// The same site in full, so that changing one number reaches the programmes.
fn inline_site() -> Value {
    let mut site = site();
    site["units"][0]["spec"] = file("examples/paper-unit.json")["site"]["units"][0]["spec"].take();
    site
}

/// For the RPCs that take a site in full: a request about one that sets every field.
pub fn general_request_for(rpc: &str) -> Option<Vec<u8>> {
    let plan: PlanRequest = crate::support::requests::message(crate::general::everything());
    let PlanRequest { horizon, prices, site, .. } = plan.clone();
    Some(match rpc {
        "Plan" => plan.encode_to_vec(),
        "PlanFleet" => {
            PlanFleetRequest { horizon, prices, sites: Vec::from_iter(site), ..Default::default() }.encode_to_vec()
        }
        "UpdateSite" => UpdateSiteRequest { site, allow_missing: true, ..Default::default() }.encode_to_vec(),
        _ => return None,
    })
}

pub fn request_for(rpc: &str) -> Vec<u8> {
    let horizon = json!({"start_time": START, "step": "3600s", "steps": 6, "time_zone": "Europe/Berlin"});
    let prices = json!({"electricity": {"series_id": "price"}, "fuel": {"values": [20]}, "heat": {"values": [30]}});
    let registered = json!({"id": "site", "registered": true});
    let unit = json!({"id": "engine", "spec": engine()});
    let history: Vec<_> = (0..24 * 5).map(|hour| f64::from(40 + hour * 7 % 50)).collect();
    let position = json!({"export_kw": {"values": [300]}, "deviation_cost_per_mwh": 50});
    let portfolio = json!({"max_export_kw": {"values": [500]}, "position": position});
    let test_points = json!([{"load": 0.5, "efficiency": 0.8}, {"load": 1, "efficiency": 0.88}]);
    match rpc {
        "WriteSeries" => {
            WriteSeriesRequest { writes: vec![hourly("price", "2025-01-11T00:00:00Z", &history)], ..Default::default() }
                .encode_to_vec()
        }
        "ReadSeries" => encoded::<ReadSeriesRequest>(json!({"id": "price", "start_time": START})),
        "GetSeries" => encoded::<GetSeriesRequest>(json!({"id": "price"})),
        "UpdateSeries" => encoded::<UpdateSeriesRequest>(json!({"series": {"id": "price", "unit": "EUR/MWh"}})),
        "DeleteSeries" => encoded::<DeleteSeriesRequest>(json!({"id": "price"})),
        "Forecast" => encoded::<ForecastRequest>(
            json!({"queries": [{"series_id": "price", "horizon": horizon, "options": {"as_of_time": START}}]}),
        ),

        "Evaluate" => encoded::<EvaluateRequest>(
            json!({"series_id": "price", "start_time": "2025-01-15T18:00:00Z", "lead_steps": 2}),
        ),
        "WriteVendorForecast" => {
            let runs = json!([{"start_time": START, "step": "3600s", "values": [50, 60]}]);
            encoded::<WriteVendorForecastRequest>(
                json!({"forecast": {"series_id": "price", "issue_time": START, "runs": runs}}),
            )
        }
        "ListVendorForecasts" => encoded::<ListVendorForecastsRequest>(json!({"series_id": "price"})),
        "DeleteVendorForecast" => {
            encoded::<DeleteVendorForecastRequest>(json!({"series_id": "price", "issue_time": START}))
        }

        "CreateUnit" => encoded::<CreateUnitRequest>(json!({"unit": unit})),
        "GetUnit" => encoded::<GetUnitRequest>(json!({"id": "engine"})),
        "UpdateUnit" => encoded::<UpdateUnitRequest>(json!({"unit": unit, "allow_missing": true})),
        "DeleteUnit" => encoded::<DeleteUnitRequest>(json!({"id": "engine"})),
        "BuildCurves" => encoded::<BuildCurvesRequest>(
            json!({"units": [{"id": "engine"}, {"spec": inline_site()["units"][0]["spec"]}]}),
        ),
        "EvaluateLoads" => encoded::<EvaluateLoadsRequest>(json!({"unit": {"id": "engine"}, "loads": [0.7]})),
        "GetIntervals" => encoded::<GetIntervalsRequest>(json!({"unit": {"id": "engine"}})),
        "FitEfficiency" => encoded::<FitEfficiencyRequest>(json!({"test_points": test_points, "knot_loads": [0.5, 1]})),

        "CreateSite" => encoded::<CreateSiteRequest>(json!({"site": site()})),
        "GetSite" => encoded::<GetSiteRequest>(json!({"id": "site"})),
        "UpdateSite" => encoded::<UpdateSiteRequest>(json!({"site": site(), "allow_missing": true})),
        "DeleteSite" => encoded::<DeleteSiteRequest>(json!({"id": "site"})),
        "Plan" => encoded::<PlanRequest>(json!({"horizon": horizon, "prices": prices, "site": inline_site()})),
        "PlanFleet" => encoded::<PlanFleetRequest>(
            json!({"horizon": horizon, "prices": prices, "sites": [registered, inline_site()]}),
        ),
        "BuildBids" => encoded::<BuildBidsRequest>(json!({
            "fleet": {"horizon": horizon, "prices": prices, "sites": [registered], "portfolio": {"position": position}},
            "options": {"scenarios": [{"electricity": {"values": [70]}, "weight": 2}], "max_points": 3, "max_blocks": 1},
        })),
        "AssessFlexibility" => encoded::<AssessFlexibilityRequest>(json!({
            "fleet": {"horizon": horizon, "prices": prices, "sites": [registered], "portfolio": portfolio},
            "options": {"first_step": 4, "steps": 1, "notice": "3600s", "max_cost_per_mwh": 500},
        })),

        "Backtest" => encoded::<BacktestRequest>(
            json!({"horizon": horizon, "prices": prices, "site": inline_site(), "market": "MARKET_REAL_TIME"}),
        ),
        "StartRun" => {
            let definition =
                json!({"horizon": horizon, "prices": prices, "site": registered, "forecast": {"model": "naive"}});
            encoded::<StartRunRequest>(json!({"id": "run", "definition": definition}))
        }
        "AdvanceRun" => {
            let measured = json!({"units": [{"id": "engine", "load": 0.5}], "store_kwh": 300});
            encoded::<AdvanceRunRequest>(
                json!({"id": "run", "step": 0, "actuals": {"price": 62}, "measured": measured}),
            )
        }
        "StopRun" => encoded::<StopRunRequest>(json!({"id": "run"})),
        "GetRun" => encoded::<GetRunRequest>(json!({"id": "run"})),
        "ListRunSteps" => encoded::<ListRunStepsRequest>(json!({"id": "run"})),
        "WatchRun" => encoded::<WatchRunRequest>(json!({"id": "run"})),
        "DeleteRun" => encoded::<DeleteRunRequest>(json!({"id": "run"})),

        list if list.starts_with("List") => Vec::new(),
        other => panic!("{other} needs a sample request"),
    }
}
