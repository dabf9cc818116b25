use cogen_plant::Hours;

use crate::site::{HeatStore, StoreEnd};

/// A store in the programmes' units: its level is in kW for one step, so that a charge adds to it directly.
#[derive(Clone, Copy, Debug)]
pub struct Tank {
    pub capacity: f64,
    pub initial: f64,
    pub min_final: f64,
    /// What a unit of the final level is worth.
    pub final_price: f64,
    /// Both finite.
    pub max_charge: f64,
    pub max_discharge: f64,
    /// The share of the level that outlasts a step.
    pub retention: f64,
}

impl Tank {
    pub fn new(store: &HeatStore, hours: Hours) -> Self {
        let capacity = store.capacity / hours;
        Self {
            capacity: capacity.0,
            initial: (store.initial / hours).0,
            min_final: (store.min_final() / hours).0,
            final_price: if let StoreEnd::Valued(price) = store.end { price.0 * hours.0 / 1000.0 } else { 0.0 },
            max_charge: store.max_charge.min(capacity).0,
            max_discharge: store.max_discharge.min(capacity).0,
            retention: store.retention(hours).max(1e-30),
        }
    }
}
