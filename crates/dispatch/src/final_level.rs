//! Heat comes first: a final level that nobody asked for gives way to demand.

use cogen_plant::{Hours, Kw, Kwh, Money, PricePerMwh};

use crate::error::PlanError;
use crate::options::Options;
use crate::plan::{Plan, Warning};
use crate::planner::Planner;
use crate::problem::{Prices, Problem};
use crate::profile::Profile;
use crate::site::{Site, StoreEnd};

/// A kWh of demand outweighs this many in the store, so the level never wins against it.
const DEMAND_OVER_LEVEL: f64 = 1e4;
/// As a share of the capacity. The highest level is reached by one schedule alone, which rounding could rule out.
const LEVEL_MARGIN: f64 = 1e-7;

impl Planner {
    /// As [`Self::plan`], for a store whose final level is only a default. Returns the level too, if it had to be lowered.
    pub fn plan_demand_first(
        &mut self,
        problem: &Problem<'_>,
        options: &Options<'_>,
    ) -> Result<(Plan, Option<Kwh>), PlanError> {
        let planned = self.plan(problem, options);
        let is_short = match &planned {
            Ok(plan) => plan.warnings.iter().any(|warning| matches!(warning, Warning::UnmetHeat { .. })),
            Err(error) => has_no_schedule(error),
        };
        match if is_short { self.final_level_for_demand(problem, options)? } else { None } {
            None => Ok((planned?, None)),
            Some(level) => {
                let site = &problem.site.with_final_level(level);
                Ok((self.plan(&Problem { site, ..*problem }, options)?, Some(level)))
            }
        }
    }

    /// The highest final level at which the least demand goes unmet, if that is below the store's own. Prices play no part.
    pub fn final_level_for_demand(
        &mut self,
        problem: &Problem<'_>,
        options: &Options<'_>,
    ) -> Result<Option<Kwh>, PlanError> {
        let Some(store) = problem.site.heat_store.filter(|_| problem.may_miss_final_level()) else { return Ok(None) };
        let site = &with_heat_as_only_cost(problem.site);
        let for_heat = Problem { site, prices: &Prices::default(), ..*problem };
        let reached = match self.schedule(&for_heat, options) {
            Ok(schedule) => schedule.store.last().copied().unwrap_or(store.initial),
            // The final level is not what stands in the way.
            Err(error) if has_no_schedule(&error) => return Ok(None),
            Err(error) => return Err(error),
        };
        let margin = store.capacity * LEVEL_MARGIN;
        Ok((reached + margin * 1e-3 < store.min_final()).then(|| (reached - margin).max(Kwh::ZERO)))
    }
}

impl Problem<'_> {
    /// False where the boiler alone can serve the demand and hold the store at its final level, as at most sites.
    pub fn may_miss_final_level(&self) -> bool {
        let Site { heat_store: Some(store), heat_demand: Some(demand), boiler, .. } = self.site else { return false };
        let hours = Hours(self.timeline.step_hours());
        let loss = store.initial * (1.0 - store.retention(hours)) / hours;
        let spare = |step| boiler.as_ref().map_or(Kw::ZERO, |boiler| boiler.max_heat.at(step)) - demand.at(step);
        let is_held = store.min_final() <= store.initial
            && (0..self.timeline.steps()).all(|step| spare(step).min(store.max_charge) >= loss);
        store.min_final() > Kwh::ZERO && !is_held
    }
}

impl Site {
    /// The same site, whose store must end at `level` or above.
    pub fn with_final_level(&self, level: Kwh) -> Self {
        let mut site = self.clone();
        if let Some(store) = &mut site.heat_store {
            store.end = StoreEnd::AtLeast(level);
        }
        site
    }
}

fn has_no_schedule(error: &PlanError) -> bool {
    matches!(error, PlanError::Infeasible(_) | PlanError::NoScheduleFound(_))
}

/// At prices of zero, this site's best schedule serves all the demand that it can, and then fills the store.
fn with_heat_as_only_cost(site: &Site) -> Site {
    let mut site = Site { unmet_heat_cost: PricePerMwh(DEMAND_OVER_LEVEL), ..site.clone() };
    site.grid.import_fee = Profile::default();
    for unit in &mut site.units {
        (unit.rules.start_cost, unit.rules.running_cost_per_hour) = (Money::ZERO, Money::ZERO);
    }
    if let Some(store) = &mut site.heat_store {
        store.end = StoreEnd::Valued(PricePerMwh(1.0));
    }
    site
}
