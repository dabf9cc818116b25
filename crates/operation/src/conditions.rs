use cogen_dispatch::{Optimality, SitePlan, with_final_levels};
use cogen_plant::{Kwh, Money, PricePerMwh};
use cogen_series::Timeline;
use cogen_site::{Problem, Profile, Schedule, Site};

use crate::feed::Role;

/// A site and the market's price over some steps, with every series filled in.
#[derive(Clone, Debug)]
pub struct SiteConditions {
    pub timeline: Timeline,
    pub market_price: Profile<PricePerMwh>,
    pub site: Site,
    /// Whether its operation [is basic](crate::SiteOperation::is_basic).
    pub(crate) is_basic: bool,
}

impl SiteConditions {
    pub fn problem(&self) -> Problem<'_> {
        Problem { timeline: &self.timeline, market_price: &self.market_price, site: &self.site }
    }

    /// A schedule as a plan that is no promise: it is priced, and has its warnings, even if it breaks a rule.
    pub fn priced(&self, schedule: Schedule) -> SitePlan {
        SitePlan::audited(cogen_verify::audit(&self.problem(), &schedule), schedule, Optimality::Approximate)
    }

    /// The same conditions from `steps` later. The initial state stays.
    pub(crate) fn skip(&self, steps: usize) -> Self {
        let timeline = self.timeline.window(steps..self.timeline.steps());
        Self { timeline, market_price: self.market_price.skip(steps), site: self.site.skip(steps), ..*self }
    }

    /// With these stores, by index, bound to these final levels.
    pub(crate) fn with_final_levels(&self, levels: &[(usize, Kwh)]) -> Self {
        Self { site: with_final_levels(&self.site, levels), ..self.clone() }
    }

    /// Nothing earns or costs anything, so that a caller can put in the few prices that say what it wants.
    pub(crate) fn without_prices(&self) -> Self {
        let mut site = self.site.clone();
        site.for_each_profile(|key, profile| {
            if Role::of(key).is_price() {
                profile.set_values(&[0.0]);
            }
        });
        (site.grid.export_price, site.grid.import_price, site.grid.peak_charge) = Default::default();
        site.networks.iter_mut().for_each(|network| network.unmet_cost = PricePerMwh::ZERO);
        site.units.iter_mut().for_each(|unit| unit.premium = None);
        site.stores.iter_mut().for_each(|store| (store.cost, store.final_value) = Default::default());
        let of_converters = site.converters.iter_mut().map(|converter| &mut converter.switching);
        for switching in site.units.iter_mut().map(|unit| &mut unit.switching).chain(of_converters) {
            (switching.start_cost, switching.running_cost_per_hour) = (Money::ZERO, Money::ZERO);
            switching.cold_starts.clear();
        }
        Self { timeline: self.timeline.clone(), market_price: Profile::default(), site, ..*self }
    }
}
