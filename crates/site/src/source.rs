use cogen_plant::{Kw, PricePerMwh};

use crate::network::NetworkId;
use crate::profile::Profile;

/// Energy from outside: solar power or heat, wind, waste heat or a digester.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Source {
    pub id: String,
    pub network: NetworkId,
    /// Not negative. `max_output` wins over it, since two forecasts may cross.
    pub min_output: Profile<Kw>,
    /// Not negative.
    pub max_output: Profile<Kw>,
    pub cost: Profile<PricePerMwh>,
}

impl Source {
    /// It costs nothing, and can be turned down to nothing.
    pub fn new(id: impl Into<String>, network: NetworkId, max_output: Profile<Kw>) -> Self {
        Self { id: id.into(), network, min_output: Profile::default(), max_output, cost: Profile::default() }
    }

    /// The least and the most that it gives in a step.
    #[inline]
    pub fn range(&self, step: usize) -> (Kw, Kw) {
        let most = self.max_output.at(step);
        (self.min_output.at(step).min(most), most)
    }
}
