use std::ops::Range;
use std::time::Duration;

use cogen_dispatch::basic::{narrow_schedule, widen};
use cogen_dispatch::{Dispatcher, Options, Plan, PlanError, Planner, Prices, Schedule, Site, StoreEnd};
use cogen_plant::Kw;
use cogen_series::Timeline;
use cogen_site::NetworkId;

use super::conditions::Conditions;
use super::feed::{Feed, Input};
use super::incident::Incident;
use super::state::State;
use crate::carry_out::Measured;
use crate::feed::{Knowledge, Source};
use crate::instruct::Instruction;
use crate::market::{Decision, Market};
use crate::operation::{Query, SiteOperation};
use crate::outlook::Outlook;
use crate::state::RunState;
use crate::strategy::Strategy;

const CANNOT_FAIL: &str = "a basic site is dispatched around its units without a solver";

/// A site, and how it is run. It never changes: what does is the [`State`].
#[derive(Clone, Debug)]
pub struct Operation {
    /// Every step that may be run. The store's final level binds at its end.
    pub timeline: Timeline,
    /// With what is known ahead. A quantity that has a feed holds a placeholder.
    pub prices: Prices,
    pub site: Site,
    pub sources: Vec<Source>,
    pub feeds: Vec<Feed>,
    pub market: Market,
    pub strategy: Strategy,
    /// How far a decision looks past what it commits. `None` suits it to the site.
    pub look_ahead: Option<Duration>,
}

/// Steps as they were carried out.
#[derive(Clone, Debug, PartialEq)]
pub struct Settled {
    pub schedule: Schedule,
    pub incidents: Vec<Incident>,
}

impl From<&Operation> for SiteOperation {
    fn from(basic: &Operation) -> Self {
        let wide = widen(&basic.site, &basic.prices);
        let mut general = Self::new(basic.timeline.clone(), wide.market_price, wide.site, basic.strategy);
        let site = &mut general.site;
        if basic.feeds.iter().any(|feed| feed.input == Input::HeatDemand) {
            site.network_mut(NetworkId::HEAT).demand.get_or_insert_default();
        } else if basic.site.heat_demand.is_none() {
            // All heat sells, so nothing else has a part in it.
            (site.converters, site.stores, site.networks[NetworkId::HEAT.0].max_dump) =
                (Vec::new(), Vec::new(), Kw::ZERO);
        }
        // Of two feeds of one quantity, the later counts.
        general.feeds = basic.feeds.iter().rev().filter_map(|feed| feed.widen(&general.site)).collect();
        (general.sources, general.market, general.look_ahead) = (basic.sources.clone(), basic.market, basic.look_ahead);
        Self { keeps_final_values: false, ..general }
    }
}

impl Operation {
    /// An operation in the real-time market with no series, so that everything is known ahead.
    pub fn new(timeline: Timeline, prices: Prices, site: Site, strategy: Strategy) -> Self {
        let (sources, feeds) = (Vec::new(), Vec::new());
        Self { timeline, prices, site, sources, feeds, market: Market::RealTime, strategy, look_ahead: None }
    }

    /// The state before the first step. Until the first decision, its course is to hold the initial loads.
    pub fn begin(&self) -> State {
        State::narrow(self.general().begin())
    }

    /// Every decision of the operation, in order.
    pub fn decisions(&self) -> impl Iterator<Item = Decision> + '_ {
        self.market.decisions(&self.timeline, 0, 0, self.look_ahead_steps())
    }

    /// The decisions that must be taken before the state's step can begin, in order.
    pub fn due(&self, state: &State) -> Vec<Decision> {
        self.general().due_at(state.step, state.course.committed_until)
    }

    pub fn query(&self, decision: &Decision, source: &Source) -> Query {
        self.general().query(decision, source)
    }

    /// When a source's values become known in this market.
    pub fn knowledge_of(&self, source: &Source) -> Knowledge {
        self.general().knowledge_of(source)
    }

    pub fn look_ahead_steps(&self) -> usize {
        self.general().look_ahead_steps()
    }

    /// The conditions over `steps` if the sources take the outlook's values, from the site's initial state.
    pub fn conditions(&self, outlook: &Outlook, steps: Range<usize>) -> Conditions {
        Conditions::narrow(&self.general().conditions(outlook, steps), self.site.heat_store.map(|store| store.end))
    }

    /// As [`Self::conditions`], from a state and its step up to the step `end`.
    pub fn conditions_from(&self, state: &State, outlook: &Outlook, end: usize) -> Conditions {
        let general = self.general();
        Conditions::narrow(&general.conditions_from(&state.widen(&general), outlook, end), self.store_end(state, end))
    }

    /// Takes a decision that is due, on an outlook that begins with its window. On a blind outlook the units hold their
    /// loads. An error leaves the state as it was, and never means that the site's limits leave no schedule.
    pub fn decide(
        &self,
        planner: &mut Planner,
        state: &mut State,
        decision: &Decision,
        outlook: Outlook,
        options: &Options<'_>,
    ) -> Result<(), PlanError> {
        Ok(self
            .work(planner, state, |it, dispatcher, state| it.decide(dispatcher, state, decision, outlook, options))?)
    }

    /// Begins the state's step. Each unit follows the course as far as its rules allow, which is exactly unless
    /// something unforeseen has happened since the course was set.
    pub fn instruct(&self, state: &mut State) -> Vec<Instruction> {
        self.work(&mut Planner::default(), state, |it, dispatcher, state| it.orders(dispatcher, state, false))
            .expect(CANNOT_FAIL)
            .0
    }

    /// What the site is expected to do from the state's step to the end of the course, and on what conditions.
    pub fn plan(&self, planner: &mut Planner, state: &State) -> (Conditions, Plan) {
        let expected = self.work(planner, &mut state.clone(), |it, dispatcher, state| it.expected(dispatcher, state));
        let (general, schedule) = expected.expect(CANNOT_FAIL);
        let conditions = Conditions::narrow(&general, self.store_end(state, state.step + schedule.steps()));
        let plan = conditions.priced(narrow_schedule(&general.site, schedule));
        (conditions, plan)
    }

    /// Ends the state's step on `actuals`. The units keep their set-points if they can, and the rest of the site takes
    /// up any error in the demand. It does so at the prices that were expected, since it knew no others.
    pub fn settle(&self, planner: &mut Planner, state: &mut State, actuals: &Outlook) -> Settled {
        self.work(planner, state, |general, dispatcher, state| {
            let settled = general.settle(dispatcher, state, actuals, &Measured::default()).expect(CANNOT_FAIL);
            let incidents = settled.incidents.into_iter().filter_map(Incident::narrow).collect();
            Settled { schedule: narrow_schedule(&general.site, settled.schedule), incidents }
        })
    }

    fn general(&self) -> SiteOperation {
        self.into()
    }

    /// The store's final level binds only where the operation itself ends.
    fn store_end(&self, state: &State, end: usize) -> Option<StoreEnd> {
        let own = self.site.heat_store?.end;
        Some(if end < self.timeline.steps() { StoreEnd::Valued(state.course.heat_value) } else { own })
    }

    /// Lends the engine the caller's planner and state.
    fn work<T>(
        &self,
        planner: &mut Planner,
        state: &mut State,
        work: impl FnOnce(&SiteOperation, &mut Dispatcher, &mut RunState) -> T,
    ) -> T {
        let general = self.general();
        let mut wide = state.widen(&general);
        let result = work(&general, planner.dispatcher(), &mut wide);
        *state = State::narrow(wide);
        result
    }
}

impl Settled {
    /// No step yet.
    pub fn empty(units: usize) -> Self {
        Self { schedule: Schedule::idle(units, 0), incidents: Vec::new() }
    }

    pub fn extend(&mut self, later: Self) {
        self.schedule.extend_from(&later.schedule, 0..later.schedule.steps());
        self.incidents.extend(later.incidents);
    }
}
