//! How a run's definition is stored. The message is on users' disks, so it only ever grows.

use cogen_proto::chp;
use cogen_proto::dispatch::RunDefinition;
use cogen_proto::forecast::Series;
use cogen_runtime::Result;
use prost::Message;

use super::record::stored;
use crate::read::Inputs;
use crate::resolver::curve_from;
use crate::rolling::Setup;

/// What never changes, with all that was looked up when the run began.
#[derive(Clone, Message)]
pub struct Terms {
    #[prost(message, required, tag = 1)]
    pub definition: RunDefinition,
    #[prost(message, repeated, tag = 2)]
    curves: Vec<chp::Curve>,
    #[prost(message, repeated, tag = 3)]
    series: Vec<Series>,
    #[prost(string, repeated, tag = 4)]
    energy_series: Vec<String>,
}

impl Terms {
    pub fn of(setup: &Setup) -> Self {
        let segment =
            |part: &cogen_plant::Segment| chp::Segment { low: Some(stored(&part.from)), high: Some(stored(&part.to)) };
        let curve = |unit: &cogen_dispatch::Unit| chp::Curve {
            segments: unit.curve.segments().iter().map(segment).collect(),
            region: unit.curve.region().iter().map(stored).collect(),
        };
        let curves = setup.operation.site.units.iter().map(curve).collect();
        Self {
            definition: setup.definition.clone(),
            curves,
            series: setup.series.clone(),
            energy_series: setup.energy_series.clone(),
        }
    }

    pub fn into_setup(self) -> Result<Setup> {
        let mut inputs = Inputs::default();
        for (unit, curve) in self.definition.site.iter().flat_map(|site| &site.units).zip(self.curves) {
            inputs.set_curve_of(unit, curve_from(curve)?);
        }
        Ok(Setup { energy_series: self.energy_series, ..Setup::restore(&self.definition, &inputs, self.series)? })
    }
}
