//! The uncertainty of the electricity price, as a chain of equally likely levels around the forecast.

use std::array;

pub const LEVELS: usize = 9;
/// The middle of each of as many equal slices of probability.
pub const QUANTILE_LEVELS: [f64; LEVELS] = {
    let (mut levels, mut index) = ([0.0; LEVELS], 0);
    while index < LEVELS {
        levels[index] = (index as f64 + 0.5) / LEVELS as f64;
        index += 1;
    }
    levels
};

/// The chance that the price is still at its level an hour later, rather than drawn anew.
const HOURLY_PERSISTENCE: f64 = 0.4;

/// A number for each level.
pub type ByLevel = [f64; LEVELS];

#[derive(Debug)]
pub struct Spread {
    /// A column for each level.
    quantiles: Vec<Vec<f64>>,
    known: usize,
    /// Whether a step's price is learnt only after its load has been chosen.
    is_delayed: bool,
}

impl Spread {
    /// `None` without a column for each level.
    pub fn new(quantiles: Vec<Vec<f64>>, known: usize, is_delayed: bool) -> Option<Self> {
        (quantiles.len() == LEVELS).then_some(Self { quantiles, known, is_delayed })
    }

    /// How far above its mean a step's price is expected, given the latest level that its decision will know.
    pub fn surprises(&self, step: usize, step_hours: f64) -> ByLevel {
        let prices: ByLevel = array::from_fn(|level| self.quantiles[level][step]);
        let mean = prices.iter().sum::<f64>() / LEVELS as f64;
        let share = if self.is_delayed { self.persistence(step, step_hours) } else { 1.0 };
        prices.map(|price| (price - mean) * share)
    }

    /// What a decision in `step` expects of `values`, which depend on the level that the next decision will know.
    pub fn expect(&self, step: usize, step_hours: f64) -> impl Fn(&ByLevel) -> ByLevel {
        let persistence = self.persistence(step + usize::from(!self.is_delayed), step_hours);
        move |values| {
            // Written so that values of minus infinity stay so, and never become NaN.
            let drawn_anew = values.iter().sum::<f64>() / LEVELS as f64;
            if persistence == 0.0 {
                return [drawn_anew; LEVELS];
            }
            values.map(|value| value * persistence + drawn_anew * (1.0 - persistence))
        }
    }

    /// From the step before into `step`. The forecast has used whatever a known price says of the next.
    fn persistence(&self, step: usize, step_hours: f64) -> f64 {
        if step > self.known { HOURLY_PERSISTENCE.powf(step_hours) } else { 0.0 }
    }
}
