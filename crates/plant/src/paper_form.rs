//! A unit as section 2 of the paper describes it.

use crate::curve::{OperatingPoint, Segment};
use crate::quantity::{Kw, Load};
use crate::remark::Remarks;

const MAX_RATIO: f64 = 100.0;

/// Overall efficiency at some loads, and a heat-to-power ratio for each band of load. Either list may be in any order.
#[derive(Clone, Debug, PartialEq)]
pub struct Curves {
    /// Heat plus electricity at full load.
    pub rated_output: Kw,
    pub efficiency: Vec<EfficiencyPoint>,
    pub heat_to_power: Vec<RatioBand>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EfficiencyPoint {
    pub load: Load,
    pub efficiency: f64,
}

/// Both ends belong to the band: the paper's own results run at exactly 80 % and 100 %.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RatioBand {
    pub from_load: Load,
    pub to_load: Load,
    pub ratio: f64,
}

impl Curves {
    /// The 1 MW unit of the paper's Table A1.
    pub fn paper_unit() -> Self {
        let efficiency = [(0.4, 0.8), (0.65, 0.85), (0.78, 0.867), (0.9, 0.875), (1.0, 0.878)];
        let bands = [(0.4, 0.6, 2.83), (0.6, 0.8, 2.2), (0.8, 0.9, 1.4), (0.9, 1.0, 0.8)];
        Self {
            rated_output: Kw(1000.0),
            efficiency: efficiency.map(|(load, efficiency)| EfficiencyPoint { load: Load(load), efficiency }).into(),
            heat_to_power: bands
                .map(|(from, to, ratio)| RatioBand { from_load: Load(from), to_load: Load(to), ratio })
                .into(),
        }
    }

    pub(crate) fn check(&self, faults: &mut Remarks) {
        faults.require_some_power(self.rated_output, "curves.rated_output_kw");
        let faults_before = faults.0.len();
        if faults.require_length(self.efficiency.len(), "curves.efficiency") {
            self.check_efficiency(faults);
        }
        let efficiency_is_sound = faults.0.len() == faults_before;
        if faults.require_length(self.heat_to_power.len(), "curves.heat_to_power") {
            self.check_bands(efficiency_is_sound, faults);
        }
    }

    fn check_efficiency(&self, faults: &mut Remarks) {
        for (index, point) in self.efficiency.iter().enumerate() {
            let load_field = format!("curves.efficiency[{index}].load");
            faults.require_load(point.load, &load_field);
            let is_new = self.efficiency[..index].iter().all(|earlier| earlier.load != point.load);
            faults.require(is_new, &load_field, "must differ from every other point's", point.load.0);
            faults.require_efficiency(point.efficiency, format_args!("curves.efficiency[{index}].efficiency"));
        }
    }

    fn check_bands(&self, efficiency_is_sound: bool, faults: &mut Remarks) {
        let loads = || self.efficiency.iter().map(|point| point.load);
        let (least, most) = (loads().fold(Load::UNLIMITED, Load::min), loads().fold(Load::ZERO, Load::max));
        for (index, band) in self.heat_to_power.iter().enumerate() {
            let field = |name: &str| format!("curves.heat_to_power[{index}].{name}");
            for (name, load) in [("from_load", band.from_load), ("to_load", band.to_load)] {
                if efficiency_is_sound {
                    let rule = format_args!("must lie within the efficiency points' loads, {least} to {most}");
                    faults.require(least <= load && load <= most, field(name), rule, load.0);
                } else {
                    faults.require_load(load, field(name));
                }
            }
            if band.to_load < band.from_load {
                faults.add(field("to_load"), format_args!("must not be below from_load, got {:?}", band.to_load.0));
            }
            let overlaps = |other: &RatioBand| band.from_load < other.to_load && other.from_load < band.to_load;
            if let Some(other) = self.heat_to_power[..index].iter().position(overlaps) {
                faults
                    .add(field("from_load"), format_args!("must not overlap band {other}, got {:?}", band.from_load.0));
            }
            let rule = format_args!("must be from 0 to {MAX_RATIO}");
            faults.require((0.0..=MAX_RATIO).contains(&band.ratio), field("ratio"), rule, band.ratio);
        }
    }

    /// One segment for each running interval of Table 2: the bands, split at the efficiency points.
    pub(crate) fn segments(&self) -> Vec<Segment> {
        let mut points = self.efficiency.clone();
        points.sort_by(|a, b| a.load.0.total_cmp(&b.load.0));
        let mut bands = self.heat_to_power.clone();
        bands.sort_by(|a, b| a.from_load.0.total_cmp(&b.from_load.0).then(a.to_load.0.total_cmp(&b.to_load.0)));

        let mut segments = Vec::new();
        for band in bands {
            let at = |load: Load| {
                let output = self.rated_output * load.0;
                OperatingPoint {
                    load,
                    electric: output / (1.0 + band.ratio),
                    heat: output * band.ratio / (1.0 + band.ratio),
                    fuel: self.rated_output * fuel_share(&points, load),
                }
            };
            let inside =
                points.iter().map(|point| point.load).filter(|&load| band.from_load < load && load < band.to_load);
            let mut from = at(band.from_load);
            for to in inside.chain([band.to_load]).map(at) {
                segments.push(Segment { from, to });
                from = to;
            }
        }
        segments
    }
}

/// Fuel as a share of rated output at `load`, given efficiency points in order of load.
///
/// The paper leaves the curve between test points open. Fuel that is linear in load gives its concave efficiency curve.
pub(crate) fn fuel_share(points: &[EfficiencyPoint], load: Load) -> f64 {
    let share = |point: EfficiencyPoint| point.load.0 / point.efficiency;
    let next = points.partition_point(|point| point.load < load).min(points.len() - 1);
    let (below, above) = (points[next.saturating_sub(1)], points[next]);
    if next == 0 || load == above.load {
        return share(above);
    }
    share(below) + (share(above) - share(below)) * ((load - below.load) / (above.load - below.load))
}
