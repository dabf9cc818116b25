//! Runs the rest of a site around its machines' starts and stops and its units' loads.
//!
//! Demand comes first: before a final level that nobody asked for, before a window's share of a budget, and today's
//! before tomorrow's.

use cogen_dispatch::basic::{narrow, narrow_schedule, widen_schedule};
use cogen_dispatch::{DispatchError, Dispatcher, Hold, LimitBreach, Planner, SiteLimit};
use cogen_plant::{Kw, Kwh, PricePerMwh};
use cogen_site::{AssetId, FinalLevel, Schedule};

use crate::breaches::{book_breaches, shortfall, slack};
use crate::budget::{Used, widen_shares};
use crate::conditions::SiteConditions;

/// A kWh of demand outweighs this many in a store.
const DEMAND_OVER_LEVEL: f64 = 1e4;
/// Unmet demand costs this share more in the first step than in the last, which only settles a tie.
const URGENCY: f64 = 1e-6;

/// One window of a run.
pub struct Balance<'a> {
    pub dispatcher: &'a mut Dispatcher,
    /// As they are. A final level that gives way is lowered in both.
    pub conditions: SiteConditions,
    /// As [a plan should take them](crate::SiteOperation::for_planning).
    pub planning: SiteConditions,
}

type Holds<'a> = &'a dyn Fn(AssetId, usize) -> Hold;

impl Balance<'_> {
    /// The assets that are `fixed` do as scheduled in the first step, whatever follows. The machines give way in it only
    /// where a limit leaves no choice. At a basic site the caller has seen to that.
    pub fn run(&mut self, schedule: &mut Schedule, fixed: &[AssetId]) -> Result<(), DispatchError> {
        // What the course has already been granted is not taken back.
        let mut planned = Used::nothing(&self.conditions.site);
        for step in (0..schedule.steps()).filter(|_| !self.conditions.site.budgets.is_empty()) {
            planned.count(&self.conditions.problem(), schedule, step);
        }
        widen_shares(&mut self.planning.site, &self.conditions.site, |budget, limit, _| planned.budgets[budget][limit]);

        let (is_basic, converters) = (self.conditions.is_basic, self.conditions.site.converters.iter());
        let is_tied: Vec<_> = converters.map(|it| it.is_switched() || it.ramp_per_minute.is_some()).collect();
        let hold = |asset, step, gives_way_from: usize| match asset {
            _ if step == 0 && fixed.contains(&asset) => Hold::Fixed,
            AssetId::Unit(_) if step < gives_way_from => Hold::Fixed,
            AssetId::Unit(_) => Hold::Commanded,
            AssetId::Converter(index) if gives_way_from == 0 && is_tied[index] => Hold::Commanded,
            _ => Hold::Balancing,
        };
        // What may give way may stop, which takes a search. So nothing does at first, then the later steps, and then all.
        let mut breaches = self.demand_first(schedule, &|asset, step| hold(asset, step, usize::MAX))?;
        for from in [1, 0].into_iter().filter(|_| !is_basic) {
            let is_in_the_way = |breach: &LimitBreach| match breach.limit {
                SiteLimit::MinFinal(_) | SiteLimit::MaxFinal(_) => false,
                SiteLimit::Surplus(_) | SiteLimit::Shortage(_) | SiteLimit::MinLevel(_) => from > 0 || breach.step == 0,
                _ => from > 0,
            };
            if breaches.iter().any(is_in_the_way) {
                let mut eased = schedule.clone();
                match self.demand_first(&mut eased, &|asset, step| hold(asset, step, from)) {
                    // A plant cannot wait for a better answer, and the breaches that stay are named.
                    Err(DispatchError::Unsolved) => {}
                    found => (breaches, *schedule) = (found?, eased),
                }
            }
        }
        if !breaches.is_empty() {
            book_breaches(&self.conditions.problem(), schedule);
        }
        Ok(())
    }

    fn demand_first(&mut self, schedule: &mut Schedule, hold: Holds<'_>) -> Result<Vec<LimitBreach>, DispatchError> {
        let (given, steps) = (schedule.clone(), schedule.steps());
        let breaches = around(self.dispatcher, &self.planning, schedule, hold)?;
        let problem = self.conditions.problem();
        let is_short = |steps| shortfall(&problem, schedule, steps) > slack(&problem) * problem.step_hours();
        if breaches.is_empty() && !is_short(steps) {
            return Ok(breaches);
        }
        let is_short_now = is_short(1) || breaches.first().is_some_and(|breach| breach.step == 0);
        let is_wider =
            is_short_now && widen_shares(&mut self.planning.site, &self.conditions.site, |_, _, _| f64::INFINITY);
        let stores = &self.planning.site.stores;
        if !is_wider && !stores.iter().any(|store| self.conditions.is_basic || store.min_final.may_give_way()) {
            return Ok(breaches);
        }
        self.lower_final_levels(given.clone(), hold)?;
        // A shortage that is only forecast may never come, so no store is kept back for it. The merit order
        // must be told so.
        let mut urgent = self.planning.clone();
        for (network, columns) in urgent.site.networks.iter_mut().zip(&schedule.networks) {
            if urgent.is_basic && columns.unmet.iter().any(|&unmet| unmet > Kw::ZERO) {
                let premium = |step| network.unmet_cost * URGENCY * (1.0 - step as f64 / steps as f64);
                network.price = (0..steps).map(|step| network.price.at(step) + premium(step)).collect();
            }
        }
        *schedule = given;
        around(self.dispatcher, &urgent, schedule, hold)
    }

    /// Lowers each default final level to what the store can reach once demand is served.
    fn lower_final_levels(&mut self, mut schedule: Schedule, hold: Holds<'_>) -> Result<(), DispatchError> {
        let stores = self.planning.site.stores.iter().enumerate();
        let yielding: Vec<_> = stores.filter(|(_, store)| store.min_final.may_give_way()).map(|(at, _)| at).collect();
        if yielding.is_empty() {
            return Ok(());
        }
        let mut for_demand = self.planning.without_prices();
        for_demand.site.networks.iter_mut().for_each(|network| network.unmet_cost = PricePerMwh(DEMAND_OVER_LEVEL));
        for &index in &yielding {
            let store = &mut for_demand.site.stores[index];
            // Up to its level and no further, so that one store does not fill at the cost of another.
            if !for_demand.is_basic {
                store.max_final = store.min_final.level();
            }
            (store.min_final, store.final_value) = (FinalLevel::Stated(Kwh::ZERO), PricePerMwh(1.0));
        }
        around(self.dispatcher, &for_demand, &mut schedule, hold)?;
        for index in yielding {
            let reached = schedule.stores[index][schedule.steps() - 1].max(Kwh::ZERO);
            let level = FinalLevel::Default(reached.min(self.planning.site.stores[index].min_final.level()));
            (self.conditions.site.stores[index].min_final, self.planning.site.stores[index].min_final) = (level, level);
        }
        Ok(())
    }
}

/// A basic site whose units alone are held goes by its merit order even where it falls short, which is many times quicker.
pub fn around(
    dispatcher: &mut Dispatcher,
    conditions: &SiteConditions,
    schedule: &mut Schedule,
    hold: Holds<'_>,
) -> Result<Vec<LimitBreach>, DispatchError> {
    let (problem, site) = (&conditions.problem(), &conditions.site);
    let is_plain = conditions.is_basic && site.assets().skip(site.units.len()).all(|it| hold(it, 0) == Hold::Balancing);
    let Some(basic) = is_plain.then(|| narrow(problem)).flatten() else {
        return dispatcher.dispatch_around(problem, schedule, hold);
    };
    let mut columns = narrow_schedule(site, std::mem::take(schedule));
    let breach = Planner::default().dispatch_around(&basic.problem(problem.timeline), &mut columns);
    *schedule = widen_schedule(site, columns);
    Ok(Vec::from_iter(breach.map(|breach| breach.first.into())))
}
