//! The conditions over some of an operation's steps: as they are, and as a plan that sees no further should take them.

use std::ops::Range;

use cogen_plant::{Kw, Kwh, Load, PricePerMwh};
use cogen_site::{AssetId, FinalLevel, ProfileKey};

use crate::budget::share_out;
use crate::conditions::SiteConditions;
use crate::operation::SiteOperation;
use crate::outlook::Outlook;
use crate::state::RunState;

impl SiteOperation {
    /// The conditions over `steps` if the sources take the outlook's values, from the site's initial state.
    pub fn conditions(&self, outlook: &Outlook, steps: Range<usize>) -> SiteConditions {
        let (mut market_price, mut site) = (self.market_price.skip(steps.start), self.site.skip(steps.start));
        let (timeline, outlook) = (self.timeline.window(steps.clone()), outlook.over(steps, &self.timeline));
        let fill = |key, profile: &mut dyn cogen_site::Varying| {
            self.feed_of(key).into_iter().for_each(|feed| feed.fill(profile, &outlook.columns[feed.source].values));
        };
        fill(ProfileKey::MARKET_PRICE, &mut market_price);
        site.for_each_profile(fill);
        SiteConditions { timeline, market_price, site, is_basic: self.is_basic() }
    }

    /// As [`Self::conditions`], from a state and its step up to the step `end`, with what is left of each budget. The
    /// ledgers of such windows add up to that of the whole period.
    pub fn conditions_from(&self, state: &RunState, outlook: &Outlook, end: usize) -> SiteConditions {
        let mut conditions = self.conditions(outlook, state.step..end);
        let (site, steps) = (&mut conditions.site, end - state.step);
        site.resume_from(&state.site);
        state.used.deduct_from(site);
        for store in site.stores.iter_mut().filter(|_| end < self.timeline.steps()) {
            (store.min_final, store.max_final) = (FinalLevel::Stated(Kwh::ZERO), Kwh::UNLIMITED);
        }
        for (unit, &reported) in site.units.iter_mut().zip(&state.max_loads).filter(|(_, most)| **most < Load(1.0)) {
            unit.max_load = unit.max_load.iter(steps).map(|load| load.min(reported)).collect();
        }
        for (&asset, &reported) in &state.max_outputs {
            let max_output = match asset {
                AssetId::Converter(index) => &mut site.converters[index].max_output,
                AssetId::Source(index) => &mut site.sources[index].max_output,
                AssetId::Unit(_) | AssetId::Store(_) => continue,
            };
            *max_output = max_output.iter(steps).map(|most: Kw| most.min(reported)).collect();
        }
        conditions
    }

    /// A window that is not the last must leave something for those after it. So what stays in a store has a value, and
    /// the window gets its share of what is granted once.
    pub(crate) fn for_planning(&self, conditions: &SiteConditions, store_values: &[PricePerMwh]) -> SiteConditions {
        let (mut planning, window) = (conditions.clone(), &conditions.timeline);
        if window.end() < self.timeline.end() {
            for (store, &value) in planning.site.stores.iter_mut().zip(store_values) {
                if !self.keeps_final_values || store.final_value == PricePerMwh::ZERO {
                    store.final_value = value;
                }
            }
            let share = (window.end() - window.start()) as f64 / (self.timeline.end() - window.start()) as f64;
            share_out(&mut planning.site, share);
        }
        planning
    }
}
