//! What assets share: networks and budgets.

use cogen_dispatch::SiteExplanation;
use cogen_plant::Kw;
use cogen_proto::dispatch as proto;
use cogen_site::{NetworkId, Problem, Schedule, tolerance};
use cogen_verify::{Flows, NetworkTotals, Totals, usage};

use super::{column, demand, unless_zero};
use crate::read::Naming;

/// The built-in three have their columns in the schedule itself, so they are listed only to be explained.
pub fn networks(
    problem: &Problem<'_>,
    naming: Naming,
    schedule: &Schedule,
    explained: Option<(&Totals, &SiteExplanation)>,
) -> Vec<proto::NetworkSchedule> {
    let (site, steps, built_in) = (problem.site, problem.steps(), NetworkId::BUILT_IN.len());
    if explained.is_none() && site.networks.len() == built_in {
        return Vec::new();
    }
    let (flows, dust) = (Flows::of(problem, schedule), problem.size() * tolerance::DUST);
    // A year of a plain site just fits the 4 MiB that clients take by default, so its answer gets no column for fuel.
    let is_plain = naming == Naming::default() && site.sources.is_empty() && site.networks.len() == built_in;
    let network = |id: NetworkId| {
        let bought = (0..if is_plain { 0 } else { steps })
            .map(|step| flows.bought(id, step))
            .map(|it| if it > dust { it } else { Kw::ZERO });
        let mut entry = proto::NetworkSchedule {
            id: site.network(id).id.clone(),
            bought_kw: unless_zero(bought),
            ..Default::default()
        };
        if id.0 >= built_in {
            entry.unmet_kw = padded(&schedule.network(id).unmet, steps);
            entry.dumped_kw = padded(&schedule.network(id).dumped, steps);
            entry.demand_kw = explained.map(|_| unless_zero(demand(problem, id))).unwrap_or_default();
        }
        if let Some((totals, why)) = explained {
            entry.marginal_cost_per_mwh = column(why.marginal_costs.get(id.0).into_iter().flatten().copied());
            entry.totals = Some(network_totals(&totals.networks[id.0]));
        }
        entry
    };
    site.network_ids().skip(if explained.is_some() { 0 } else { built_in }).map(network).collect()
}

fn network_totals(totals: &NetworkTotals) -> proto::NetworkTotals {
    proto::NetworkTotals {
        served_kwh: totals.served.0,
        bought_kwh: totals.bought.0,
        unmet_kwh: totals.unmet.0,
        dumped_kwh: totals.dumped.0,
        revenue: totals.revenue.0,
        purchase_cost: totals.purchase_cost.0,
        unmet_cost: totals.unmet_cost.0,
    }
}

pub fn budgets(problem: &Problem<'_>, schedule: &Schedule, why: Option<&SiteExplanation>) -> Vec<proto::BudgetUse> {
    let mut uses = Vec::new();
    for (index, budget) in problem.site.budgets.iter().enumerate() {
        let values = why.and_then(|why| why.budget_values.get(index));
        uses.extend(budget.limits.iter().enumerate().map(|(place, limit)| proto::BudgetUse {
            id: budget.id.clone(),
            limit: limit.measure.field().into(),
            allowed: limit.most,
            used: usage(problem, schedule, &budget.assets, limit.measure),
            last_unit_value: values.and_then(|values| values.get(place)).map(|value| value.0),
        }));
    }
    uses
}

/// A column that may end early, at its full length. Empty if it is all zeros.
pub fn padded(column: &[Kw], steps: usize) -> Vec<f64> {
    let mut values = unless_zero(column.iter().copied());
    if !values.is_empty() {
        values.resize(steps, 0.0);
    }
    values
}
