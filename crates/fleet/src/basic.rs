//! Fleets of basic sites: each call widens them, does its work on the general fleet, and narrows the answer.

use cogen_dispatch::basic::{narrow_schedule, widen, widen_schedule};
use cogen_dispatch::{
    Explanation, Optimality, Options, Plan, PlanError, Prices, Problem, Profile, Schedule, Site, SitePlan, StoreEnd,
    Violation,
};
use cogen_plant::{Kw, Money, PricePerMwh};
use cogen_series::Timeline;

use crate::bids::{self, BidCurve, BidFormat, BlockBid, Scenario};
use crate::error::FleetError;
use crate::fleet::SiteFleet;
use crate::flexibility::{Flexibility, FlexibilityQuery};
use crate::plan::SiteFleetPlan;
use crate::portfolio::Portfolio;

/// Basic sites under one horizon and one set of prices, and what ties them together.
#[derive(Clone, Copy, Debug)]
pub struct Fleet<'a> {
    pub timeline: &'a Timeline,
    pub prices: &'a Prices,
    pub sites: &'a [Site],
    pub portfolio: &'a Portfolio,
}

impl<'a> Fleet<'a> {
    /// One of the sites on its own.
    pub fn problem(&self, site: usize) -> Problem<'a> {
        Problem { timeline: self.timeline, prices: self.prices, site: &self.sites[site] }
    }

    fn widened<T>(&self, work: impl FnOnce(&SiteFleet<'_>) -> T) -> T {
        let sites: Vec<_> = self.sites.iter().map(|site| widen(site, self.prices).site).collect();
        let market_price = &(&self.prices.electricity).into();
        work(&SiteFleet { timeline: self.timeline, market_price, sites: &sites, portfolio: self.portfolio })
    }
}

/// Schedules that together keep a portfolio's terms.
#[derive(Clone, Debug, PartialEq)]
pub struct FleetPlan {
    /// In the fleet's order. A site with no schedule of its own counts for nothing in the portfolio.
    pub sites: Vec<Result<Plan, PlanError>>,
    /// The sites' profits less the cost of deviation.
    pub profit: Money,
    pub deviation_cost: Money,
    /// Summed over the sites, one value a step.
    pub net_export: Vec<Kw>,
    /// How much less than the market's price one more MWh of export is worth to the fleet, in each step.
    pub shadow_prices: Vec<PricePerMwh>,
    /// What the fleet could earn if its sites were only charged the shadow prices, and not tied. No schedule earns more.
    pub dual_value: Money,
    /// The dual value, or a lower bound that the MILP has proved. Absent only where a store's heat is valued at the end.
    pub profit_bound: Option<Money>,
}

/// What to send to the auction. A volume is in a curve or in a block, never in both.
#[derive(Clone, Debug, PartialEq)]
pub struct Bids {
    /// One for each step, net of any position that the portfolio already has.
    pub curves: Vec<BidCurve>,
    /// In order of their first step.
    pub blocks: Vec<BlockBid>,
    /// The sites, by index, that have no schedule and are in no bid.
    pub left_out: Vec<(usize, PlanError)>,
}

/// As [`SiteFleet::plan`].
pub fn plan(fleet: &Fleet<'_>, options: &Options<'_>) -> Result<FleetPlan, FleetError> {
    fleet.widened(|wide| {
        let found = crate::plan::plan(wide, options)?;
        let is_valued = |site: &Site| site.heat_store.is_some_and(|store| matches!(store.end, StoreEnd::Valued(_)));
        let narrowed = |(site, found): (usize, Result<SitePlan, _>)| {
            let found: SitePlan = found?;
            let mut plan = Plan::checked(
                &fleet.problem(site),
                narrow_schedule(&wide.sites[site], found.schedule),
                found.optimality,
            )?;
            plan.profit_bound = found
                .profit_bound
                .filter(|_| !is_valued(&fleet.sites[site]))
                .map(|it| plan.profit + (it - found.profit));
            plan.explanation = found.explanation.map(|why| Explanation {
                gain_over_units_off: why.gain_over_units_off,
                break_even_prices: why.break_even_prices,
            });
            Ok(plan)
        };
        let sites: Vec<_> =
            found.sites.into_iter().map(|site| site.map_err(PlanError::from)).enumerate().map(narrowed).collect();
        // The general profit counts the rise in a valued store's level, and this one does not.
        let profit = sites.iter().flatten().map(|plan| plan.profit).sum::<Money>() - found.deviation_cost;
        Ok(FleetPlan {
            sites,
            profit,
            deviation_cost: found.deviation_cost,
            net_export: found.net_export,
            shadow_prices: found.shadow_prices,
            dual_value: profit + (found.dual_value - found.profit),
            profit_bound: found
                .profit_bound
                .filter(|_| !fleet.sites.iter().any(is_valued))
                .map(|it| profit + (it - found.profit)),
        })
    })
}

/// As [`SiteFleet::check`].
pub fn check<'a>(fleet: &Fleet<'_>, schedules: impl IntoIterator<Item = &'a Schedule>) -> Result<Money, Violation> {
    // Only the trade and the units count here, and every site has those.
    let any_site = cogen_site::Site::new("");
    let schedules: Vec<_> = schedules.into_iter().map(|schedule| widen_schedule(&any_site, schedule.clone())).collect();
    Ok(crate::check::check(fleet.timeline, fleet.portfolio, &schedules)?)
}

/// As [`SiteFleet::bid`].
pub fn bid(
    fleet: &Fleet<'_>,
    scenarios: &[Scenario],
    format: BidFormat,
    options: &Options<'_>,
) -> Result<Bids, FleetError> {
    let bids = fleet.widened(|wide| bids::bid(wide, scenarios, format, options))?;
    let left_out = bids.left_out.into_iter().map(|(site, error)| (site, error.into())).collect();
    Ok(Bids { curves: bids.curves, blocks: bids.blocks, left_out })
}

/// As [`SiteFleet::flexibility`].
pub fn flexibility(
    fleet: &Fleet<'_>,
    plan: &FleetPlan,
    query: &FlexibilityQuery,
    options: &Options<'_>,
) -> Result<Vec<Flexibility>, FleetError> {
    fleet.widened(|wide| {
        let widened = |(site, plan): (usize, &Result<Plan, PlanError>)| {
            let schedule = widen_schedule(&wide.sites[site], plan.as_ref().map_err(Clone::clone)?.schedule.clone());
            Ok(SitePlan::checked(&wide.problem(site), schedule, Optimality::Approximate)?)
        };
        let (sites, net_export) = (plan.sites.iter().enumerate().map(widened).collect(), plan.net_export.clone());
        crate::flexibility::flexibility(
            wide,
            &SiteFleetPlan { sites, net_export, ..SiteFleetPlan::default() },
            query,
            options,
        )
    })
}

impl Bids {
    /// As [`SiteFleet::work_of_bids`].
    pub fn work(fleet: &Fleet<'_>, scenarios: usize, format: BidFormat) -> u64 {
        fleet.widened(|wide| bids::work(wide, scenarios, format))
    }

    /// The net export that is sold in each step if the auction clears at `prices`.
    pub fn clear(&self, prices: &Profile<PricePerMwh>) -> Vec<Kw> {
        bids::clear(&self.curves, &self.blocks, &prices.into())
    }
}

impl FlexibilityQuery {
    /// As [`SiteFleet::work_of_flexibility`].
    pub fn work(&self, fleet: &Fleet<'_>) -> u64 {
        fleet.widened(|wide| crate::flexibility::work(wide, self))
    }
}
