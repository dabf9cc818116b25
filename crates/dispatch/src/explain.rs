//! Prices that explain a schedule.

use cogen_plant::{Kw, Money, PricePerMwh};
use cogen_site::{Converter, NetworkId, Problem, Schedule, Unit};

use crate::general::fits;
use crate::guidance::{Guidance, Hold};
use crate::linear::Model;
use crate::options::Clock;
use crate::programme::{Goal, Margin, Scope, SiteColumns, usual_gain};
use crate::search::Search;

/// On a longer horizon, marginal costs would take longer than the plan.
const MAX_STEPS: usize = 10_000;

/// The dual values of a site's programme, with every decision made as a schedule has it.
#[derive(Default)]
pub struct Margins {
    /// By network and then by step.
    pub costs: Vec<Vec<PricePerMwh>>,
    /// By budget and then by limit, for one kWh. `None` where less could not be done with the same starts and stops.
    pub budget_values: Vec<Vec<Option<Money>>>,
}

pub fn margins(problem: &Problem<'_>, schedule: &Schedule, clock: &Clock<'_>) -> Option<Margins> {
    if problem.steps() > MAX_STEPS || !fits(problem, clock.max_states()) {
        return None;
    }
    let guidance = Guidance { start: Some(schedule), coupling: None };
    let scope =
        Scope { goal: Goal::ProfitDespiteBreach, guidance, hold: Some(&|_, _| Hold::Balancing), is_for_margins: true };
    let mut model = Model::new(usual_gain(problem));
    let columns = SiteColumns::add(&mut model, *problem, scope);
    let simplex = Search::as_hinted(&model, problem.steps(), clock)?;
    let (per_mwh, networks) = (1000.0 / problem.step_hours().0, &problem.site.networks);
    // Where no more can be had the dual value is a penalty of ours, and the site's own cost of going short says more.
    let dearest = networks.iter().map(|network| network.unmet_cost.0).fold(0.0, f64::max);
    let cost = |margin| match margin {
        Margin::Price(price) => price,
        Margin::Dual(row) => {
            let cost = -simplex.dual(row) * per_mwh;
            // The simplex method's perturbation shows in the seventh digit.
            PricePerMwh(((if cost > 10.0 * dearest.max(1e3) { dearest } else { cost }) * 1e3).round() / 1e3 + 0.0)
        }
    };
    let costs =
        columns.balances.iter().map(|steps| steps.iter().map(|balance| cost(balance.margin)).collect()).collect();
    let value = |row: &Option<_>| {
        Some(row.map_or(0.0, |row| (simplex.dual(row).max(0.0) * 1e6).round() / 1e6))
            .filter(|value| value * 1000.0 < 10.0 * dearest.max(1e3))
    };
    let budget_values =
        columns.budget_rows.iter().map(|rows| rows.iter().map(|row| value(row).map(Money)).collect()).collect();
    Some(Margins { costs, budget_values })
}

/// See [`SiteExplanation::break_even_prices`](crate::SiteExplanation::break_even_prices).
pub fn break_even_prices(problem: &Problem<'_>) -> Vec<Option<PricePerMwh>> {
    let site = problem.site;
    let mean = |price: &dyn Fn(usize) -> PricePerMwh| {
        (0..problem.steps()).map(price).sum::<PricePerMwh>() / problem.steps() as f64
    };
    let bought = |id: NetworkId| {
        site.network(id).purchase.is_some().then(|| mean(&|step| problem.purchase_price(id, step).unwrap_or_default()))
    };
    let made_by = |converter: &Converter| {
        let efficiency = converter.efficiency.iter(problem.steps()).sum::<f64>() / problem.steps() as f64;
        Some(
            bought(converter.input)? / converter.efficiency.as_constant().unwrap_or(efficiency)
                + mean(&|step| converter.cost.at(step)),
        )
    };
    let worth = |id: NetworkId| {
        let made = site.converters.iter().filter(|converter| converter.output == id).filter_map(made_by);
        made.chain(bought(id)).reduce(PricePerMwh::min).unwrap_or_else(|| mean(&|step| site.network(id).price.at(step)))
    };
    let worths: Vec<_> = site.network_ids().map(worth).collect();
    let break_even = |unit: &Unit| {
        let running = PricePerMwh(unit.switching.running_cost_per_hour.0 * 1000.0);
        let own = mean(&|step| unit.cost.at(step)) - unit.premium.map(|premium| premium.price).unwrap_or_default();
        // A ratio of two linear functions is least at an extreme point.
        let prices = unit.curve.extreme_points().filter(|point| point.electric > Kw::ZERO).map(|point| {
            let others = unit.flows(point).filter(|flow| flow.0 != NetworkId::ELECTRICITY);
            (running - others.map(|(network, fed)| worths[network.0] * fed.0).sum()) / point.electric.0 + own
        });
        prices.reduce(PricePerMwh::min)
    };
    site.units.iter().map(break_even).collect()
}
