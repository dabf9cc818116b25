use cogen_plant::{Kwh, Load, Money};
use cogen_site::{AssetId, Site};

use crate::strategy::Strategy;
use crate::wording::name;

/// Something that a run did or saw, which a person should know. Steps are counted from the operation's first.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Notice {
    /// The committed course would have left this much more demand unmet, or own load beyond the import limit.
    GaveWayToDemand { step: usize, saved: Kwh },
    /// The site is known not to take the output of the unit with this index at the committed load.
    GaveWayToLimit { step: usize, unit: usize, from: Load, to: Load },
    /// The step is settled on the reading at its end: a unit's load, or another asset's output in kW.
    NotAsOrdered { step: usize, asset: AssetId, ordered: f64, measured: f64 },
    /// The machine has failed this many times running, and is not asked again before `retry_step`.
    FailedStart { step: usize, asset: AssetId, failures: u32, retry_step: usize },
    /// The strategy broke a rule and so earned more than the best schedule that keeps them all.
    ForesightBendsRule { strategy: Strategy, lawful_profit: Money },
}

impl Notice {
    pub fn step(&self) -> Option<usize> {
        match *self {
            Self::GaveWayToDemand { step, .. }
            | Self::GaveWayToLimit { step, .. }
            | Self::NotAsOrdered { step, .. }
            | Self::FailedStart { step, .. } => Some(step),
            Self::ForesightBendsRule { .. } => None,
        }
    }

    pub fn asset(&self) -> Option<AssetId> {
        match *self {
            Self::GaveWayToLimit { unit, .. } => Some(AssetId::Unit(unit)),
            Self::NotAsOrdered { asset, .. } | Self::FailedStart { asset, .. } => Some(asset),
            _ => None,
        }
    }

    /// A stable name for its kind.
    pub fn reason(&self) -> &'static str {
        match self {
            Self::GaveWayToDemand { .. } | Self::GaveWayToLimit { .. } => "COMMITMENT_GAVE_WAY",
            Self::NotAsOrdered { .. } => "NOT_AS_ORDERED",
            Self::FailedStart { .. } => "FAILED_START",
            Self::ForesightBendsRule { .. } => "FORESIGHT_BENDS_RULE",
        }
    }

    pub fn describe(&self, site: &Site) -> String {
        match *self {
            Self::GaveWayToDemand { step, saved } => format!(
                "the site leaves its committed loads in step {step}, which would serve {saved:.1} kWh less of the demand"
            ),
            Self::GaveWayToLimit { step, unit, from, to } => format!(
                "units[{unit}] leaves its committed load of {from:.3} for {to:.3} in step {step}, to keep the site's limits"
            ),
            Self::NotAsOrdered { step, asset: asset @ AssetId::Unit(_), ordered, measured } => format!(
                "{asset} was ordered to load {ordered:.3} in step {step}, and is settled at the {measured:.3} measured"
            ),
            Self::NotAsOrdered { step, asset, ordered, measured } => format!(
                "{} was expected to give {ordered:.1} kW in step {step}, and is settled at the {measured:.1} measured",
                name(site, asset)
            ),
            Self::FailedStart { step, asset, failures, retry_step } => {
                let times = if failures == 1 { "once".to_owned() } else { format!("{failures} times running") };
                let outcome = match retry_step > step {
                    true => format!("the plan does without it, and it may be tried again from step {retry_step}"),
                    false => "it may be tried again at once".to_owned(),
                };
                format!("{} has failed to start {times}: {outcome}", name(site, asset))
            }
            Self::ForesightBendsRule { strategy, lawful_profit } => format!(
                "{} broke a rule and earned more than the best schedule that keeps them all, which earns \
                 {lawful_profit:.2}: perfect foresight takes the same liberty",
                strategy.name()
            ),
        }
    }
}
