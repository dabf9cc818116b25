//! Converts each series of a run or a backtest once, as it begins.
//!
//! The conversion is written into the definition as a scale. So a stored run keeps its numbers whatever becomes of the
//! series' label, and one that was stored without a conversion never gets one.

use std::sync::Arc;

use cogen_operation::Input;
use cogen_proto::check::Violations;
use cogen_proto::dispatch::RunDefinition;
use cogen_proto::types::Profile;
use cogen_runtime::Result;
use cogen_series::unit::{Measure, Unit};

use super::Setup;
use crate::read::{Converter, Notes};

pub fn convert(mut setup: Setup, notes: &mut Notes) -> Result<Setup> {
    let (mut bad, operation) = (Violations::default(), Arc::make_mut(&mut setup.operation));
    let mut converter = Converter { timeline: &operation.timeline, bad: &mut bad, notes };
    for (used, feed) in setup.uses.iter_mut().zip(&mut operation.feeds) {
        let label = &setup.series[feed.source].unit;
        let Some(scale) = converter.scale(used, label) else { continue };
        if used.sums_energy() && Unit::of_series(&used.id, label).is_some_and(|unit| unit.measure == Measure::Energy) {
            setup.energy_series.push(used.id.clone());
        }
        (used.scale, feed.scale) = (scale, feed.scale * scale);
        profile_of(&mut setup.definition, feed.input).into_iter().for_each(|profile| profile.scale = Some(scale));
    }
    bad.into_result()?;
    Ok(setup)
}

fn profile_of(definition: &mut RunDefinition, input: Input) -> Option<&mut Profile> {
    let (prices, site) = (definition.prices.as_mut()?, definition.site.as_mut()?);
    let profile = match input {
        Input::ElectricityPrice => &mut prices.electricity,
        Input::FuelPrice => &mut prices.fuel,
        Input::HeatPrice => &mut prices.heat,
        Input::CarbonPrice => &mut prices.carbon,
        Input::ImportFee => &mut site.grid.as_mut()?.import_fee_per_mwh,
        Input::HeatDemand => &mut site.heat_demand_kw,
        Input::ElectricityDemand => &mut site.electricity_demand_kw,
        Input::MaxBoilerHeat => &mut site.boiler.as_mut()?.max_heat_kw,
        Input::MaxPowerToHeat => &mut site.power_to_heat.as_mut()?.max_heat_kw,
        Input::Cop => &mut site.power_to_heat.as_mut()?.cop,
        Input::MaxExport => &mut site.grid.as_mut()?.max_export_kw,
        Input::MaxImport => &mut site.grid.as_mut()?.max_import_kw,
        Input::MaxLoad(unit) => &mut site.units.get_mut(unit)?.max_load,
    };
    profile.as_mut()
}
