//! Each asset's orders for the step that begins.

use cogen_operation::Instruction;
use cogen_plant::Kw;
use cogen_proto::dispatch::{ConverterSetPoint, RunStep, SetPoint, SourceSetPoint, StoreSetPoint};
use cogen_site::{Problem, Schedule, tolerance};

/// A step that has nothing but set-points: the units' `instructions`, and for the others the first step of the `plan`.
pub fn of(problem: &Problem<'_>, instructions: &[Instruction], plan: &Schedule) -> RunStep {
    let (site, dust) = (problem.site, problem.size() * tolerance::DUST);
    let clean = |power: Kw| if power > dust { power.0 } else { 0.0 };
    let units = site.units.iter().zip(instructions).map(|(unit, Instruction { set_point: point, .. })| SetPoint {
        unit_id: unit.id.clone(),
        load: point.load.0,
        electric_kw: point.electric.0,
        heat_kw: point.heat.0,
        fuel_kw: point.fuel.0,
    });
    let converters = site.converters.iter().zip(&plan.converters).map(|(converter, outputs)| ConverterSetPoint {
        converter_id: converter.id.clone(),
        output_kw: clean(outputs[0]),
        input_kw: converter.input_for(0, Kw(clean(outputs[0]))).0,
    });
    let sources = site.sources.iter().zip(&plan.sources).map(|(source, outputs)| SourceSetPoint {
        source_id: source.id.clone(),
        output_kw: clean(outputs[0]),
        curtailed_kw: clean(source.max_output.at(0) - outputs[0]),
    });
    let stores = site.stores.iter().zip(&plan.stores).map(|(store, levels)| {
        let charge = store.charges(levels, problem.step_hours()).next().unwrap_or_default();
        let (store_id, level_kwh) = (store.id.clone(), levels[0].0.max(0.0));
        StoreSetPoint { store_id, charge_kw: clean(charge), discharge_kw: clean(-charge), level_kwh }
    });
    RunStep {
        set_points: units.collect(),
        converter_set_points: converters.collect(),
        source_set_points: sources.collect(),
        store_set_points: stores.collect(),
        ..RunStep::default()
    }
}
