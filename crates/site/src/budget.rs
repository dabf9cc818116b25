use crate::asset::AssetId;

/// Bounds on what some assets do together.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Budget {
    pub id: String,
    /// Each once, and each of a kind that all the limits' measures [take](crate::Site::has_measure).
    pub assets: Vec<AssetId>,
    /// At most one for each measure.
    pub limits: Vec<BudgetLimit>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BudgetLimit {
    pub measure: Measure,
    /// Not negative.
    pub most: f64,
}

/// What a budget counts, summed over its assets. All but the last are summed over the horizon too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Measure {
    RunningHours,
    Starts,
    /// In kWh. A unit's output is its electricity.
    Output,
    /// In kWh.
    Input,
    /// How many run in one step.
    AtOnce,
}

impl Budget {
    pub fn new(id: impl Into<String>, assets: Vec<AssetId>, limits: Vec<BudgetLimit>) -> Self {
        Self { id: id.into(), assets, limits }
    }
}

impl Measure {
    /// The request's name for a limit on it.
    pub fn field(self) -> &'static str {
        match self {
            Self::RunningHours => "max_running_hours",
            Self::Starts => "max_starts",
            Self::Output => "max_output_kwh",
            Self::Input => "max_input_kwh",
            Self::AtOnce => "max_at_once",
        }
    }

    pub fn unit(self) -> &'static str {
        match self {
            Self::RunningHours => "hours",
            Self::Starts => "starts",
            Self::Output | Self::Input => "kWh",
            Self::AtOnce => "assets",
        }
    }
}
