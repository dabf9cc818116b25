//! From a spec on the wire to a checked curve.

use cogen_plant as plant;
use cogen_plant::{Kw, Load};
use cogen_proto::check::{Field, Violations};
use cogen_proto::chp::{self, unit_spec};
use cogen_proto::types::Warning;

pub struct CheckedSpec {
    pub curve: plant::Curve,
    pub warnings: Vec<Warning>,
}

/// Checks all of the spec that lies at `field`, and builds its curve.
pub fn check(bad: &mut Violations, field: Field<'_>, spec: &chp::UnitSpec) -> Option<CheckedSpec> {
    bad.operating_rules(field, spec);
    bad.cold_starts(field.dot("cold_starts"), &spec.cold_starts, spec.start_cost);
    let Some(form) = &spec.form else {
        bad.add(field, "needs either `curves` or `datasheet`, got neither, and no `region`");
        return None;
    };
    let built = build(form, spec.limits.map(output_limits).unwrap_or_default())
        .map_err(|faults| report(bad, field, faults))
        .ok()?;
    let warning = |remark: plant::Remark| Warning {
        reason: "ODD_SPEC".into(),
        subject: field.join(&remark.field),
        message: remark.message,
        step: None,
    };
    Some(CheckedSpec { curve: built.curve, warnings: built.warnings.into_iter().map(warning).collect() })
}

pub fn report(bad: &mut Violations, field: Field<'_>, faults: Vec<plant::Remark>) {
    for fault in faults {
        bad.add(field.join(&fault.field), fault.message);
    }
}

pub fn efficiency_point(point: &chp::EfficiencyPoint) -> plant::EfficiencyPoint {
    plant::EfficiencyPoint { load: Load(point.load), efficiency: point.efficiency }
}

fn build(form: &unit_spec::Form, limits: plant::OutputLimits) -> Result<plant::BuiltCurve, Vec<plant::Remark>> {
    let band = |band: &chp::RatioBand| plant::RatioBand {
        from_load: Load(band.from_load),
        to_load: Load(band.to_load),
        ratio: band.ratio,
    };
    let point = |point: &chp::DatasheetPoint| plant::DatasheetPoint {
        electric: Kw(point.electric_kw),
        heat: Kw(point.heat_kw),
        fuel: Kw(point.fuel_kw),
    };
    let corner = |corner: &chp::RegionCorner| plant::RegionCorner {
        electric: Kw(corner.electric_kw),
        heat: Kw(corner.heat_kw),
        fuel: Kw(corner.fuel_kw),
    };
    let form = match form {
        unit_spec::Form::Curves(curves) => plant::Form::Curves(plant::Curves {
            rated_output: Kw(curves.rated_output_kw),
            efficiency: curves.efficiency.iter().map(efficiency_point).collect(),
            heat_to_power: curves.heat_to_power.iter().map(band).collect(),
        }),
        unit_spec::Form::Datasheet(datasheet) => {
            plant::Form::Datasheet(plant::Datasheet { points: datasheet.points.iter().map(point).collect() })
        }
        unit_spec::Form::Region(_) if limits != plant::OutputLimits::default() => {
            let message = "cannot cut a `region`: move its corners instead, got both".into();
            return Err(vec![plant::Remark { field: "limits".into(), message }]);
        }
        unit_spec::Form::Region(region) => {
            return plant::Region { corners: region.corners.iter().map(corner).collect() }.build();
        }
    };
    plant::UnitShape { form, limits }.build()
}

fn output_limits(limits: chp::OutputLimits) -> plant::OutputLimits {
    plant::OutputLimits {
        min_electric: limits.min_electric_kw.map(Kw),
        max_electric: limits.max_electric_kw.map(Kw),
        min_heat: limits.min_heat_kw.map(Kw),
        max_heat: limits.max_heat_kw.map(Kw),
    }
}
