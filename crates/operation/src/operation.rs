use std::time::Duration;

use cogen_dispatch::basic::narrow;
use cogen_plant::{Load, PricePerMwh};
use cogen_series::{Timeline, UnixTime};
use cogen_site::{Problem, Profile, ProfileKey, Site};

use crate::budget::Used;
use crate::feed::{Knowledge, ProfileFeed, Role, Source};
use crate::look_ahead::default_look_ahead;
use crate::market::{Decision, Market};
use crate::outlook::{Column, Outlook};
use crate::reach;
use crate::spread::QUANTILE_LEVELS;
use crate::state::{RunState, SiteCourse};
use crate::strategy::Strategy;

/// A site, and how it is run. It never changes: what does is the [`RunState`].
#[derive(Clone, Debug)]
pub struct SiteOperation {
    /// Every step that may be run. Final levels bind at its end, and budgets cover all of it.
    pub timeline: Timeline,
    pub market_price: Profile<PricePerMwh>,
    /// With what is known ahead. A profile that has a feed holds a placeholder.
    pub site: Site,
    pub sources: Vec<Source>,
    pub feeds: Vec<ProfileFeed>,
    pub market: Market,
    pub strategy: Strategy,
    /// How far a decision looks past what it commits. `None` suits it to the site.
    pub look_ahead: Option<Duration>,
    /// Whether a store's own final value also serves at the end of each window.
    pub(crate) keeps_final_values: bool,
}

/// How one source is to be forecast over a decision's window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Query {
    /// Only what is known at this time may be used.
    pub as_of: UnixTime,
    /// Replaces the source's own declaration.
    pub knowledge: Option<Knowledge>,
    /// The levels of the quantiles wanted beside the mean.
    pub quantiles: &'static [f64],
}

impl SiteOperation {
    /// An operation in the real-time market with no series, so that everything is known ahead.
    pub fn new(timeline: Timeline, market_price: Profile<PricePerMwh>, site: Site, strategy: Strategy) -> Self {
        let (sources, feeds, market) = (Vec::new(), Vec::new(), Market::RealTime);
        Self {
            timeline,
            market_price,
            site,
            sources,
            feeds,
            market,
            strategy,
            look_ahead: None,
            keeps_final_values: true,
        }
    }

    pub fn with_strategy(&self, strategy: Strategy) -> Self {
        Self { strategy, ..self.clone() }
    }

    /// The state before the first step. Until the first decision, its course is to hold the initial loads.
    pub fn begin(&self) -> RunState {
        let site = &self.site;
        let mut course = SiteCourse {
            outlook: Outlook { first: 0, columns: vec![Column::default(); self.sources.len()] },
            store_values: vec![PricePerMwh::ZERO; site.stores.len()],
            points: site.units.iter().map(|unit| vec![reach::holding(unit, unit.initial.load)]).collect(),
            end: 1,
            ..SiteCourse::default()
        };
        if !self.is_basic() {
            course.outputs = site.converters.iter().map(|converter| vec![converter.initial.output]).collect();
        }
        RunState {
            step: 0,
            site: site.initial_state(),
            set_points: None,
            ramped_to: site.units.iter().map(|unit| unit.initial.load).collect(),
            max_loads: vec![Load(1.0); site.units.len()],
            max_outputs: Default::default(),
            used: Used::nothing(site),
            course,
        }
    }

    /// Every decision of the operation, in order.
    pub fn decisions(&self) -> impl Iterator<Item = Decision> + '_ {
        self.decisions_from(0, 0)
    }

    /// The decisions that must be taken before the state's step can begin, in order.
    pub fn due(&self, state: &RunState) -> Vec<Decision> {
        self.due_at(state.step, state.course.committed_until)
    }

    /// Those that must be taken before `step` can begin, where the steps before `committed_until` are committed.
    pub fn due_at(&self, step: usize, committed_until: usize) -> Vec<Decision> {
        let decisions = self.decisions_from(step, committed_until.max(step));
        decisions.take_while(|decision| decision.window.start == step).collect()
    }

    fn decisions_from(&self, now: usize, first: usize) -> impl Iterator<Item = Decision> + '_ {
        self.market.decisions(&self.timeline, now, first, self.look_ahead_steps())
    }

    pub fn query(&self, decision: &Decision, source: &Source) -> Query {
        let knowledge = self.market.imposes(source);
        // At the gate itself the auction would count as cleared.
        let before_gate = decision.gate.filter(|_| matches!(knowledge, Some(Knowledge::DayBefore(_))));
        let wants_spread = source.role == Role::ElectricityPrice && self.weighs_spread();
        Query {
            as_of: before_gate.map_or(decision.as_of, |gate| decision.as_of.min(gate - 1)),
            knowledge,
            quantiles: if wants_spread { &QUANTILE_LEVELS } else { &[] },
        }
    }

    /// When a source's values become known in this market.
    pub fn knowledge_of(&self, source: &Source) -> Knowledge {
        self.market.imposes(source).or(source.declared).unwrap_or(Knowledge::AtStart)
    }

    pub fn look_ahead_steps(&self) -> usize {
        let time = self.look_ahead.unwrap_or_else(|| default_look_ahead(&self.site));
        time.as_secs().div_ceil(self.timeline.step_seconds().unsigned_abs()).max(2) as usize
    }

    pub(crate) fn feed_of(&self, key: ProfileKey) -> Option<&ProfileFeed> {
        self.feeds.iter().find(|feed| feed.key == key)
    }

    pub(crate) fn electricity_knowledge(&self) -> Option<Knowledge> {
        self.feed_of(ProfileKey::MARKET_PRICE).map(|feed| self.knowledge_of(&self.sources[feed.source]))
    }

    /// Whether the site has a basic form whatever its series say. Its converters then need no course, and what it can
    /// take of the units' output is known without a linear programme.
    pub fn is_basic(&self) -> bool {
        if self.site.grid.export_price.is_some() || self.site.grid.import_price.is_some() {
            return false;
        }
        let mut site = self.site.clone();
        site.for_each_profile(|key, profile| {
            self.feed_of(key).into_iter().for_each(|_| profile.set_values(&[1.0, 2.0]))
        });
        narrow(&Problem { timeline: &self.timeline, market_price: &self.market_price, site: &site }).is_some()
    }

    /// The spread of a forecast matters only where later decisions will know more than this one. A store, further units
    /// or a count of starts would each multiply the states of the programme that weighs it.
    fn weighs_spread(&self) -> bool {
        self.strategy == Strategy::Optimal
            && matches!(self.electricity_knowledge(), Some(Knowledge::AtStart | Knowledge::AtEnd))
            && self.site.stores.is_empty()
            && matches!(&self.site.units[..], [unit] if unit.switching.max_starts_per_day.is_none())
            && self.is_basic()
    }
}
