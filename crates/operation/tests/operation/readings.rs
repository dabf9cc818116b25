//! A live run of a general site, on what each kind of asset reports.

use cogen_operation::{Notice, OutputReading, ProfileFeed, Readings, Role, SiteIncident, SiteOperation};
use cogen_plant::{Kw, Kwh};
use cogen_site::*;

use crate::plant::{Live, constant, converter, operation, rounded, site};

const PUMP: AssetId = AssetId::Converter(0);
const SUN: AssetId = AssetId::Source(0);

/// A demand of 500 kW: 100 from the sun, and the rest from a cheap heat pump before a dear standby.
fn heat_plant() -> SiteOperation {
    let mut site = site();
    site.network_mut(NetworkId::HEAT).demand = Some(constant(500.0));
    site.converters.push(converter("pump", NetworkId::ELECTRICITY, 200.0, 600.0));
    site.converters.push(converter("standby", NetworkId::FUEL, 50.0, 1000.0));
    site.sources.push(Source::new("sun", NetworkId::HEAT, constant(100.0)));
    operation(site, &[10.0; 12])
}

fn begun(operation: SiteOperation) -> Live {
    let mut live = Live::of(operation);
    live.advance(0, &Readings::default());
    live
}

fn reading(asset: AssetId, output: Option<f64>, max_output: Option<f64>) -> Readings {
    let (mut readings, mut reading) = (Readings::default(), OutputReading::default());
    (reading.output, reading.max_output) = (output.map(Kw), max_output.map(Kw));
    readings.outputs.insert(asset, reading);
    readings
}

/// Of the pump, the standby and the sun, in the first step.
fn outputs(schedule: &Schedule) -> Vec<f64> {
    rounded(&[schedule.converters[0][0], schedule.converters[1][0], schedule.sources[0][0]])
}

#[test]
fn noise_in_an_output_changes_nothing() {
    for readings in [
        reading(PUMP, Some(412.0), None),
        reading(SUN, Some(102.0), None),
        reading(AssetId::Converter(1), Some(9.0), None),
    ] {
        let (settled, _, plan) = begun(heat_plant()).advance(1, &readings);
        assert_eq!([outputs(&settled.schedule), outputs(&plan)], [[400.0, 0.0, 100.0]; 2]);
        assert_eq!((settled.notices, settled.incidents), (Vec::new(), Vec::new()));
    }
}

#[test]
fn a_step_is_settled_on_a_sources_reading_and_the_converters_make_up_for_it() {
    let (settled, ..) = begun(heat_plant()).advance(1, &reading(SUN, Some(20.0), None));
    assert_eq!(outputs(&settled.schedule), [480.0, 0.0, 20.0]);
    assert!(matches!(settled.notices[..], [Notice::NotAsOrdered { asset: SUN, measured: 20.0, .. }]));
}

#[test]
fn an_output_beyond_what_the_site_takes_is_settled_and_named() {
    let (settled, ..) = begun(heat_plant()).advance(1, &reading(PUMP, Some(590.0), None));
    assert_eq!(outputs(&settled.schedule), [590.0, 0.0, 0.0]);
    assert_eq!(settled.incidents.iter().map(SiteIncident::reason).collect::<Vec<_>>(), ["BEYOND_LIMITS"]);
}

#[test]
fn a_derating_holds_until_another_is_reported() {
    let mut live = begun(heat_plant());
    assert_eq!(outputs(&live.advance(1, &reading(PUMP, None, Some(0.0))).2), [0.0, 400.0, 100.0]);
    assert_eq!(outputs(&live.advance(2, &reading(SUN, None, Some(30.0))).2), [0.0, 470.0, 30.0]);
    assert_eq!(outputs(&live.advance(3, &reading(PUMP, None, Some(595.0))).2), [470.0, 0.0, 30.0]);
    assert_eq!(live.run.state.max_outputs.keys().collect::<Vec<_>>(), [&SUN]);
}

#[test]
fn a_converter_that_does_not_start_is_tried_again_and_then_planned_around() {
    let (mut live, off) = (begun(heat_plant()), reading(PUMP, Some(0.0), None));
    let (settled, notices, plan) = live.advance(1, &off);
    assert_eq!((settled.schedule.converters[0][0], outputs(&plan)), (Kw::ZERO, vec![400.0, 0.0, 100.0]));
    assert!(matches!(notices[..], [Notice::FailedStart { asset: PUMP, failures: 1, .. }]), "{notices:?}");
    assert_eq!(outputs(&live.advance(2, &off).2), [0.0, 400.0, 100.0]);
}

#[test]
fn each_stores_reading_replaces_its_own_level() {
    let mut operation = heat_plant();
    operation.site.stores.push(Store::new("tank", NetworkId::HEAT, Kwh(900.0), Kwh::ZERO));
    operation.site.stores.push(Store::new("battery", NetworkId::ELECTRICITY, Kwh(300.0), Kwh::ZERO));
    let (mut live, mut readings) = (begun(operation), Readings::default());
    readings.levels.extend([(0, Kwh(640.0)), (1, Kwh(305.0))]);
    live.advance(1, &readings);
    assert_eq!(live.run.state.site.stores, [Kwh(640.0), Kwh(300.0)]);
}

#[test]
fn converters_follow_an_error_in_the_demand_and_a_standby_starts_for_it() {
    let mut operation = heat_plant();
    let key = ProfileKey { owner: Owner::Network(NetworkId::HEAT), field: ProfileField::Demand };
    operation.sources.push(cogen_operation::Source { id: "demand".into(), role: Role::Demand, declared: None });
    operation.feeds.push(ProfileFeed::new(key, 0, Transform::default(), 0.0..=1e9));
    for (demand, expected) in [(650.0, [550.0, 0.0, 100.0]), (900.0, [600.0, 200.0, 100.0]), (80.0, [0.0, 0.0, 80.0])] {
        let mut live = Live::of(operation.clone());
        (live.forecast, live.actual) = (vec![500.0], vec![demand]);
        live.advance(0, &Readings::default());
        let (settled, ..) = live.advance(1, &Readings::default());
        assert_eq!(outputs(&settled.schedule), expected, "at {demand} kW");
        let is_stopped = matches!(settled.incidents[..], [SiteIncident::TurnedDown { asset: PUMP, .. }]);
        assert_eq!(is_stopped, demand == 80.0, "{:?}", settled.incidents);
    }
}
