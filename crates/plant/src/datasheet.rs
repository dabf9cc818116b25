//! A unit as its manufacturer describes it.

use crate::curve::{OperatingPoint, Segment};
use crate::quantity::{Kw, Load};
use crate::remark::Remarks;

/// Measured points, in any order. One point is a unit that is either off or flat out.
#[derive(Clone, Debug, PartialEq)]
pub struct Datasheet {
    pub points: Vec<DatasheetPoint>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DatasheetPoint {
    pub electric: Kw,
    pub heat: Kw,
    pub fuel: Kw,
}

impl Datasheet {
    fn rated_electric(&self) -> Kw {
        self.points.iter().map(|point| point.electric).fold(Kw::ZERO, Kw::max)
    }

    pub(crate) fn check(&self, faults: &mut Remarks) {
        if !faults.require_length(self.points.len(), "datasheet.points") {
            return;
        }
        let faults_before = faults.0.len();
        let field = |index: usize, name: &str| format!("datasheet.points[{index}].{name}");
        for (index, point) in self.points.iter().enumerate() {
            let faults_before = faults.0.len();
            faults.require_some_power(point.electric, field(index, "electric_kw"));
            faults.require_power(point.heat, field(index, "heat_kw"));
            faults.require_some_power(point.fuel, field(index, "fuel_kw"));
            if faults.0.len() == faults_before {
                faults.require_fuel_for(point.electric + point.heat, point.fuel, field(index, "fuel_kw"));
            }
            let is_new = self.points[..index].iter().all(|earlier| earlier.electric != point.electric);
            faults.require(
                is_new,
                field(index, "electric_kw"),
                "must differ from every other point's",
                point.electric.0,
            );
        }
        if faults.0.len() == faults_before {
            for (index, point) in self.points.iter().enumerate() {
                faults.require_share_of_rated(point.electric, self.rated_electric(), field(index, "electric_kw"));
            }
        }
    }

    pub(crate) fn segments(&self) -> Vec<Segment> {
        let rated = self.rated_electric();
        let operating = |&DatasheetPoint { electric, heat, fuel }| OperatingPoint {
            load: Load(electric / rated),
            electric,
            heat,
            fuel,
        };
        let mut points: Vec<_> = self.points.iter().map(operating).collect();
        points.sort_by(|a, b| a.load.0.total_cmp(&b.load.0));
        match points[..] {
            [only] => vec![Segment { from: only, to: only }],
            _ => points.windows(2).map(|pair| Segment { from: pair[0], to: pair[1] }).collect(),
        }
    }
}
