use std::fmt;

use cogen_site::{AssetId, Measure, NetworkId, Owner};

/// A rule that a schedule breaks in one step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Violation {
    pub rule: Rule,
    pub owner: Owner,
    pub step: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Rule {
    /// Every asset has its columns, each as long as the horizon.
    Shape,
    Curve,
    MaxLoad,
    MinLoad,
    /// Of a converter or a source.
    OutputLimits,
    Ramp,
    StartLimit,
    StopLimit,
    MinUp,
    MinDown,
    MaxStarts,
    MaxStartsPerDay,
    StoreLevel,
    StoreRate,
    MaxDischargePerDay,
    MinFinal,
    MaxFinal,
    Dump,
    Unmet,
    Balance,
    MaxExport,
    MaxImport,
    /// The site does not export and import at once.
    OneWayTrade,
    /// One limit of the budget with this index. Its step is the one in which the budget runs out.
    Budget(usize, Measure),
    /// A fleet's summed export.
    FleetCap,
}

impl Violation {
    pub fn asset(&self) -> Option<AssetId> {
        if let Owner::Asset(asset) = self.owner { Some(asset) } else { None }
    }
}

impl Rule {
    /// What breaking it is, said of its owner.
    pub fn breach(self) -> &'static str {
        match self {
            Self::Shape => "has a column that is missing or of the wrong length",
            Self::Curve => "is off its curve",
            Self::MaxLoad => "is above max_load",
            Self::MinLoad => "is below min_load",
            Self::OutputLimits => "is outside its limits",
            Self::Ramp => "ramps too fast",
            Self::StartLimit => "starts at too high a load",
            Self::StopLimit => "stops from too high a load",
            Self::MinUp => "stops within its minimum up time",
            Self::MinDown => "starts within its minimum down time",
            Self::MaxStarts => "starts too often",
            Self::MaxStartsPerDay => "starts too often in a day",
            Self::StoreLevel => "is too full or too empty",
            Self::StoreRate => "moves too fast",
            Self::MaxDischargePerDay => "discharges too much in a day",
            Self::MinFinal => "ends too low",
            Self::MaxFinal => "ends too high",
            Self::Dump => "dumps more than its limit",
            Self::Unmet => "has more unmet than its demand",
            Self::Balance => "does not balance",
            Self::MaxExport => "exports outside its limits",
            Self::MaxImport => "imports outside its limits",
            Self::OneWayTrade => "both exports and imports",
            Self::Budget(..) => "overdraws a budget",
            Self::FleetCap => "takes its fleet above the cap",
        }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.owner {
            Owner::Asset(asset) => write!(formatter, "{asset}")?,
            Owner::Network(NetworkId(index)) => match index.checked_sub(NetworkId::BUILT_IN.len()) {
                Some(listed) => write!(formatter, "networks[{listed}]")?,
                None => formatter.write_str(NetworkId::BUILT_IN[index])?,
            },
            _ => formatter.write_str("the site")?,
        }
        write!(formatter, " {}", self.rule.breach())?;
        if let Rule::Budget(index, measure) = self.rule {
            write!(formatter, ", budgets[{index}].{},", measure.field())?;
        }
        write!(formatter, " in step {}", self.step)
    }
}

impl std::error::Error for Violation {}
