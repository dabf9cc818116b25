use cogen_plant::Hours;

use crate::basic::problem::Problem;
use crate::basic::site::{HeatStore, StoreEnd};
use crate::one_unit::task::Task;

/// A store is tight if it holds fewer steps of the unit's least heat than this, or fewer surpluses of its shortest run.
const TIGHT_STEPS: f64 = 12.0;
const TIGHT_RUNS: f64 = 1.5;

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
    pub fn of(problem: &Problem<'_>) -> Option<Self> {
        let store = problem.site.heat_store.as_ref().filter(|_| problem.site.heat_demand.is_some())?;
        Some(Self::new(store, Hours(problem.timeline.step_hours())))
    }

    fn new(store: &HeatStore, hours: Hours) -> Self {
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

    /// Whether the store can take or give less than the unit makes in a step or two.
    pub fn is_small_for(&self, task: &Task<'_>) -> bool {
        let heat = task.unit.curve.highest().heat.0;
        self.capacity < 2.0 * heat || self.max_charge.min(self.max_discharge) < 0.25 * heat
    }

    /// Whether single steps or the shortest run fill so much of the store that what fits depends on its exact level.
    pub fn is_tight_for(&self, task: &Task<'_>) -> bool {
        let least_heat = task.unit.curve.lowest().heat.0;
        let outlets = task.economy.steps.iter().map(|step| -step.charges_without_unit().0);
        let surplus = least_heat - outlets.sum::<f64>() / task.steps() as f64;
        self.is_small_for(task)
            || self.capacity < TIGHT_STEPS * least_heat
            || self.capacity < TIGHT_RUNS * surplus * task.commitment.min_up as f64
    }

    /// Two different levels between which the store stays. A grid over a seasonal store's whole capacity would be too coarse.
    pub fn reachable_levels(&self, task: &Task<'_>) -> (f64, f64) {
        let widest = |(lowest, highest): (f64, f64), (least, most): (f64, f64)| (lowest.min(least), highest.max(most));
        let (lowest, highest) = self.reachable_by_step(task).fold((self.initial, self.initial), widest);
        (lowest, highest.max(lowest + 1e3 * task.economy.tolerance))
    }

    /// For each step, two levels between which the store is after it.
    pub fn reachable_by_step(&self, task: &Task<'_>) -> impl Iterator<Item = (f64, f64)> {
        let unit_heat = task.unit.curve.corners().map(|corner| corner.heat.0).fold(0.0, f64::max);
        task.economy.steps.iter().scan((self.initial, self.initial), move |(lowest, highest), step| {
            let (least, most) = step.charges_without_unit();
            *lowest = (*lowest * self.retention + least.clamp(-self.max_discharge, 0.0)).max(0.0);
            *highest = (*highest * self.retention + (most + unit_heat).clamp(0.0, self.max_charge)).min(self.capacity);
            Some((*lowest, *highest))
        })
    }
}
