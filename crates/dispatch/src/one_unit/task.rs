use cogen_plant::Load;

use crate::basic::error::PlanError;
use crate::basic::unit::Unit;
use crate::commitment::Commitment;
use crate::one_unit::assurance::Rigour;
use crate::one_unit::economy::{Economy, Outcome};
use crate::one_unit::starts::StartCounter;
use crate::options::Options;

/// Of the usual level of prices.
const FREE_FUEL_SHARE: f64 = 0.01;

/// Everything that a programme for one unit reads.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    /// The unit's place in its site.
    pub index: usize,
    pub unit: &'a Unit,
    pub commitment: &'a Commitment,
    pub starts: &'a StartCounter,
    pub economy: &'a Economy,
    pub options: &'a Options<'a>,
    pub rigour: Rigour,
    pub hours: f64,
    /// What a kW beyond a limit of the site costs in a step. Infinite where the limits must be kept.
    pub penalty: f64,
}

impl Task<'_> {
    #[inline]
    pub fn steps(&self) -> usize {
        self.economy.steps.len()
    }

    #[inline]
    pub fn running_cost(&self) -> f64 {
        self.unit.rules.running_cost_per_hour.0 * self.hours
    }

    #[inline]
    pub fn start_cost(&self) -> f64 {
        self.unit.rules.start_cost.0
    }

    #[inline]
    pub fn max_load(&self, step: usize) -> f64 {
        let Load(load) = self.unit.max_load.at(step);
        load
    }

    /// For running flat out. Fuel that is free counts at a low price, so that something is always at stake.
    pub fn fuel_bill(&self) -> f64 {
        let low_price = FREE_FUEL_SHARE * self.economy.mean_price * self.steps() as f64;
        self.economy.summed_fuel_price.max(low_price) * self.unit.curve.highest().fuel.0
    }

    /// Profit less the penalty for any breach.
    #[inline(always)]
    pub fn worth(&self, outcome: Outcome) -> f64 {
        if outcome.breach > self.economy.tolerance {
            outcome.profit - outcome.breach * self.penalty
        } else {
            outcome.profit
        }
    }

    /// Refuses a programme of more states than the options allow, blaming a `field` of the unit.
    /// A counted limit on starts takes the blame first.
    pub fn afford(&self, states: u64, field: &'static str) -> Result<(), PlanError> {
        let allowed = self.options.max_states;
        if states <= allowed {
            return Ok(());
        }
        let field = format!("units[{}].{}", self.index, self.starts.costliest_field().unwrap_or(field));
        Err(PlanError::TooMuchWork { field, needed: states, allowed })
    }
}
