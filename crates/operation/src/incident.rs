use cogen_dispatch::{LimitBreach, SiteLimit};
use cogen_site::{AssetId, FinalLevel, NetworkId, Site};

use crate::wording::{change, name};

/// Where what happened overruled a decision or a limit. Steps are counted from the operation's first. An asset moves
/// between two loads if it is a unit, and otherwise between two outputs in kW.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum SiteIncident {
    /// The machine could not keep both its maximum and its ramp or minimum up time.
    Trip { step: usize, asset: AssetId, from: f64, to: f64 },
    /// The site could not take the machine's output, or supply its input.
    TurnedDown { step: usize, asset: AssetId, from: f64, to: f64 },
    /// Going on would have overdrawn a budget.
    BudgetSpent { step: usize, asset: AssetId, from: f64, to: f64 },
    /// Nothing that the site could do kept one of its limits.
    Breach(LimitBreach),
}

impl SiteIncident {
    pub fn step(&self) -> usize {
        let (Self::Trip { step, .. }
        | Self::TurnedDown { step, .. }
        | Self::BudgetSpent { step, .. }
        | Self::Breach(LimitBreach { step, .. })) = self;
        *step
    }

    /// The asset that was forced off its course.
    pub fn forced(&self) -> Option<AssetId> {
        match *self {
            Self::Trip { asset, .. } | Self::TurnedDown { asset, .. } | Self::BudgetSpent { asset, .. } => Some(asset),
            Self::Breach(_) => None,
        }
    }

    /// A stable name for its kind.
    pub fn reason(&self) -> &'static str {
        match self {
            Self::Trip { .. } => "TRIP",
            Self::TurnedDown { .. } => "TURNED_DOWN",
            Self::BudgetSpent { .. } => "BUDGET_SPENT",
            Self::Breach(breach) => match breach.limit {
                SiteLimit::Shortage(NetworkId::ELECTRICITY) => "OVER_IMPORT",
                SiteLimit::MinFinal(_) | SiteLimit::MinLevel(_) => "STORE_SHORT",
                _ => "BEYOND_LIMITS",
            },
        }
    }

    /// `site` is the operation's own.
    pub fn describe(&self, site: &Site) -> String {
        let moved = |asset, how, from, to, step| {
            format!("{} {how} {} in step {step}", name(site, asset), change(asset, from, to))
        };
        match *self {
            Self::Trip { step, asset, from, to } => {
                let most = if let AssetId::Unit(_) = asset { "max_load" } else { "max_output_kw" };
                let moved = moved(asset, "trips", from, to, step);
                format!("{moved}: it has no way to stay under {most} within its ramp and minimum up time")
            }
            Self::TurnedDown { step, asset, from, to } => {
                let moved = moved(asset, "is turned down", from, to, step);
                format!("{moved}: its output has nowhere to go, or its input runs out")
            }
            Self::BudgetSpent { step, asset, from, to } => {
                format!("{}: its budget is used up", moved(asset, "is turned down", from, to, step))
            }
            Self::Breach(breach) => describe_breach(site, breach),
        }
    }
}

fn describe_breach(site: &Site, breach: LimitBreach) -> String {
    let (LimitBreach { limit, step, amount }, store) = (breach, |index| name(site, AssetId::Store(index)));
    match limit {
        SiteLimit::Shortage(NetworkId::ELECTRICITY) => {
            format!("the site imports {amount:.1} kW more than grid.max_import_kw in step {step}")
        }
        SiteLimit::Shortage(network) => {
            format!("the assets draw {amount:.1} kW more than `{}` can supply in step {step}", site.network(network).id)
        }
        SiteLimit::Surplus(network) => {
            let network = &site.network(network).id;
            format!("the assets make {amount:.1} kW more `{network}` than the site's limits take in step {step}")
        }
        SiteLimit::MinLevel(index) => format!("{} is {amount:.1} kWh below its min_kwh in step {step}", store(index)),
        SiteLimit::MinFinal(index) => match site.stores[index].min_final {
            FinalLevel::Stated(_) => format!("{} ends {amount:.1} kWh below its min_final_kwh", store(index)),
            FinalLevel::Default(_) => format!(
                "{} ends {amount:.1} kWh lower than it began: its min_final_kwh is not stated, so the final level \
                 gives way to demand",
                store(index)
            ),
        },
        SiteLimit::MaxFinal(index) => format!("{} ends {amount:.1} kWh above its max_final_kwh", store(index)),
        SiteLimit::MinLoad(unit) => format!("units[{unit}] is {amount:.3} below its min_load in step {step}"),
        SiteLimit::Budget(budget, measure) => {
            let (id, field, unit) = (&site.budgets[budget].id, measure.field(), measure.unit());
            format!("what was measured in step {step} overdraws {field} of the budget `{id}` by {amount:.1} {unit}")
        }
        _ => format!("the site could not keep {breach}"),
    }
}
