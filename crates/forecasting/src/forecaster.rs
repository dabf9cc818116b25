use std::fmt;

use crate::cache::{Cache, Context};
use crate::control::Control;
use crate::doubt::Doubt;
use crate::error::Result;
use crate::forecast::Forecast;
use crate::history::Nature;
use crate::request::Request;
use crate::resolver;

/// Resolves horizons, and keeps the models that it fits. Share one among all callers.
pub struct Forecaster {
    cache: Cache,
    grids: Cache,
}

impl Default for Forecaster {
    fn default() -> Self {
        Self::with_cache_bytes(256 << 20)
    }
}

impl Forecaster {
    /// So much for fitted models, and as much for series laid out on calendars.
    /// The size changes how soon answers come, and never what they are.
    pub fn with_cache_bytes(bytes: usize) -> Self {
        Self { cache: Cache::new(bytes), grids: Cache::new(bytes) }
    }

    pub fn forecast(&self, request: &Request, control: Control) -> Result<Forecast> {
        Ok(self.forecast_as(request.target.nature(), request, control)?.0)
    }

    /// Takes the target to be of this nature, and also says which stored values look wrong.
    pub fn forecast_as(&self, nature: Nature, request: &Request, control: Control) -> Result<(Forecast, Vec<Doubt>)> {
        request.check()?;
        resolver::resolve(request, nature, Context { cache: &self.cache, grids: &self.grids, control })
    }

    /// How many models and calibrations have been fitted so far.
    pub fn fits(&self) -> u64 {
        self.cache.fits()
    }
}

impl fmt::Debug for Forecaster {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Forecaster").finish_non_exhaustive()
    }
}
