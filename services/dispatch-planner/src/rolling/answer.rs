//! From an operation's results to messages.

use std::collections::HashMap;

use cogen_operation::Route;
use cogen_proto::Timestamp;
use cogen_proto::dispatch as proto;
use cogen_proto::types::Warning;
use cogen_series::Timeline;
use cogen_site::{Site, Unit};

/// A year can have thousands of a kind, and its schedule shows them all.
const MOST_OF_A_KIND: usize = 20;

/// `routes` has each unit's route through each step of the timeline.
pub fn routes(site: &Site, timeline: &Timeline, routes: Vec<Vec<Route>>) -> Vec<proto::Route> {
    let joined = |(unit, routes): (&Unit, Vec<Route>)| {
        let mut waypoints: Vec<proto::Waypoint> = Vec::new();
        for (step, route) in routes.iter().enumerate() {
            for waypoint in &route.waypoints {
                let millis = timeline.start_of(step) * 1000 + (waypoint.time.0 * 3_600_000.0).round() as i64;
                let time = Timestamp { seconds: millis / 1000, nanos: (millis % 1000) as i32 * 1_000_000 };
                let next = proto::Waypoint { time: Some(time), load: waypoint.load.0 };
                match &mut waypoints[..] {
                    [.., last] if *last == next => {}
                    [.., before, last] if before.load == next.load && last.load == next.load => *last = next,
                    _ => waypoints.push(next),
                }
            }
        }
        proto::Route { unit_id: unit.id.clone(), waypoints, profit: routes.iter().map(|route| route.profit.0).sum() }
    };
    site.units.iter().zip(routes).map(joined).collect()
}

/// A warning that concerns no one step.
pub fn warning(reason: &str, subject: &str, message: impl ToString) -> Warning {
    Warning { reason: reason.into(), message: message.to_string(), subject: subject.into(), step: None }
}

/// Adds the warnings whose reason is new for their subject.
pub fn add_new(warnings: &mut Vec<Warning>, more: Vec<Warning>) {
    for warning in more {
        if !warnings.iter().any(|given| given.reason == warning.reason && given.subject == warning.subject) {
            warnings.push(warning);
        }
    }
}

/// Keeps the first warnings of each reason, and counts the rest.
pub fn abridge(warnings: &mut Vec<Warning>) {
    let (mut counts, mut reasons) = (HashMap::<String, usize>::new(), Vec::new());
    warnings.retain(|warning| {
        let count = counts.entry(warning.reason.clone()).or_default();
        *count += 1;
        reasons.extend((*count == MOST_OF_A_KIND + 1).then(|| warning.reason.clone()));
        *count <= MOST_OF_A_KIND
    });
    let summary = |reason: &String| format!("{} more {reason} warnings are left out", counts[reason] - MOST_OF_A_KIND);
    warnings.extend(reasons.iter().map(|reason| warning(reason, "", summary(reason))));
}
