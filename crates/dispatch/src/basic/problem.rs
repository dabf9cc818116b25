use cogen_plant::PricePerMwh;
use cogen_series::Timeline;

use crate::basic::profile::Profile;
use crate::basic::site::Site;

/// One site to schedule over one horizon. It borrows its parts, so that a fleet shares a timeline and prices.
///
/// Callers validate what they put in: each field's comment says what the planner relies on, and every number is
/// finite unless the comment allows `UNLIMITED`.
#[derive(Clone, Copy, Debug)]
pub struct Problem<'a> {
    /// At least one step.
    pub timeline: &'a Timeline,
    pub prices: &'a Prices,
    pub site: &'a Site,
}

/// Prices in one currency. Any of them may be negative.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Prices {
    pub electricity: Profile<PricePerMwh>,
    /// On the same heating value as the units' curves and the boiler's efficiency.
    pub fuel: Profile<PricePerMwh>,
    pub heat: Profile<PricePerMwh>,
    /// Per tonne of CO₂.
    pub carbon: Profile<f64>,
}

impl Prices {
    /// The prices of a horizon that begins `steps` later.
    pub fn skip(&self, steps: usize) -> Self {
        Self {
            electricity: self.electricity.skip(steps),
            fuel: self.fuel.skip(steps),
            heat: self.heat.skip(steps),
            carbon: self.carbon.skip(steps),
        }
    }
}

impl Problem<'_> {
    /// What fuel costs the site in a step, with its carbon.
    #[inline]
    pub fn fuel_price(&self, step: usize) -> PricePerMwh {
        self.prices.fuel.at(step) + PricePerMwh(self.prices.carbon.at(step) * self.site.fuel_co2_tonnes_per_mwh)
    }
}
