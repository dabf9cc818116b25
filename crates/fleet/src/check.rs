//! Checks the rule that ties a fleet's sites. It shares no code with the search.

use cogen_plant::{Hours, Kw, Money};
use cogen_series::Timeline;
use cogen_site::{Owner, Schedule};
use cogen_verify::{Rule, Violation};

use crate::portfolio::Portfolio;

/// Rounding that is forgiven, as a share of the flows that are summed.
const TOLERANCE: f64 = 1e-8;

/// Whether the schedules together keep the cap and, if so, what their deviation from the position costs. Each schedule's
/// own rules are for `cogen_verify::check`.
pub fn check<'a>(
    timeline: &Timeline,
    portfolio: &Portfolio,
    schedules: impl IntoIterator<Item = &'a Schedule>,
) -> Result<Money, Violation> {
    let (steps, hours) = (timeline.steps(), Hours(timeline.step_hours()));
    let (mut net_export, mut size) = (vec![Kw::ZERO; steps], Kw(1.0));
    for schedule in schedules {
        if schedule.export.len() != steps || schedule.import.len() != steps {
            return Err(Violation { rule: Rule::Shape, owner: Owner::Site, step: 0 });
        }
        for (step, sum) in net_export.iter_mut().enumerate() {
            *sum += schedule.export[step] - schedule.import[step];
        }
        let made = schedule.units.iter().flat_map(|run| &run.electric);
        size += made.chain(&schedule.import).chain(&schedule.export).copied().fold(Kw::ZERO, Kw::max);
    }
    let mut deviation_cost = Money::ZERO;
    for (step, &export) in net_export.iter().enumerate() {
        if !portfolio.max_export.as_ref().is_none_or(|cap| export <= cap.at(step) + size * TOLERANCE) {
            return Err(Violation { rule: Rule::FleetCap, owner: Owner::Site, step });
        }
        if let Some(position) = &portfolio.position {
            deviation_cost += (export - position.export.at(step)).abs() * hours * position.deviation_cost;
        }
    }
    Ok(deviation_cost)
}
