//! Heat comes first: demand before a final level that nobody asked for, and today's demand before tomorrow's.

use cogen_dispatch::{Breach, Options, PlanError, Planner, Prices, Problem, Profile, Schedule, StoreEnd};
use cogen_plant::{Hours, Kw, PricePerMwh};

use crate::conditions::Conditions;
use crate::room::together;
use crate::strategy::Strategy;

/// A kWh of demand outweighs this many in the store.
const DEMAND_OVER_LEVEL: f64 = 1e4;
/// Unmet heat costs this share more in the first step than in the last, which only settles a tie.
const URGENCY: f64 = 1e-6;

/// Whether the store's least final level was asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FinalLevel {
    /// It binds, even at the cost of unmet heat.
    Stated,
    /// It is lowered just as far as demand needs.
    Default,
}

impl FinalLevel {
    /// Lowers the conditions' final level to what the units can reach once demand is served.
    pub(crate) fn before_planning(
        self,
        planner: &mut Planner,
        conditions: &mut Conditions,
        strategy: Strategy,
        options: &Options<'_>,
    ) -> Result<(), PlanError> {
        // The other strategies choose their loads without regard to it.
        if self == Self::Default
            && strategy.is_optimising()
            && let Some(level) = planner.final_level_for_demand(&conditions.problem(), options)?
        {
            conditions.site = conditions.site.with_final_level(level);
        }
        Ok(())
    }

    /// Runs the rest of the site around the schedule's units, and lowers the conditions' final level if it gives way.
    pub(crate) fn dispatch(
        self,
        planner: &mut Planner,
        conditions: &mut Conditions,
        schedule: &mut Schedule,
    ) -> Option<Breach> {
        let mut breach = planner.dispatch_around(&conditions.problem(), schedule);
        let is_short = breach.is_some() || schedule.unmet_heat.iter().any(|&unmet| unmet > Kw::ZERO);
        if let Some(store) = conditions.site.heat_store.filter(|_| is_short) {
            if self == Self::Default && store.min_final().0 > 0.0 {
                let mut site = conditions.site.clone();
                (site.unmet_heat_cost, site.grid.import_fee) = (PricePerMwh(DEMAND_OVER_LEVEL), Profile::default());
                site.heat_store.iter_mut().for_each(|store| store.end = StoreEnd::Valued(PricePerMwh(1.0)));
                let for_heat = Problem { site: &site, prices: &Prices::default(), ..conditions.problem() };
                planner.dispatch_around(&for_heat, schedule);
                let reached = schedule.store[schedule.steps() - 1];
                conditions.site = conditions.site.with_final_level(reached.min(store.min_final()));
            }
            // A shortage that is only forecast may never come, so the store is not kept back for it.
            let (steps, cost) = (schedule.steps(), conditions.site.unmet_heat_cost * URGENCY);
            let urgent = |step| conditions.prices.heat.at(step) + cost * (1.0 - step as f64 / steps as f64);
            let prices = Prices { heat: (0..steps).map(urgent).collect(), ..conditions.prices.clone() };
            breach = planner.dispatch_around(&Problem { prices: &prices, ..conditions.problem() }, schedule);
        }
        if breach.is_some() {
            book_surplus_as_dumped(&conditions.problem(), schedule);
        }
        breach
    }
}

/// Heat with nowhere to go went somewhere all the same. Booked so, it balances, and shows as the cooler's limit broken.
fn book_surplus_as_dumped(problem: &Problem<'_>, schedule: &mut Schedule) {
    let (Some(demand), hours) = (&problem.site.heat_demand, Hours(problem.timeline.step_hours())) else { return };
    let mut level = problem.site.heat_store.map(|store| store.initial).unwrap_or_default();
    let retention = problem.site.heat_store.map_or(1.0, |store| store.retention(hours));
    for step in 0..schedule.steps() {
        let charge = (schedule.store[step] - std::mem::replace(&mut level, schedule.store[step]) * retention) / hours;
        let made = together(schedule.units.iter().map(|run| run.point(step))).heat;
        let others = schedule.boiler_heat[step] + schedule.power_to_heat[step] + schedule.unmet_heat[step];
        let surplus = made + others - schedule.dumped_heat[step] - charge - demand.at(step);
        if surplus > made * 1e-6 + Kw(1e-6) {
            schedule.dumped_heat[step] += surplus;
        }
    }
}
