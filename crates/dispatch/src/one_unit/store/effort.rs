use crate::one_unit::task::Task;

/// How hard one attempt tries.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The grid's levels, unless the limit on states allows fewer.
    pub levels: usize,
    /// What the backward pass charges for a kW too much in the store, or too little at the end. Interpolation smears a
    /// steep price over the levels nearby, and makes the programme shy of limits that it could just meet.
    pub level_price: f64,
    /// The most partial schedules in the beam, and the most in one state of the unit.
    pub width: usize,
    pub per_state: usize,
    /// How far a partial schedule's promise may be behind the best.
    pub margin: f64,
    /// The search also tries the charges that cut their range into this many parts.
    pub charge_parts: usize,
    pub polish_rounds: usize,
}

impl Effort {
    pub fn usual(task: &Task<'_>) -> Self {
        let price = task.economy.mean_price;
        Self {
            levels: 192,
            level_price: 2.0 * price,
            width: 8,
            per_state: 4,
            margin: 0.2 * price * task.unit.curve.highest().fuel.0,
            charge_parts: 1,
            polish_rounds: 4,
        }
    }

    /// For a site where heat is short, or where the usual effort broke a limit or was misled.
    pub fn careful(task: &Task<'_>) -> Self {
        let usual = Self::usual(task);
        let level_price = 2.0 * task.economy.unmet_price + 30.0 * usual.level_price;
        Self {
            levels: 256,
            level_price,
            width: 32,
            per_state: 8,
            margin: f64::INFINITY,
            charge_parts: 8,
            polish_rounds: 8,
        }
    }
}
