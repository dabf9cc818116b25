//! A unit with two freedoms, such as an extraction turbine: it runs at any weighted mean of some corners.

use crate::curve::{Curve, OperatingPoint, Segment};
use crate::quantity::{Kw, Load};
use crate::remark::{Remark, Remarks};
use crate::shape::{BuiltCurve, warn_of_efficiencies};

/// Load is fuel over the largest corner's.
#[derive(Clone, Debug, PartialEq)]
pub struct Region {
    /// In any order.
    pub corners: Vec<RegionCorner>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RegionCorner {
    pub electric: Kw,
    pub heat: Kw,
    pub fuel: Kw,
}

impl Region {
    /// The unit's curve, or a remark on every field that cannot be right.
    pub fn build(&self) -> Result<BuiltCurve, Vec<Remark>> {
        let mut faults = Remarks::default();
        let most_fuel = self.corners.iter().map(|corner| corner.fuel).fold(Kw::ZERO, Kw::max);
        if faults.require_length(self.corners.len(), "region.corners") {
            self.check(most_fuel, &mut faults);
        }
        faults.into_result()?;

        let point = |&RegionCorner { electric, heat, fuel }| OperatingPoint {
            load: Load(fuel / most_fuel),
            electric,
            heat,
            fuel,
        };
        let curve = Curve::over_region(self.corners.iter().map(point).collect())
            .map_err(|error| vec![Remark { field: "region".into(), message: error.to_string() }])?;
        let mut warnings = Remarks::default();
        warn_of_efficiencies("region", curve.region().iter().copied(), &mut warnings);
        Ok(BuiltCurve { curve, warnings: warnings.0 })
    }

    fn check(&self, most_fuel: Kw, faults: &mut Remarks) {
        let field = |index: usize, name: &str| format!("region.corners[{index}].{name}");
        for (index, &RegionCorner { electric, heat, fuel }) in self.corners.iter().enumerate() {
            faults.require_power(electric, field(index, "electric_kw"));
            faults.require_power(heat, field(index, "heat_kw"));
            faults.require_some_power(fuel, field(index, "fuel_kw"));
        }
        if faults.0.is_empty() {
            for (index, &RegionCorner { electric, heat, fuel }) in self.corners.iter().enumerate() {
                faults.require_fuel_for(electric + heat, fuel, field(index, "fuel_kw"));
                faults.require_share_of_rated(fuel, most_fuel, field(index, "fuel_kw"));
            }
            if self.corners.iter().all(|corner| corner.electric + corner.heat == Kw::ZERO) {
                faults.add("region.corners", "must have a corner that makes electricity or heat, got none");
            }
        }
    }
}

impl Curve {
    /// The points that bound what the unit can do at `load`. For a region they come by falling
    /// electricity, and for any other curve they are its [distinct points](Curve::distinct_points_at).
    pub fn extreme_points_at(&self, load: Load) -> Vec<OperatingPoint> {
        let is_region = !self.region().is_empty() && load > Load::ZERO;
        if is_region { slice(self.region(), load) } else { self.distinct_points_at(load) }
    }
}

fn slice(corners: &[OperatingPoint], load: Load) -> Vec<OperatingPoint> {
    let lines = corners.iter().flat_map(|&from| corners.iter().map(move |&to| Segment { from, to }));
    let crossing = lines.filter(|line| line.contains(load) && (line.from.load < line.to.load || line.from == line.to));
    let mut points: Vec<_> = crossing.map(|line| line.at(load)).collect();
    let by_output = |one: &OperatingPoint, other: &OperatingPoint| {
        other.electric.0.total_cmp(&one.electric.0).then(other.heat.0.total_cmp(&one.heat.0))
    };
    points.sort_by(by_output);

    // Andrew's monotone chain: each side of the hull keeps the points at which it turns the same way.
    let rounding = points.first().map_or(0.0, |point| point.fuel.0 * 1e-9);
    let way = |from: &OperatingPoint, to: &OperatingPoint| ((to.electric - from.electric).0, (to.heat - from.heat).0);
    let side = |points: &mut dyn Iterator<Item = &OperatingPoint>| {
        let mut kept: Vec<OperatingPoint> = Vec::new();
        for next in points {
            while let [.., from, middle] = &kept[..]
                && let (one, other) = (way(from, middle), way(from, next))
                && one.0 * other.1 - one.1 * other.0 <= rounding * from.fuel.0
            {
                kept.pop();
            }
            kept.push(*next);
        }
        kept
    };
    let mut hull = [side(&mut points.iter()), side(&mut points.iter().rev())].concat();
    hull.sort_by(by_output);
    hull.dedup_by(|one, other| way(one, other).0.hypot(way(one, other).1) <= rounding);
    hull
}
