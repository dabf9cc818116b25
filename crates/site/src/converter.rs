use std::time::Duration;

use cogen_plant::{Kw, PricePerMwh};

use crate::network::{NetworkId, SideFlow};
use crate::profile::Profile;
use crate::switching::Switching;

/// It turns one network's energy into another's: a boiler, a heat pump, a chiller, a valve or a pipe.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Converter {
    pub id: String,
    pub input: NetworkId,
    /// Another network than the input.
    pub output: NetworkId,
    /// Output over input. Above zero.
    pub efficiency: Profile<f64>,
    /// Not negative. Below `min_output` it is an outage.
    pub max_output: Profile<Kw>,
    /// Above zero, it is either off or makes at least this.
    pub min_output: Kw,
    pub side_flows: Vec<SideFlow>,
    /// The default, unless `min_output` is above zero. It has no limit on a day's starts.
    pub switching: Switching,
    /// Above zero.
    pub ramp_per_minute: Option<Kw>,
    pub initial: ConverterState,
    /// On its output.
    pub cost: Profile<PricePerMwh>,
}

/// A converter between two steps. The default has been off for long.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ConverterState {
    /// In the step before. Not negative; it need not lie within the converter's limits.
    pub output: Kw,
    /// How long it has been on, or off. `None` is longer than any minimum time.
    pub held_for: Option<Duration>,
}

impl Converter {
    /// With no loss, no rules and no costs.
    pub fn new(id: impl Into<String>, input: NetworkId, output: NetworkId, max_output: Profile<Kw>) -> Self {
        Self {
            id: id.into(),
            input,
            output,
            efficiency: Profile::constant(1.0),
            max_output,
            min_output: Kw::ZERO,
            side_flows: Vec::new(),
            switching: Switching::default(),
            ramp_per_minute: None,
            initial: ConverterState::default(),
            cost: Profile::default(),
        }
    }

    /// Whether it starts and stops, rather than turning down to nothing.
    pub fn is_switched(&self) -> bool {
        self.min_output > Kw::ZERO
    }

    #[inline]
    pub fn input_for(&self, step: usize, output: Kw) -> Kw {
        output / self.efficiency.at(step)
    }

    /// What it feeds to each network at an output. What it draws is negative.
    #[inline]
    pub fn flows(&self, step: usize, output: Kw) -> impl Iterator<Item = (NetworkId, Kw)> + '_ {
        let input = self.input_for(step, output);
        let sides = self.side_flows.iter().map(move |side| (side.network, input * side.per_input));
        [(self.output, output), (self.input, -input)].into_iter().chain(sides)
    }
}
