use std::sync::Arc;
use std::time::Duration;

use cogen_plant::{Curve, Kwh, Load, Money};
use cogen_series::Timeline;

use crate::basic::profile::Profile;

/// A combined heat and power unit at a site.
#[derive(Clone, Debug, PartialEq)]
pub struct Unit {
    pub id: String,
    pub curve: Arc<Curve>,
    pub rules: OperatingRules,
    pub initial: UnitState,
    /// Derating, from zero to one. Below the curve's lowest load it is an outage.
    pub max_load: Profile<Load>,
    /// Within the horizon.
    pub max_starts: Option<u32>,
}

/// How a unit may be run, and what that costs beside fuel. The default is no limit and no cost.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct OperatingRules {
    /// Above zero.
    pub ramp_per_minute: Option<Load>,
    pub min_up: Duration,
    pub min_down: Duration,
    /// By the local day in which the step of the start begins.
    pub max_starts_per_day: Option<u32>,
    /// Not negative.
    pub start_cost: Money,
    /// Not negative.
    pub running_cost_per_hour: Money,
}

/// A unit between two steps. The default has been off for long.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct UnitState {
    /// The load in the step before, from zero (off) to one. It need not lie on the curve.
    pub load: Load,
    /// How long the unit has been on, or off. `None` is longer than any minimum time.
    pub held_for: Option<Duration>,
    /// Starts so far in the local day of the next step. It may exceed the daily limit.
    pub starts_today: u32,
}

/// A site between two steps, in the form that the next request takes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SiteState {
    /// In the site's order.
    pub units: Vec<UnitState>,
    pub store: Option<Kwh>,
}

impl Unit {
    /// A unit with no rules and no costs, which has been off for long.
    pub fn new(id: impl Into<String>, curve: Arc<Curve>) -> Self {
        Self {
            id: id.into(),
            curve,
            rules: OperatingRules::default(),
            initial: UnitState::default(),
            max_load: Profile::constant(Load(1.0)),
            max_starts: None,
        }
    }
}

impl UnitState {
    pub fn is_on(&self) -> bool {
        self.load > Load::ZERO
    }

    /// The state after running at `loads` in the steps of `timeline` from `first` on.
    pub fn after(self, timeline: &Timeline, first: usize, loads: &[Load]) -> Self {
        cogen_site::UnitState::from(self).after(timeline, first, loads).into()
    }
}
