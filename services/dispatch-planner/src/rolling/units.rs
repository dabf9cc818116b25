//! Converts each series of a run or a backtest once, as it begins.
//!
//! The conversion is written into the definition as a scale. So a stored run keeps its numbers whatever becomes of the
//! series' label, and one that was stored without a conversion never gets one.

use std::sync::Arc;

use cogen_proto::check::Violations;
use cogen_proto::dispatch::RunDefinition;
use cogen_runtime::Result;
use cogen_series::unit::{Measure, Unit};

use super::Setup;
use crate::read::{Converter, Notes, profile_of};

pub fn convert(mut setup: Setup, notes: &mut Notes) -> Result<Setup> {
    let (mut bad, operation) = (Violations::default(), Arc::make_mut(&mut setup.operation));
    let mut converter = Converter { timeline: &operation.timeline, bad: &mut bad, notes };
    for (used, feed) in setup.uses.iter_mut().zip(&mut operation.feeds) {
        let label = &setup.series[feed.source].unit;
        let Some(scale) = converter.scale(used, label) else { continue };
        if used.sums_energy() && Unit::of_series(&used.id, label).is_some_and(|unit| unit.measure == Measure::Energy) {
            setup.energy_series.push(used.id.clone());
        }
        used.transform.scale = scale;
        (feed.transform, feed.allowed) = used.transform.for_plant();
        let RunDefinition { prices, site, .. } = &mut setup.definition;
        let profile = prices.as_mut().zip(site.as_mut()).and_then(|(prices, site)| profile_of(prices, site, used.key?));
        profile.into_iter().for_each(|profile| profile.scale = Some(scale));
    }
    bad.into_result()?;
    Ok(setup)
}
