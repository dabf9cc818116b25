use cogen_site::{AssetId, NetworkId, Site};

use crate::wording::name;

/// A rule that one unit's route breaks in one step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RouteFault {
    /// The unit's index. For a limit of the site, that of the unit which is furthest from its set-point.
    pub unit: usize,
    pub step: usize,
    pub rule: RouteRule,
    /// By how much at most: in kW for a limit on power, in kWh for a store, and otherwise as a load.
    pub amount: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RouteRule {
    /// The waypoints go from the step's start to its end, in order, from where the last route left the unit.
    Whole,
    Ramp,
    MaxLoad,
    /// The load comes to the set-point at some time in the step.
    SetPoint,
    /// The demand, the dump and the other assets take all that is fed to the network. For electricity, with the export.
    Surplus(NetworkId),
    /// The network supplies all that must be drawn from it. For electricity, with the import.
    Shortage(NetworkId),
    /// Of the store with this index.
    StoreFull(usize),
    /// Of the store with this index.
    StoreEmpty(usize),
}

impl RouteFault {
    pub fn describe(&self, site: &Site) -> String {
        let Self { unit, step, rule, amount } = *self;
        let store = |index: usize| (name(site, AssetId::Store(index)), &site.network(site.stores[index].network).id);
        let breach = match rule {
            RouteRule::Whole => "does not span the step".to_owned(),
            RouteRule::Ramp => format!("moves its load {amount:.3} further than its ramp allows"),
            RouteRule::MaxLoad => format!("is up to {amount:.3} above max_load"),
            RouteRule::SetPoint => format!("stays {amount:.3} from its set-point: the ramp leaves no time for it"),
            RouteRule::Surplus(NetworkId::ELECTRICITY) => {
                format!("exports up to {amount:.1} kW more than grid.max_export_kw")
            }
            RouteRule::Shortage(NetworkId::ELECTRICITY) => {
                format!("leaves the site up to {amount:.1} kW over grid.max_import_kw")
            }
            RouteRule::Surplus(id) => {
                format!("leaves up to {amount:.1} kW more {} than the site can take", site.network(id).id)
            }
            RouteRule::Shortage(id) => {
                format!("needs up to {amount:.1} kW more {} than the site can supply", site.network(id).id)
            }
            RouteRule::StoreFull(index) => {
                format!("leaves {amount:.1} kWh more {1} than {0} can hold", store(index).0, store(index).1)
            }
            RouteRule::StoreEmpty(index) => {
                format!("needs {amount:.1} kWh more {1} than {0} can give", store(index).0, store(index).1)
            }
        };
        format!("in step {step} the route of units[{unit}] {breach}")
    }
}
