use std::ops::Range;

use cogen_plant::Kwh;
use cogen_site::{AssetId, NetworkId};

/// Something in a valid schedule that an operator should know of.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// Demand goes unserved in each of these steps, by `energy` in all.
    Unmet { network: NetworkId, steps: Range<usize>, energy: Kwh },
    /// The network dumps in each of these steps, `energy` in all.
    Dumped { network: NetworkId, steps: Range<usize>, energy: Kwh },
    /// The initial state left a machine no way to keep both its limits and its ramp or minimum up time. It moves
    /// between two [levels](cogen_site::Machine).
    Trip { asset: AssetId, step: usize, from: f64, to: f64 },
}

impl Warning {
    /// The first step that it concerns.
    pub fn step(&self) -> usize {
        match self {
            Self::Unmet { steps, .. } | Self::Dumped { steps, .. } => steps.start,
            Self::Trip { step, .. } => *step,
        }
    }
}
