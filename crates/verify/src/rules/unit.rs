//! A unit is off or on its curve, and between its least and its greatest load.

use cogen_plant::{Curve, Kw, Load, OperatingPoint};
use cogen_site::{AssetId, Owner, tolerance};

use super::region::is_in_region;
use super::{Case, Findings};
use crate::violation::Rule;

const LOAD_SLACK: Load = Load(tolerance::CHECK);

pub fn check(case: Case<'_>, findings: &mut Findings) {
    for (index, (unit, run)) in case.problem.site.units.iter().zip(&case.schedule.units).enumerate() {
        let (owner, mut lawful) = (Owner::Asset(AssetId::Unit(index)), OperatingPoint::OFF);
        for step in 0..case.problem.steps() {
            let (point, max_load) = (run.point(step), unit.max_load.at(step));
            if point == lawful || point == OperatingPoint::OFF || is_on_curve(&unit.curve, &point) {
                lawful = point;
            } else {
                findings.require(false, Rule::Curve, owner, step);
            }
            findings.require(point.load <= max_load + LOAD_SLACK, Rule::MaxLoad, owner, step);
            let min_load = unit.min_load.at(step);
            if min_load > Load::ZERO {
                // A derating may end in a gap of the curve, and then the unit can only run below it.
                let usable = unit.curve.segments().iter().rfind(|segment| segment.from.load <= max_load);
                let least = usable.map_or(Load::ZERO, |segment| segment.to.load.min(max_load).min(min_load));
                findings.require(point.load >= least - LOAD_SLACK, Rule::MinLoad, owner, step);
            }
        }
    }
}

fn is_on_curve(curve: &Curve, point: &OperatingPoint) -> bool {
    let full = curve.highest().fuel;
    let near = |one: Kw, other: Kw| (one - other).abs() <= full * tolerance::CHECK;
    if !curve.region().is_empty() {
        return near(point.fuel, full * point.load.0) && is_in_region(curve.region(), point, full.0 * tolerance::CHECK);
    }
    curve.segments().iter().rev().any(|segment| {
        segment.from.load - LOAD_SLACK <= point.load && point.load <= segment.to.load + LOAD_SLACK && {
            let expected = segment.at(point.load);
            near(point.electric, expected.electric)
                && near(point.heat, expected.heat)
                && near(point.fuel, expected.fuel)
        }
    })
}
