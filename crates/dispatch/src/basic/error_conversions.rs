use cogen_site::{AssetId, NetworkId, Owner};
use cogen_verify::Rule;

use crate::basic::error::{Infeasible, Limit, PlanError, Violation};
use crate::failure::{DispatchError, LimitBreach, SiteLimit};

impl From<Infeasible> for LimitBreach {
    fn from(Infeasible { limit, step, amount }: Infeasible) -> Self {
        let limit = match limit {
            Limit::HeatDump => SiteLimit::Surplus(NetworkId::HEAT),
            Limit::Export => SiteLimit::Surplus(NetworkId::ELECTRICITY),
            Limit::Import => SiteLimit::Shortage(NetworkId::ELECTRICITY),
            Limit::FinalStore => SiteLimit::MinFinal(0),
        };
        Self { limit, step, amount }
    }
}

/// For a breach at a basic site.
impl From<LimitBreach> for Infeasible {
    fn from(LimitBreach { limit, step, amount }: LimitBreach) -> Self {
        let limit = match limit {
            SiteLimit::Surplus(NetworkId::ELECTRICITY) => Limit::Export,
            SiteLimit::Surplus(_) => Limit::HeatDump,
            SiteLimit::Shortage(NetworkId::ELECTRICITY) => Limit::Import,
            _ => Limit::FinalStore,
        };
        Self { limit, step, amount }
    }
}

impl From<cogen_verify::Violation> for Violation {
    fn from(violation: cogen_verify::Violation) -> Self {
        let unit = if let Some(AssetId::Unit(unit)) = violation.asset() { Some(unit) } else { None };
        let rule = match (violation.rule, violation.owner) {
            (Rule::Shape, _) => "a column is missing or has the wrong length",
            (Rule::Dump, _) => "the cooler is outside its limits",
            (Rule::Unmet, _) => "unmet heat is negative or above the demand",
            (Rule::MaxExport, _) => "export is outside its limits",
            (Rule::MaxImport, _) => "import is outside its limits",
            (Rule::OneWayTrade, _) => "the site both exports and imports",
            (Rule::StoreLevel, _) => "the store is outside its capacity",
            (Rule::StoreRate, _) => "the store moves too fast",
            (Rule::MinFinal, _) => "the store ends too low",
            (Rule::Balance, Owner::Network(NetworkId::ELECTRICITY)) => "electricity does not balance",
            (Rule::Balance, _) => "heat does not balance",
            (Rule::FleetCap, _) => "the fleet exports above its cap",
            (rule, _) => rule.breach(),
        };
        Self { rule, unit, step: violation.step }
    }
}

impl From<PlanError> for DispatchError {
    fn from(error: PlanError) -> Self {
        match error {
            PlanError::Infeasible(breach) => Self::Infeasible(breach.into()),
            PlanError::NoScheduleFound(breach) => Self::NoScheduleFound(breach.into()),
            PlanError::TooMuchWork { field, needed, allowed } => Self::TooMuchWork { field, needed, allowed },
            PlanError::Cancelled => Self::Cancelled,
            PlanError::FailedCheck(_) => Self::Unsolved,
        }
    }
}

/// For an error at a basic site.
impl From<DispatchError> for PlanError {
    fn from(error: DispatchError) -> Self {
        match error {
            DispatchError::Infeasible(breach) => Self::Infeasible(breach.into()),
            DispatchError::NoScheduleFound(breach) => Self::NoScheduleFound(breach.into()),
            DispatchError::TooMuchWork { field, needed, allowed } => Self::TooMuchWork { field, needed, allowed },
            DispatchError::Cancelled => Self::Cancelled,
            DispatchError::FailedCheck(violation) => Self::FailedCheck(violation.into()),
            DispatchError::Unsolved => {
                Self::FailedCheck(Violation { rule: "no solution was found", unit: None, step: 0 })
            }
        }
    }
}
