use std::sync::Arc;
use std::time::Duration;

use cogen_plant::{Curve, Kw, Kwh, Load, OperatingPoint, PricePerMwh};

use crate::network::{NetworkId, SideFlow};
use crate::profile::Profile;
use crate::switching::Switching;

/// An engine or a turbine: it burns fuel, and makes electricity and heat along a curve or within a region.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Unit {
    pub id: String,
    pub curve: Arc<Curve>,
    pub fuel_network: NetworkId,
    pub heat_network: NetworkId,
    /// For each kW of fuel.
    pub side_flows: Vec<SideFlow>,
    pub switching: Switching,
    /// Above zero.
    pub ramp_per_minute: Option<Load>,
    pub initial: UnitState,
    /// Above zero it must run, at this load or more. `max_load` and outages win over it.
    pub min_load: Profile<Load>,
    /// Derating, from zero to one. Below the curve's lowest load it is an outage.
    pub max_load: Profile<Load>,
    /// On its electricity.
    pub cost: Profile<PricePerMwh>,
    pub premium: Option<Premium>,
}

/// Paid on a unit's electricity while the market's price is strictly above a threshold.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Premium {
    /// Not negative.
    pub price: PricePerMwh,
    /// May be minus infinity.
    pub above_price: PricePerMwh,
    /// The most electricity that earns it. Not negative; may be `UNLIMITED`.
    pub max_energy: Kwh,
}

/// A unit between two steps. The default has been off for long.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct UnitState {
    /// The load in the step before, from zero (off) to one. It need not lie on the curve.
    pub load: Load,
    /// How long it has been on, or off. `None` is longer than any minimum time.
    pub held_for: Option<Duration>,
    /// Starts so far in the local day of the next step. It may exceed the daily limit.
    pub starts_today: u32,
}

impl Unit {
    /// On the built-in networks, with no rules and no costs, and off for long.
    pub fn new(id: impl Into<String>, curve: Arc<Curve>) -> Self {
        Self {
            id: id.into(),
            curve,
            fuel_network: NetworkId::FUEL,
            heat_network: NetworkId::HEAT,
            side_flows: Vec::new(),
            switching: Switching::default(),
            ramp_per_minute: None,
            initial: UnitState::default(),
            min_load: Profile::default(),
            max_load: Profile::constant(Load(1.0)),
            cost: Profile::default(),
            premium: None,
        }
    }

    /// What it feeds to each network at a point. What it draws is negative.
    #[inline]
    pub fn flows(&self, point: OperatingPoint) -> impl Iterator<Item = (NetworkId, Kw)> + '_ {
        let main = [
            (NetworkId::ELECTRICITY, point.electric),
            (self.heat_network, point.heat),
            (self.fuel_network, -point.fuel),
        ];
        main.into_iter().chain(self.side_flows.iter().map(move |side| (side.network, point.fuel * side.per_input)))
    }
}

impl Premium {
    /// At any price, and with no cap.
    pub fn new(price: PricePerMwh) -> Self {
        Self { price, above_price: -PricePerMwh::UNLIMITED, max_energy: Kwh::UNLIMITED }
    }
}

impl UnitState {
    pub fn is_on(&self) -> bool {
        self.load > Load::ZERO
    }
}
