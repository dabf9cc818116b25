//! What has been fetched from the other services, and what is still wanted from them.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use cogen_plant::Curve;
use cogen_proto::chp::{UnitSource, UnitSpec};
use cogen_proto::dispatch::SiteUnit;
use cogen_proto::forecast::{Forecast, SeriesNature};
use cogen_proto::types::{self, Warning};

use super::RequestCurrency;
use super::unit::curve_key;

/// Equal for units with the same curve: a registered id, or the bytes of a spec's form and limits.
pub type CurveKey = Vec<u8>;

/// Equal for profiles that can share one forecast.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SeriesKey {
    pub id: String,
    pub nature: SeriesNature,
    pub sum_energy: bool,
}

#[derive(Default)]
pub struct Inputs {
    pub curves: HashMap<CurveKey, Result<KnownCurve, types::Error>>,
    pub series: HashMap<SeriesKey, Result<Forecast, types::Error>>,
    /// As the first message of a call settled it, for the sites that follow.
    pub currency: Option<RequestCurrency>,
}

impl Inputs {
    pub fn curve_of(&self, unit: &SiteUnit) -> Option<&KnownCurve> {
        self.curves.get(&curve_key(unit))?.as_ref().ok()
    }

    pub fn set_curve_of(&mut self, unit: &SiteUnit, curve: Arc<Curve>) {
        self.curves.insert(curve_key(unit), Ok(KnownCurve { curve, spec: None, warnings: Vec::new() }));
    }
}

pub struct KnownCurve {
    pub curve: Arc<Curve>,
    /// The spec of a registered unit.
    pub spec: Option<UnitSpec>,
    pub warnings: Vec<Warning>,
}

#[derive(Default)]
pub struct Wanted {
    pub curves: BTreeMap<CurveKey, UnitSource>,
    pub series: BTreeSet<SeriesKey>,
}
