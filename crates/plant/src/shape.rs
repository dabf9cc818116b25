use std::fmt::Display;

use crate::curve::{Curve, OperatingPoint, Segment};
use crate::datasheet::Datasheet;
use crate::limits::OutputLimits;
use crate::paper_form::Curves;
use crate::quantity::{Kw, Load};
use crate::remark::{Remark, Remarks, percent};

/// A condensing plant recovers heat that the net heating value leaves out, so it can pass 100 %.
pub const MAX_EFFICIENCY: f64 = 1.15;
/// No power station comes near 100 GW, and sums of such numbers stay far from overflow.
const MAX_POWER: Kw = Kw(1e8);
/// The most points or bands in one list.
const MAX_POINTS: usize = 100;

/// Below this a load or a power cannot be told from off.
const LEAST_LOAD: Load = Load(1e-3);
const LEAST_POWER: Kw = Kw(1e-3);
/// An engine that only makes electricity is this efficient, so less suggests a slip of units.
const ODDLY_LOW_EFFICIENCY: f64 = 0.25;

#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    Curves(Curves),
    Datasheet(Datasheet),
}

/// The part of a unit's description that decides its curve.
#[derive(Clone, Debug, PartialEq)]
pub struct UnitShape {
    pub form: Form,
    pub limits: OutputLimits,
}

#[derive(Clone, Debug, PartialEq)]
pub struct BuiltCurve {
    pub curve: Curve,
    /// What is possible but odd.
    pub warnings: Vec<Remark>,
}

impl UnitShape {
    /// The unit's curve, or a remark on every field that cannot be right.
    pub fn build(&self) -> Result<BuiltCurve, Vec<Remark>> {
        let mut faults = Remarks::default();
        match &self.form {
            Form::Curves(curves) => curves.check(&mut faults),
            Form::Datasheet(datasheet) => datasheet.check(&mut faults),
        }
        self.limits.check(&mut faults);
        faults.into_result()?;

        let (field, uncut) = match &self.form {
            Form::Curves(curves) => ("curves", curves.segments()),
            Form::Datasheet(datasheet) => ("datasheet", datasheet.segments()),
        };
        let mut warnings = Remarks::default();
        warn_of_oddities(field, &uncut, &mut warnings);
        let segments = self.limits.cut(&uncut, &mut warnings)?;
        let curve =
            Curve::new(segments).map_err(|error| vec![Remark { field: field.into(), message: error.to_string() }])?;
        Ok(BuiltCurve { curve, warnings: warnings.0 })
    }
}

pub(crate) fn warn_of_efficiencies(
    field: &str,
    points: impl Iterator<Item = OperatingPoint> + Clone,
    warnings: &mut Remarks,
) {
    let mut warn_of_efficiency = |is_odd: fn(f64) -> bool, why: &str| {
        if let Some(point) = points.clone().find(|point| is_odd(point.efficiency())) {
            let (efficiency, load) = (percent(point.efficiency()), percent(point.load));
            warnings.add(field, format_args!("efficiency is {efficiency} at {load} load, {why}"));
        }
    };
    warn_of_efficiency(|efficiency| efficiency > 1.0 + 1e-9, "which only a condensing plant reaches");
    warn_of_efficiency(|efficiency| efficiency < ODDLY_LOW_EFFICIENCY, "which is very low: check the units");
}

fn warn_of_oddities(field: &str, segments: &[Segment], warnings: &mut Remarks) {
    warn_of_efficiencies(field, segments.iter().flat_map(|segment| [segment.from, segment.to]), warnings);
    if let Some(segment) = segments.iter().find(|segment| segment.to.fuel < segment.from.fuel) {
        let (from, to) = (percent(segment.from.load), percent(segment.to.load));
        warnings.add(field, format_args!("fuel falls as load rises from {from} to {to}"));
    }
    for pair in segments.windows(2).filter(|pair| pair[0].to.load < pair[1].from.load) {
        let (from, to) = (percent(pair[0].to.load), percent(pair[1].from.load));
        warnings.add(field, format_args!("no band covers the loads from {from} to {to}, so the unit never runs there"));
    }
}

impl Remarks {
    pub(crate) fn require_load(&mut self, load: Load, field: impl Display) {
        let rule = format_args!("must be a fraction from {LEAST_LOAD} to 1 (40 % is 0.4)");
        self.require(LEAST_LOAD <= load && load <= Load(1.0), field, rule, load.0);
    }

    pub(crate) fn require_efficiency(&mut self, efficiency: f64, field: impl Display) {
        let rule = format_args!("must be a fraction from 0.01 to {MAX_EFFICIENCY} (85 % is 0.85)");
        self.require((0.01..=MAX_EFFICIENCY).contains(&efficiency), field, rule, efficiency);
    }

    pub(crate) fn require_power(&mut self, power: Kw, field: impl Display) {
        let rule = format_args!("must be from 0 to {MAX_POWER} kW");
        self.require(Kw::ZERO <= power && power <= MAX_POWER, field, rule, power.0);
    }

    pub(crate) fn require_some_power(&mut self, power: Kw, field: impl Display) {
        let rule = format_args!("must be from {LEAST_POWER} to {MAX_POWER} kW");
        self.require(LEAST_POWER <= power && power <= MAX_POWER, field, rule, power.0);
    }

    pub(crate) fn require_fuel_for(&mut self, output: Kw, fuel: Kw, field: impl Display) {
        let rule = format_args!(
            "is too little for {output} kW of output: that is {} efficient, and at most {} is possible",
            percent(output / fuel),
            percent(MAX_EFFICIENCY)
        );
        self.require(output / fuel <= MAX_EFFICIENCY + 1e-12, field, rule, fuel.0);
    }

    /// Whether a list has a usable length. An overlong one is not looked into, which keeps the refusal short.
    pub(crate) fn require_length(&mut self, length: usize, field: &str) -> bool {
        let usable = (1..=MAX_POINTS).contains(&length);
        if !usable {
            self.add(field, format_args!("must have from 1 to {MAX_POINTS} entries, got {length}"));
        }
        usable
    }

    pub(crate) fn require_share_of_rated(&mut self, power: Kw, rated: Kw, field: impl Display) {
        let rule = format_args!("must be at least {} of the largest point's", percent(LEAST_LOAD));
        self.require(power >= rated * LEAST_LOAD.0, field, rule, power.0);
    }
}
