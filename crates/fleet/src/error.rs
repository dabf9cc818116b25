use cogen_dispatch::Violation;
use cogen_plant::Kw;

/// Why a fleet as a whole has no answer. A site's own trouble is no such reason: it is reported beside the others' plans.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum FleetError {
    #[error(
        "no schedule was found that keeps portfolio.max_export_kw: with every site turned down as far as it can go, \
         step {step} is {excess:.3} kW above it"
    )]
    CapNotKept { step: usize, excess: Kw },
    #[error("planning was cancelled")]
    Cancelled,
    /// A fault of ours, never of the request.
    #[error("the fleet's schedule failed its check: {0}")]
    FailedCheck(#[from] Violation),
}

impl From<cogen_verify::Violation> for FleetError {
    fn from(violation: cogen_verify::Violation) -> Self {
        Self::FailedCheck(violation.into())
    }
}
