use std::fmt;

use cogen_plant::{Kw, Kwh, Load, Money};

use crate::strategy::Strategy;

/// Something that a run did or saw, which a person should know. Steps are counted from the operation's first, and a
/// unit is named by its index.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Notice {
    /// The committed loads would have left this much more heat unmet, or own load beyond the import limit.
    GaveWayToDemand { step: usize, saved: Kwh },
    /// The site is known not to take the output at the committed load.
    GaveWayToLimit { step: usize, unit: usize, from: Load, to: Load },
    /// The step is settled on the reading at its end.
    NotAsOrdered { step: usize, unit: usize, ordered: Load, measured: Load },
    /// The output that was measured exceeds what the site's limits take.
    BeyondLimits { step: usize, excess: Kw },
    /// The unit has failed this many times running, and is not asked again before `retry_step`.
    FailedStart { step: usize, unit: usize, failures: u32, retry_step: usize },
    /// The strategy broke a rule and so earned more than the best schedule that keeps them all.
    ForesightBendsRule { strategy: Strategy, lawful_profit: Money },
}

impl Notice {
    pub fn step(&self) -> Option<usize> {
        match *self {
            Self::GaveWayToDemand { step, .. }
            | Self::GaveWayToLimit { step, .. }
            | Self::NotAsOrdered { step, .. }
            | Self::BeyondLimits { step, .. }
            | Self::FailedStart { step, .. } => Some(step),
            Self::ForesightBendsRule { .. } => None,
        }
    }

    pub fn unit(&self) -> Option<usize> {
        match *self {
            Self::GaveWayToLimit { unit, .. } | Self::NotAsOrdered { unit, .. } | Self::FailedStart { unit, .. } => {
                Some(unit)
            }
            _ => None,
        }
    }

    /// A stable name for its kind.
    pub fn reason(&self) -> &'static str {
        match self {
            Self::GaveWayToDemand { .. } | Self::GaveWayToLimit { .. } => "COMMITMENT_GAVE_WAY",
            Self::NotAsOrdered { .. } => "NOT_AS_ORDERED",
            Self::BeyondLimits { .. } => "BEYOND_LIMITS",
            Self::FailedStart { .. } => "FAILED_START",
            Self::ForesightBendsRule { .. } => "FORESIGHT_BENDS_RULE",
        }
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::GaveWayToDemand { step, saved } => write!(
                out,
                "the units leave their committed loads in step {step}, which would serve {saved:.1} kWh less of the demand"
            ),
            Self::GaveWayToLimit { step, unit, from, to } => write!(
                out,
                "units[{unit}] leaves its committed load of {from:.3} for {to:.3} in step {step}, to keep the site's limits"
            ),
            Self::NotAsOrdered { step, unit, ordered, measured } => write!(
                out,
                "units[{unit}] was ordered to load {ordered:.3} in step {step}, and is settled at the {measured:.3} measured"
            ),
            Self::BeyondLimits { step, excess } => {
                write!(out, "the loads measured in step {step} make {excess:.1} kW more than the site's limits take")
            }
            Self::FailedStart { step, unit, failures, retry_step } => {
                let times = if *failures == 1 { "once".to_owned() } else { format!("{failures} times running") };
                write!(out, "units[{unit}] has failed to start {times}: ")?;
                if retry_step > step {
                    write!(out, "the plan does without it, and it may be tried again from step {retry_step}")
                } else {
                    write!(out, "it may be tried again at once")
                }
            }
            Self::ForesightBendsRule { strategy, lawful_profit } => write!(
                out,
                "{} broke a rule and earned more than the best schedule that keeps them all, which earns \
                 {lawful_profit:.2}: perfect foresight takes the same liberty",
                strategy.name()
            ),
        }
    }
}
