use cogen_series::{UnixTime, time};

/// Why there is no forecast.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ForecastError {
    #[error("series `{series}` has no known value before {} to forecast from", time::timestamp(*.before))]
    NothingKnown { series: String, before: UnixTime },
    /// `field` is the name of a field of the request.
    #[error("{field} {rule}")]
    Invalid { field: &'static str, rule: &'static str },
    #[error("the forecast was cancelled")]
    Cancelled,
    /// Only under [`Control::without_fitting`](crate::Control::without_fitting).
    #[error("the forecast needs a model that is not fitted yet")]
    NotFitted,
}

pub(crate) type Result<T, E = ForecastError> = std::result::Result<T, E>;
