//! How a run's definition is stored. The message is on users' disks, so it only ever grows.

use cogen_proto::dispatch::RunDefinition;
use cogen_proto::forecast::Series;
use cogen_proto::{FirstRelease, HasStandIn, chp};
use cogen_runtime::Result;
use prost::Message;

use super::course_record::stored;
use crate::read::Inputs;
use crate::resolver::curve_from;
use crate::rolling::Setup;
use crate::rolling::inputs::{self, Column};

/// What never changes, with all that was looked up when the run began.
#[derive(Clone, Message)]
pub struct Terms {
    /// Or a stand-in, for which the first release refuses to advance or stop a run that it would only half understand.
    #[prost(message, required, tag = 1)]
    definition: RunDefinition,
    #[prost(message, repeated, tag = 2)]
    curves: Vec<chp::Curve>,
    #[prost(message, repeated, tag = 3)]
    series: Vec<Series>,
    #[prost(string, repeated, tag = 4)]
    energy_series: Vec<String>,
    /// Empty in the rows of the first release, which go by position.
    #[prost(message, repeated, tag = 5)]
    columns: Vec<Column>,
    /// The definition, behind a stand-in.
    #[prost(message, optional, tag = 6)]
    whole: Option<RunDefinition>,
}

impl Terms {
    pub fn of(setup: &Setup) -> Self {
        let segment =
            |part: &cogen_plant::Segment| chp::Segment { low: Some(stored(&part.from)), high: Some(stored(&part.to)) };
        let curve = |unit: &cogen_site::Unit| chp::Curve {
            segments: unit.curve.segments().iter().map(segment).collect(),
            region: unit.curve.region().iter().map(stored).collect(),
        };
        let curves = setup.operation.site.units.iter().map(curve).collect();
        let RunDefinition { prices, site, .. } = &setup.definition;
        let fits =
            prices.iter().all(FirstRelease::fits_first_release) && site.iter().all(FirstRelease::fits_first_release);
        let stand_in = || RunDefinition { site: site.as_ref().map(HasStandIn::stand_in), ..setup.definition.clone() };
        Self {
            definition: if fits { setup.definition.clone() } else { stand_in() },
            whole: (!fits).then(|| setup.definition.clone()),
            columns: inputs::columns(setup.root, &setup.uses, &setup.operation.feeds),
            curves,
            series: setup.series.clone(),
            energy_series: setup.energy_series.clone(),
        }
    }

    pub fn definition(&self) -> &RunDefinition {
        self.whole.as_ref().unwrap_or(&self.definition)
    }

    pub fn into_setup(self) -> Result<Setup> {
        let (definition, mut inputs) = (self.whole.unwrap_or(self.definition), Inputs::default());
        for (unit, curve) in definition.site.iter().flat_map(|site| &site.units).zip(self.curves) {
            inputs.set_curve_of(unit, curve_from(curve)?);
        }
        Ok(Setup {
            energy_series: self.energy_series,
            ..Setup::restore(&definition, &inputs, self.series, &self.columns)?
        })
    }
}
