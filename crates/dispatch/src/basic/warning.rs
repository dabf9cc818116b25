use std::fmt;
use std::ops::Range;

use cogen_plant::{Kwh, Load};

/// Something in a valid schedule that an operator should know of.
#[derive(Clone, Debug, PartialEq)]
pub enum Warning {
    /// Demand goes unserved in each of these steps, by `energy` in all.
    UnmetHeat { steps: Range<usize>, energy: Kwh },
    /// The cooler runs in each of these steps, and takes `energy` in all.
    DumpedHeat { steps: Range<usize>, energy: Kwh },
    /// The initial state left the unit (by its index) no way to keep both its limits and its ramp or minimum up time.
    Trip { unit: usize, step: usize, from: Load, to: Load },
}

impl Warning {
    /// The first step that it concerns.
    pub fn step(&self) -> usize {
        match self {
            Self::UnmetHeat { steps, .. } | Self::DumpedHeat { steps, .. } => steps.start,
            Self::Trip { step, .. } => *step,
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let span = |steps: &Range<usize>| match steps.len() {
            1 => format!("step {}", steps.start),
            _ => format!("steps {} to {}", steps.start, steps.end - 1),
        };
        match self {
            Self::UnmetHeat { steps, energy } => {
                write!(formatter, "{energy:.1} kWh of heat demand is unmet in {}", span(steps))
            }
            Self::DumpedHeat { steps, energy } => {
                write!(formatter, "{energy:.1} kWh of heat is dumped in {}", span(steps))
            }
            Self::Trip { unit, step, from, to } => write!(
                formatter,
                "units[{unit}] trips from load {from:.3} to {to:.3} in step {step}: its initial state leaves no way \
                 to stay on its curve and under max_load within its ramp and minimum up time"
            ),
        }
    }
}

/// For a warning about a basic site.
impl TryFrom<cogen_verify::Warning> for Warning {
    type Error = cogen_verify::Warning;

    fn try_from(warning: cogen_verify::Warning) -> Result<Self, Self::Error> {
        use cogen_verify::Warning as General;
        match warning {
            General::Unmet { steps, energy, .. } => Ok(Self::UnmetHeat { steps, energy }),
            General::Dumped { steps, energy, .. } => Ok(Self::DumpedHeat { steps, energy }),
            General::Trip { asset, step, from, to } => {
                Ok(Self::Trip { unit: asset.index(), step, from: Load(from), to: Load(to) })
            }
            other => Err(other),
        }
    }
}
