//! From the domain's results to messages, in the request's own terms.

mod assets;
mod networks;
mod refusal;
mod state;
mod warnings;

use cogen_dispatch::{Optimality, SitePlan};
use cogen_proto::dispatch::{self as proto, SolveStatus};
use cogen_proto::types;
use cogen_site::{NetworkId, Problem};
use cogen_verify::{ProfitByCause, Totals};

pub use self::refusal::refusal;
pub use self::state::site_state;
pub use self::warnings::{lowered_final_level, warning};
use crate::read::Naming;

/// `kwh_per_m3` turns fuel into gas. `warnings` are those about the inputs, and come first.
///
/// A plan with an explanation also gets its totals. A large fleet cannot spare the time or the bytes for either.
pub fn schedule(
    problem: &Problem<'_>,
    naming: Naming,
    plan: SitePlan,
    kwh_per_m3: f64,
    mut warnings: Vec<types::Warning>,
) -> proto::Schedule {
    let SitePlan { mut schedule, ledger, explanation, .. } = plan;
    let (site, lowered) = (problem.site, plan.lowered_final_levels.iter());
    warnings.extend(lowered.map(|&(store, level)| lowered_final_level(site, naming, store, level)));
    warnings.extend(plan.warnings.iter().map(|raised| warning(site, naming, raised)));
    let totals = explanation.as_ref().map(|_| Totals::of(problem, &schedule));
    let heat = schedule.network(NetworkId::HEAT);
    let mut answer = proto::Schedule {
        site_id: site.id.clone(),
        profit: plan.profit.0,
        dumped_heat_kw: networks::padded(&heat.dumped, problem.steps()),
        unmet_heat_kw: networks::padded(&heat.unmet, problem.steps()),
        networks: networks::networks(problem, naming, &schedule, totals.as_ref().zip(explanation.as_ref())),
        budgets: networks::budgets(problem, &schedule, explanation.as_ref()),
        end_state: Some(site_state(site, naming, &schedule.state_after(problem, problem.steps()))),
        export_kw: unless_zero(std::mem::take(&mut schedule.export)),
        import_kw: unless_zero(std::mem::take(&mut schedule.import)),
        profit_by_cause: Some(profit_by_cause(&ledger.by_cause)),
        step_profit: unless_zero(ledger.by_step),
        gain_over_units_off: explanation.as_ref().and_then(|why| why.gain_over_units_off).map(f64::from),
        warnings,
        profit_bound: plan.profit_bound.map(f64::from),
        solve_status: solve_status(plan.optimality).into(),
        ..proto::Schedule::default()
    };
    assets::Assets { problem, naming, totals: totals.as_ref(), kwh_per_m3 }.add_to(&mut answer, schedule);
    for (unit, price) in answer.units.iter_mut().zip(explanation.into_iter().flat_map(|why| why.break_even_prices)) {
        unit.break_even_price_per_mwh = price.map(f64::from);
    }
    answer
}

/// One value a step. Empty for heat that all sells.
pub fn demand(problem: &Problem<'_>, network: NetworkId) -> Vec<f64> {
    column(problem.site.network(network).demand.iter().flat_map(|demand| demand.iter(problem.steps())))
}

fn profit_by_cause(causes: &ProfitByCause) -> proto::ProfitByCause {
    proto::ProfitByCause {
        electricity_revenue: causes.electricity_revenue.0,
        heat_revenue: causes.heat_revenue.0,
        network_revenue: causes.network_revenue.0,
        premium_revenue: causes.premium_revenue.0,
        stored_value: causes.stored_value.0,
        import_cost: causes.import_cost.0,
        peak_cost: causes.peak_cost.0,
        fuel_cost: causes.purchase_cost.0,
        carbon_cost: causes.carbon_cost.0,
        start_cost: causes.start_cost.0,
        running_cost: causes.running_cost.0,
        variable_cost: causes.variable_cost.0,
        unmet_heat_cost: causes.unmet_heat_cost.0,
        unmet_network_cost: causes.unmet_network_cost.0,
    }
}

fn solve_status(optimality: Optimality) -> SolveStatus {
    match optimality {
        Optimality::Exact | Optimality::Proven => SolveStatus::Optimal,
        Optimality::Approximate => SolveStatus::NearOptimal,
        Optimality::TimeLimit => SolveStatus::TimeLimit,
    }
}

pub fn column<T: Into<f64>>(values: impl IntoIterator<Item = T>) -> Vec<f64> {
    values.into_iter().map(Into::into).collect()
}

pub fn unless_zero<T: Into<f64>>(values: impl IntoIterator<Item = T>) -> Vec<f64> {
    let values = column(values);
    if values.iter().all(|&value| value == 0.0) { Vec::new() } else { values }
}
