//! The output constraints of the paper's equation 18.

use crate::curve::{OperatingPoint, Segment};
use crate::quantity::{Kw, Load};
use crate::remark::{Remark, Remarks, percent};

/// Bounds on a running unit's outputs. An absent one does not bind.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct OutputLimits {
    pub min_electric: Option<Kw>,
    pub max_electric: Option<Kw>,
    pub min_heat: Option<Kw>,
    pub max_heat: Option<Kw>,
}

impl OutputLimits {
    pub(crate) fn check(&self, faults: &mut Remarks) {
        let pairs = [("electric", self.min_electric, self.max_electric), ("heat", self.min_heat, self.max_heat)];
        for (output, least, most) in pairs {
            for (side, limit) in [("min", least), ("max", most)] {
                if let Some(limit) = limit {
                    faults.require_power(limit, format_args!("limits.{side}_{output}_kw"));
                }
            }
            if let Some((least, most)) = least.zip(most).filter(|(least, most)| least > most) {
                let message = format_args!("must not be above max_{output}_kw ({most}), got {:?}", least.0);
                faults.add(format_args!("limits.min_{output}_kw"), message);
            }
        }
    }

    /// What is left of the segments, with a warning for each stretch of whole segments that is lost.
    pub(crate) fn cut(&self, segments: &[Segment], warnings: &mut Remarks) -> Result<Vec<Segment>, Vec<Remark>> {
        let cut: Vec<_> = segments.iter().map(|segment| (segment, self.cut_one(segment))).collect();
        let kept: Vec<_> = cut.iter().filter_map(|(_, left)| *left).collect();
        if kept.is_empty() {
            return Err(vec![Remark { field: "limits".into(), message: self.why_nothing_is_left(segments) }]);
        }
        for lost in cut.split(|(_, left)| left.is_some()) {
            if let Some(((first, _), (last, _))) = lost.first().zip(lost.last()) {
                let (from, to) = (percent(first.from.load), percent(last.to.load));
                warnings.add("limits", format_args!("they cut off every load from {from} to {to}"));
            }
        }
        Ok(kept)
    }

    fn cut_one(&self, segment: &Segment) -> Option<Segment> {
        let electric = loads_within(segment, |point| point.electric, self.min_electric, self.max_electric)?;
        let heat = loads_within(segment, |point| point.heat, self.min_heat, self.max_heat)?;
        let (from, to) = (electric.0.max(heat.0), electric.1.min(heat.1));
        (from <= to).then(|| Segment { from: segment.at(from), to: segment.at(to) })
    }

    fn why_nothing_is_left(&self, segments: &[Segment]) -> String {
        let range = |output: fn(&OperatingPoint) -> Kw| {
            let values = || segments.iter().flat_map(|segment| [output(&segment.from), output(&segment.to)]);
            format!("{:.1} to {:.1} kW", values().fold(Kw::UNLIMITED, Kw::min), values().fold(Kw::ZERO, Kw::max))
        };
        let given = [
            ("min_electric_kw", self.min_electric),
            ("max_electric_kw", self.max_electric),
            ("min_heat_kw", self.min_heat),
            ("max_heat_kw", self.max_heat),
        ];
        let given: Vec<_> = given.iter().filter_map(|(name, limit)| Some(format!("{name} {}", (*limit)?))).collect();
        format!(
            "must leave some load to run at (the unit makes {} of electricity and {} of heat), got {}",
            range(|point| point.electric),
            range(|point| point.heat),
            given.join(", ")
        )
    }
}

/// The loads of a segment at which one output lies within its bounds.
fn loads_within(
    segment: &Segment,
    output: fn(&OperatingPoint) -> Kw,
    least: Option<Kw>,
    most: Option<Kw>,
) -> Option<(Load, Load)> {
    let (least, most) = (least.unwrap_or(Kw::ZERO), most.unwrap_or(Kw::UNLIMITED));
    let Segment { from, to } = segment;
    let (first, last) = (output(from), output(to));
    if first.max(last) < least || most < first.min(last) {
        return None;
    }
    let nearest_allowed = |end: &OperatingPoint| {
        let allowed = output(end).max(least).min(most);
        if allowed == output(end) {
            return end.load;
        }
        (from.load + (to.load - from.load) * ((allowed - first) / (last - first))).min(to.load)
    };
    Some((nearest_allowed(from), nearest_allowed(to)))
}
