use crate::error::{ForecastError, Result};

/// How a caller steers work that may take long.
#[derive(Clone, Copy)]
pub struct Control<'a> {
    cancelled: &'a (dyn Fn() -> bool + Sync),
    pub(crate) may_fit: bool,
}

impl Default for Control<'_> {
    fn default() -> Self {
        Self::until(&|| false)
    }
}

impl<'a> Control<'a> {
    /// The work stops soon after `cancelled` returns true.
    pub fn until(cancelled: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self { cancelled, may_fit: true }
    }

    /// Fails with [`ForecastError::NotFitted`] where it would fit a model or wait for one. A server tries this first,
    /// so that slow requests can queue apart from quick ones.
    #[must_use]
    pub fn without_fitting(self) -> Self {
        Self { may_fit: false, ..self }
    }

    pub(crate) fn proceed(&self) -> Result<()> {
        if (self.cancelled)() { Err(ForecastError::Cancelled) } else { Ok(()) }
    }
}
