//! What can be asked of a fleet.

use cogen_dispatch::Options;
use cogen_plant::Money;
use cogen_site::Schedule;
use cogen_verify::{Violation, Warning};

use crate::bids::{self, BidFormat, Scenario, SiteBids};
use crate::error::FleetError;
use crate::final_levels::{self, Lowering};
use crate::fleet::SiteFleet;
use crate::flexibility::{self, Flexibility, FlexibilityQuery};
use crate::plan::{self, SiteFleetPlan};

impl SiteFleet<'_> {
    /// The default final levels that must give way to demand. They bind in all else that is asked, so lower them first.
    pub fn final_levels_for_demand(&self, options: &Options<'_>) -> Result<Vec<Lowering>, FleetError> {
        final_levels::final_levels_for_demand(self, options)
    }

    /// The most profitable schedules. Each site takes the fast method, whatever the options' own.
    pub fn plan(&self, options: &Options<'_>) -> Result<SiteFleetPlan, FleetError> {
        plan::plan(self, options)
    }

    /// Whether schedules together keep the cap and, if so, what their deviation from the position costs.
    pub fn check<'a>(&self, schedules: impl IntoIterator<Item = &'a Schedule>) -> Result<Money, Violation> {
        crate::check::check(self.timeline, self.portfolio, schedules)
    }

    /// What the checker says of each site's schedule at the market's price, found with the least effort.
    pub fn site_warnings(&self, options: &Options<'_>) -> Result<Vec<Vec<Warning>>, FleetError> {
        plan::site_warnings(self, options)
    }

    /// Bids from scenarios around the market's price, which is taken as the expected one. With no scenarios, the bids rest
    /// on that price alone.
    pub fn bid(
        &self,
        scenarios: &[Scenario],
        format: BidFormat,
        options: &Options<'_>,
    ) -> Result<SiteBids, FleetError> {
        bids::bid(self, scenarios, format, options)
    }

    /// One entry for each of the query's steps. `plan` is that of this fleet. Every move keeps the cap in every step.
    pub fn flexibility(
        &self,
        plan: &SiteFleetPlan,
        query: &FlexibilityQuery,
        options: &Options<'_>,
    ) -> Result<Vec<Flexibility>, FleetError> {
        flexibility::flexibility(self, plan, query, options)
    }

    /// About how many steps of one unit are planned to build bids from so many scenarios.
    pub fn work_of_bids(&self, scenarios: usize, format: BidFormat) -> u64 {
        bids::work(self, scenarios, format)
    }

    /// About how many steps of one unit are planned to answer a query.
    pub fn work_of_flexibility(&self, query: &FlexibilityQuery) -> u64 {
        flexibility::work(self, query)
    }
}
