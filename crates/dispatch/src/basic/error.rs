use std::fmt;

/// Why there is no plan.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum PlanError {
    #[error(transparent)]
    Infeasible(#[from] Infeasible),
    /// The search ended with neither a schedule nor a proof that there is none.
    #[error("the search ended before it could settle whether {0}; a longer time limit or a shorter horizon may do so")]
    NoScheduleFound(Infeasible),
    /// The request is valid, and planning it would take more time or memory than one request may have.
    #[error(
        "planning would take at least {needed} states, and the limit is {allowed}: shorten the horizon, lengthen \
         the step or relax {field}"
    )]
    TooMuchWork {
        /// The request's field, from the site down, that multiplies the work most.
        field: String,
        needed: u64,
        allowed: u64,
    },
    #[error("planning was cancelled")]
    Cancelled,
    /// A fault of ours, never of the request.
    #[error("the schedule failed its check: {0}")]
    FailedCheck(#[from] Violation),
}

/// No schedule exists. The one that comes nearest first breaks `limit` in `step`, by `amount`.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub struct Infeasible {
    pub limit: Limit,
    pub step: usize,
    /// In the limit's own unit.
    pub amount: f64,
}

/// A limit of a site that can leave it without a schedule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// Heat that neither the demand, the store nor the cooler can take.
    HeatDump,
    Export,
    Import,
    /// The store's least final level.
    FinalStore,
}

impl Limit {
    /// The request's field, from the site down.
    pub fn field(self) -> &'static str {
        match self {
            Self::HeatDump => "max_heat_dump_kw",
            Self::Export => "grid.max_export_kw",
            Self::Import => "grid.max_import_kw",
            Self::FinalStore => "heat_store.min_final_kwh",
        }
    }

    pub fn unit(self) -> &'static str {
        if self == Self::FinalStore { "kWh" } else { "kW" }
    }
}

impl fmt::Display for Infeasible {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { limit, step, amount } = *self;
        let trouble = match limit {
            Limit::HeatDump => "of heat has nowhere to go",
            Limit::Export => "of electricity has nowhere to go",
            Limit::Import => "of the site's own load cannot be supplied",
            Limit::FinalStore => "is missing from the store",
        };
        let (field, unit) = (limit.field(), limit.unit());
        write!(formatter, "no schedule keeps {field}: in step {step}, {amount:.3} {unit} {trouble}")
    }
}

/// A rule of the plant model that a schedule breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Violation {
    pub rule: &'static str,
    /// The unit's index, for a rule of a unit.
    pub unit: Option<usize>,
    pub step: usize,
}

impl fmt::Display for Violation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(unit) = self.unit {
            write!(formatter, "units[{unit}] ")?;
        }
        write!(formatter, "{} in step {}", self.rule, self.step)
    }
}
