//! How far a planned fleet can move its export in one step, and what that costs.
//!
//! Each site is planned anew from the moment it would be told, with a reward on the move. So the cost takes in starts,
//! minimum times, ramps, and the heat or the charge that must be made up later.

use std::ops::Range;

use cogen_dispatch::{Coupling, Guidance, Options, SitePlan};
use cogen_plant::{Kw, Money, PricePerMwh};
use cogen_site::{Problem, Schedule};
use cogen_verify::remaining_after;
use rayon::prelude::*;

use crate::candidate::Candidate;
use crate::error::FleetError;
use crate::fleet::{SiteFleet, stop_if_cancelled};
use crate::plan::SiteFleetPlan;
use crate::portfolio::StepTerms;

/// A move below this share of the site's size is rounding.
const ROUNDING: f64 = 1e-7;

/// Which moves to look for.
#[derive(Clone, Debug, PartialEq)]
pub struct FlexibilityQuery {
    /// Within the horizon.
    pub steps: Range<usize>,
    /// How many steps before a move the sites learn of it. Until then they follow the plan.
    pub notice_steps: usize,
    /// No site moves further once one more MWh would cost it more than this. Above zero.
    pub max_cost: PricePerMwh,
}

/// What the fleet can do in one step. Each move stands alone: to make one changes what is left in other steps.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Flexibility {
    /// More net export.
    pub up: Move,
    pub down: Move,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Move {
    /// Not negative.
    pub power: Kw,
    /// The profit lost over the whole horizon, with the moved energy traded at the plan's price and no charge for
    /// deviation in the step itself. It is negative where a position held the fleet back.
    pub cost: Money,
}

impl FlexibilityQuery {
    /// Well under the default cost of unmet heat, so that no move leaves a customer cold.
    pub const DEFAULT_MAX_COST: PricePerMwh = PricePerMwh(1000.0);
}

pub fn work(fleet: &SiteFleet<'_>, query: &FlexibilityQuery) -> u64 {
    let replanned: usize =
        query.steps.clone().map(|step| fleet.steps() - step.saturating_sub(query.notice_steps)).sum();
    (fleet.work() / fleet.steps() as u64).saturating_mul(2 * replanned as u64)
}

/// One site's answer to a call.
struct Offer {
    /// The change of net export in each step from the notice on, in kW.
    change: Vec<f64>,
    power: f64,
    cost: f64,
}

/// A request to move in one step.
struct Call<'a> {
    fleet: &'a SiteFleet<'a>,
    plan: &'a SiteFleetPlan,
    terms: &'a [StepTerms],
    /// The step from which sites may leave the plan.
    first: usize,
    step: usize,
    /// One for up, minus one for down.
    direction: f64,
    reward: f64,
}

/// A call as one site meets it, in steps from the notice on.
struct Called<'a> {
    call: &'a Call<'a>,
    planned: &'a Schedule,
}

pub fn flexibility(
    fleet: &SiteFleet<'_>,
    plan: &SiteFleetPlan,
    query: &FlexibilityQuery,
    options: &Options<'_>,
) -> Result<Vec<Flexibility>, FleetError> {
    let terms = &fleet.portfolio.terms(fleet.steps());
    let in_step = |&step: &usize| {
        let (first, reward) = (step.saturating_sub(query.notice_steps), query.max_cost.0);
        let towards = |direction| Call { fleet, plan, terms, first, step, direction, reward }.answer(options);
        Ok(Flexibility { up: towards(1.0)?, down: towards(-1.0)? })
    };
    fleet.passes(&query.steps.clone().collect::<Vec<_>>(), in_step)
}

impl Call<'_> {
    /// Takes the sites' offers, cheapest first, as far as the cap allows.
    fn answer(&self, options: &Options<'_>) -> Result<Move, FleetError> {
        let sites = self.plan.sites.par_iter().enumerate();
        let mut offers: Vec<_> =
            sites.filter_map(|(site, plan)| self.offer(site, plan.as_ref().ok()?, options)).collect();
        stop_if_cancelled(options)?;
        offers.sort_by(|one, other| (one.cost / one.power).total_cmp(&(other.cost / other.power)));
        let (terms, planned) = (&self.terms[self.first..], &self.plan.net_export[self.first..]);
        let mut export: Vec<_> = planned.iter().map(|export| export.0).collect();
        let mut taken = Move::default();
        for Offer { change, power, cost } in offers {
            let mut steps = terms.iter().zip(&export).zip(&change);
            if steps.all(|((terms, export), change)| export + change <= terms.cap.max(*export) + ROUNDING * power) {
                export.iter_mut().zip(change).for_each(|(export, change)| *export += change);
                taken = Move { power: taken.power + Kw(power), cost: taken.cost + Money(cost) };
            }
        }
        let other_steps = (0..export.len()).filter(|step| self.first + step != self.step);
        let charges: f64 =
            other_steps.map(|step| terms[step].charge(export[step]) - terms[step].charge(planned[step].0)).sum();
        Ok(Move { cost: taken.cost + Money(charges * self.fleet.mwh_per_kw()), ..taken })
    }

    fn offer(&self, site: usize, plan: &SitePlan, options: &Options<'_>) -> Option<Offer> {
        options.stop_if_cancelled().ok()?;
        let (whole, planned) = (self.fleet.problem(site), &plan.schedule);
        let timeline = &whole.timeline.window(self.first..self.fleet.steps());
        let site = &remaining_after(&whole, planned, self.first);
        let rest = Problem { timeline, market_price: &whole.market_price.skip(self.first), site };
        let start = &planned.window(site, self.first..planned.steps());
        let guidance = Guidance { coupling: Some(&Called { call: self, planned }), start: Some(start) };
        let moved = Candidate::best(&rest, guidance, options).ok()?;
        let change: Vec<_> =
            (0..timeline.steps()).map(|step| moved.export(step) - planned.net_export(self.first + step).0).collect();
        let power = change[self.step - self.first] * self.direction;
        let mut cost = plan.ledger.by_step[self.first..].iter().copied().sum::<Money>().0 - moved.profit;
        // Untied, the plan was the site's best: a gain can only be the noise of its method.
        if !self.fleet.portfolio.ties_sites() {
            cost = cost.max(0.0);
        }
        (power > ROUNDING * (whole.size().0 + 1.0)).then_some(Offer { change, power, cost })
    }
}

impl Called<'_> {
    /// The portfolio's terms in a step, and what the other sites export there.
    fn around(&self, step: usize) -> (&StepTerms, f64) {
        let step = self.call.first + step;
        (&self.call.terms[step], (self.call.plan.net_export[step] - self.planned.net_export(step)).0)
    }

    fn is_called(&self, step: usize) -> bool {
        self.call.first + step == self.call.step
    }
}

impl Coupling for Called<'_> {
    fn charge(&self, step: usize, export: f64) -> f64 {
        if self.is_called(step) {
            return -self.call.direction * self.call.reward * export;
        }
        // The others may be moving too, so whatever this site changes is taken to add to the deviation.
        (export - self.planned.net_export(self.call.first + step).0).abs() * self.around(step).0.deviation_cost
    }

    fn bend(&self, step: usize) -> Option<f64> {
        let is_held = !self.is_called(step) && self.around(step).0.deviation_cost > 0.0;
        is_held.then(|| self.planned.net_export(self.call.first + step).0)
    }

    fn max_export(&self, step: usize) -> f64 {
        let (terms, others) = self.around(step);
        (terms.cap - others).max(self.planned.net_export(self.call.first + step).0)
    }
}
