use std::fmt;

use cogen_dispatch::{LimitBreach, SiteLimit};
use cogen_plant::{Kw, Kwh, Load};
use cogen_site::{AssetId, NetworkId};

use crate::incident::SiteIncident;

/// Where what happened overruled a decision or a limit. Steps are counted from the operation's first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Incident {
    /// The unit (by its index) could not keep both `max_load` and its ramp or minimum up time.
    Trip { step: usize, unit: usize, from: Load, to: Load },
    /// The unit's heat or electricity had nowhere to go.
    TurnedDown { step: usize, unit: usize, from: Load, to: Load },
    /// The site's own load needed this much more than the grid's limit.
    OverImport { step: usize, excess: Kw },
    /// The store ended this far below its least final level.
    StoreShort { step: usize, missing: Kwh },
}

impl Incident {
    /// `None` for what only a plant that reports its readings can have.
    pub(super) fn narrow(incident: SiteIncident) -> Option<Self> {
        Some(match incident {
            SiteIncident::Trip { step, asset: AssetId::Unit(unit), from, to } => {
                Self::Trip { step, unit, from: Load(from), to: Load(to) }
            }
            SiteIncident::TurnedDown { step, asset: AssetId::Unit(unit), from, to } => {
                Self::TurnedDown { step, unit, from: Load(from), to: Load(to) }
            }
            SiteIncident::Breach(LimitBreach { limit: SiteLimit::Shortage(NetworkId::ELECTRICITY), step, amount }) => {
                Self::OverImport { step, excess: Kw(amount) }
            }
            SiteIncident::Breach(LimitBreach { limit: SiteLimit::MinFinal(_), step, amount }) => {
                Self::StoreShort { step, missing: Kwh(amount) }
            }
            _ => return None,
        })
    }

    pub fn step(&self) -> usize {
        let (Self::Trip { step, .. }
        | Self::TurnedDown { step, .. }
        | Self::OverImport { step, .. }
        | Self::StoreShort { step, .. }) = self;
        *step
    }

    /// The index of the unit that it befell.
    pub fn unit(&self) -> Option<usize> {
        match self {
            Self::Trip { unit, .. } | Self::TurnedDown { unit, .. } => Some(*unit),
            Self::OverImport { .. } | Self::StoreShort { .. } => None,
        }
    }
}

impl fmt::Display for Incident {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Trip { step, unit, from, to } => write!(
                out,
                "units[{unit}] trips from load {from:.3} to {to:.3} in step {step}: it has no way to stay under \
                 max_load within its ramp and minimum up time"
            ),
            Self::TurnedDown { step, unit, from, to } => write!(
                out,
                "units[{unit}] is turned down from load {from:.3} to {to:.3} in step {step}: its output has nowhere to go"
            ),
            Self::OverImport { step, excess } => {
                write!(out, "the site imports {excess:.1} kW more than grid.max_import_kw in step {step}")
            }
            Self::StoreShort { missing, .. } => {
                write!(out, "the store ends {missing:.1} kWh below heat_store.min_final_kwh")
            }
        }
    }
}
