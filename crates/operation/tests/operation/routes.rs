//! Routes on any network, and over several steps.

use cogen_dispatch::{Dispatcher, Options};
use cogen_operation::{RouteRule, Strategy, Waypoint, check_routes, site_routes};
use cogen_plant::{Hours, Kw, Load};
use cogen_site::*;

use crate::plant::{operation, rounded, with_engine};

#[test]
fn a_unit_ramps_down_before_its_fuel_or_its_steam_network_tightens() {
    for is_fuel in [true, false] {
        let (mut site, mut network) = (with_engine(), Network::new("network"));
        (site.units[0].ramp_per_minute, site.units[0].initial.load) = (Some(Load(0.02)), Load(1.0));
        let id = NetworkId(site.networks.len());
        if is_fuel {
            site.units[0].fuel_network = id;
            site.sources.push(Source::new("digester", id, [2500.0, 1500.0].map(Kw).into_iter().collect()));
        } else {
            site.units[0].heat_network = id;
            network.demand = Some([800.0, 480.0].map(Kw).into_iter().collect());
        }
        site.add_network(network);
        let conditions = operation(site, &[100.0; 2]).conditions(&Default::default(), 0..2);
        let problem = &conditions.problem();
        let schedule = Dispatcher::default().plan(problem, &Options::default()).unwrap().schedule;
        let mut routes = site_routes(problem, &schedule, Strategy::FlatOut);
        assert_eq!((rounded(&schedule.units[0].load), rounded(&[routes[0][0].exit()])), (vec![1.0, 0.6], vec![0.6]));
        assert_eq!(check_routes(problem, &schedule, &routes), []);

        // One that ramps only once the boundary has come is found out.
        let at = |(time, load)| Waypoint { time: Hours(time), load: Load(load) };
        routes[0][0].waypoints = [(0.0, 1.0), (1.0, 1.0)].map(at).into();
        routes[0][1].waypoints = [(0.0, 1.0), (1.0 / 3.0, 0.6), (1.0, 0.6)].map(at).into();
        let broken: Vec<_> = check_routes(problem, &schedule, &routes).iter().map(|it| (it.step, it.rule)).collect();
        assert_eq!(broken, [(1, if is_fuel { RouteRule::Shortage(id) } else { RouteRule::Surplus(id) })]);
    }
}

#[test]
fn a_pre_ramp_begins_as_many_steps_early_as_it_must() {
    // Each rise takes a whole step, and so does most of the fall that the derating calls for.
    let mut site = with_engine();
    site.units[0].ramp_per_minute = Some(Load(0.25 / 60.0));
    site.units[0].max_load = [1.0, 1.0, 1.0, 0.8].map(Load).into_iter().collect();
    let conditions = operation(site, &[100.0; 4]).conditions(&Default::default(), 0..4);
    let problem = &conditions.problem();
    let schedule = Dispatcher::default().plan(problem, &Options::default()).unwrap().schedule;
    let routes = site_routes(problem, &schedule, Strategy::FlatOut);
    assert_eq!(rounded(&schedule.units[0].load), [0.5, 0.75, 1.0, 0.8]);
    assert_eq!(rounded(&routes[0].iter().map(|route| route.exit()).collect::<Vec<_>>()), [0.7, 0.95, 0.8, 0.8]);
    assert_eq!(check_routes(problem, &schedule, &routes), []);
}
