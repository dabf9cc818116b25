use cogen_site::{AssetId, Schedule};

use crate::guidance::{Guidance, Hold};

/// Which question a site's programme asks. The default is the most profit, with everything free.
#[derive(Clone, Copy, Default)]
pub struct Scope<'a> {
    pub goal: Goal,
    pub guidance: Guidance<'a>,
    /// Ties the assets to the guidance's start, which must then cover the horizon.
    pub hold: Option<&'a dyn Fn(AssetId, usize) -> Hold>,
    /// Adds a trace of demand to every network, and takes one from every budget. Where the marginal cost of more differs
    /// from that of less, the dual values then give the one that is asked for.
    pub is_for_margins: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Goal {
    #[default]
    Profit,
    /// The site's limits may give way, at a cost far above any price.
    ProfitDespiteBreach,
    /// The least breach of the site's limits, whatever that costs.
    LeastBreach,
    /// The least unmet demand, and then the least lowering of default final levels.
    DemandFirst,
    /// Any schedule that keeps the rules, for a caller that has an objective of its own.
    Lawful,
}

impl Goal {
    pub fn counts_money(self) -> bool {
        matches!(self, Self::Profit | Self::ProfitDespiteBreach)
    }

    pub fn allows_breach(self) -> bool {
        matches!(self, Self::ProfitDespiteBreach | Self::LeastBreach)
    }
}

impl<'a> Scope<'a> {
    pub fn of(goal: Goal, guidance: Guidance<'a>) -> Self {
        Self { goal, guidance, ..Self::default() }
    }

    /// How an asset is tied in a step, and to which schedule.
    pub fn held(&self, asset: AssetId, step: usize) -> Option<(Hold, &'a Schedule)> {
        Some((self.hold?(asset, step), self.guidance.start?))
    }

    /// The earlier answer, if it reaches as far as this step.
    pub fn start_in(&self, step: usize) -> Option<&'a Schedule> {
        self.guidance.start.filter(|start| step < start.steps())
    }
}
