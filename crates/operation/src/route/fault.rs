use std::fmt;

/// A rule that one unit's route breaks in one step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RouteFault {
    /// The unit's index. For a limit of the site, that of the unit which is furthest from its set-point.
    pub unit: usize,
    pub step: usize,
    pub rule: RouteRule,
    /// By how much at most: in kW for a limit on power, in kWh for the store, and otherwise as a load.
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
    Export,
    Import,
    /// The demand, the cooler and the store's charging take all the heat.
    Heat,
    StoreCapacity,
}

impl fmt::Display for RouteFault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { unit, step, rule, amount } = self;
        write!(out, "in step {step} the route of units[{unit}] ")?;
        match rule {
            RouteRule::Whole => write!(out, "does not span the step"),
            RouteRule::Ramp => write!(out, "moves its load {amount:.3} further than its ramp allows"),
            RouteRule::MaxLoad => write!(out, "is up to {amount:.3} above max_load"),
            RouteRule::SetPoint => write!(out, "stays {amount:.3} from its set-point: the ramp leaves no time for it"),
            RouteRule::Export => write!(out, "exports up to {amount:.1} kW more than grid.max_export_kw"),
            RouteRule::Import => write!(out, "leaves the site up to {amount:.1} kW over grid.max_import_kw"),
            RouteRule::Heat => write!(out, "makes up to {amount:.1} kW more heat than the site can take"),
            RouteRule::StoreCapacity => write!(out, "makes {amount:.1} kWh more heat than the store can hold"),
        }
    }
}
