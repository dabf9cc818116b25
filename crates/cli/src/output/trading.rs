//! A portfolio, bids and flexibility, for people: a row a step in local time.

use cogen_proto::Timestamp;
use cogen_proto::dispatch::{
    AssessFlexibilityResponse, BidCurve, BuildBidsResponse, PlanFleetResponse, SiteWarnings, TradingBasis,
};
use cogen_proto::types::Horizon;

use super::local_time;
use super::table::{Table, number};

/// Empty for a fleet without a portfolio.
pub fn portfolio(answer: &PlanFleetResponse) -> String {
    let (Some(horizon), Some(prices), Some(result)) = (&answer.horizon, &answer.prices, &answer.portfolio) else {
        return String::new();
    };
    let columns = [
        ("price\n/MWh", figures(&prices.electricity, 2)),
        ("export\nkW", figures(&result.export_kw, 0)),
        ("cap\nkW", figures(&result.max_export_kw, 0)),
        ("position\nkW", figures(&result.position_kw, 0)),
        ("shadow price\n/MWh", figures(&result.shadow_price_per_mwh, 2)),
    ];
    let mut text = format!("\n{}\n", by_step(horizon, columns));
    if !result.position_kw.is_empty() {
        text += &format!("The total is after {} for deviation from the position.\n", number(result.deviation_cost, 2));
    }
    let gap = answer.profit_bound.zip(answer.profit).map_or(result.dual_gap, |(bound, profit)| bound - profit);
    text + &format!("No schedule earns more than {} more (proven).\n", number(gap, 2))
}

pub fn bids(answer: &BuildBidsResponse) -> String {
    let TradingBasis { horizon, prices, .. } = answer.basis.clone().unwrap_or_default();
    let horizon = horizon.unwrap_or_default();
    let columns = [
        ("expected\n/MWh", figures(&prices.unwrap_or_default().electricity, 2)),
        ("sells\nkW", figures(&answer.expected_export_kw, 0)),
        ("at any price\nkW", answer.curves.iter().map(|curve| number(curve.base_export_kw, 0)).collect()),
        ("curve\nfrom price: kW", answer.curves.iter().map(points).collect()),
    ];
    let mut text = by_step(&horizon, columns).to_string();
    if !answer.blocks.is_empty() {
        let mut table = Table::new(["block of site", "unit", "start", "end", "energy\nkWh", "from price\n/MWh"]);
        for block in &answer.blocks {
            let local = |time: Option<Timestamp>| local_time(&horizon, time.unwrap_or_default().seconds);
            let energy = block.export_kw.iter().sum::<f64>() * horizon.step_hours();
            let [site, unit] = [&block.site_id, &block.unit_id].map(|id| id.escape_debug().to_string());
            table.row([
                site,
                unit,
                local(block.start_time),
                local(block.end_time),
                number(energy, 0),
                number(block.price_per_mwh, 2),
            ]);
        }
        text += &format!("\n{table}");
    }
    text += &match answer.scenario_count {
        0 => "\nBuilt on the expected prices alone, with no scenarios.\n".to_owned(),
        count => format!("\nBuilt on {count} price scenarios.\n"),
    };
    text + &answer.basis.as_ref().map(warnings).unwrap_or_default()
}

pub fn flexibility(answer: &AssessFlexibilityResponse) -> String {
    let horizon = answer.horizon.clone().unwrap_or_default();
    let per_mwh = |powers: &[f64], costs: &[f64]| {
        let price = |(&power, cost): (&f64, &f64)| {
            (power > 0.0).then(|| number(cost * 1000.0 / (power * horizon.step_hours()), 2))
        };
        powers.iter().zip(costs).map(price).map(Option::unwrap_or_default).collect()
    };
    let columns = [
        ("planned\nkW", figures(&answer.planned_export_kw, 0)),
        ("up\nkW", figures(&answer.up_kw, 0)),
        ("cost", figures(&answer.up_cost, 2)),
        ("cost\n/MWh", per_mwh(&answer.up_kw, &answer.up_cost)),
        ("down\nkW", figures(&answer.down_kw, 0)),
        ("cost", figures(&answer.down_cost, 2)),
        ("cost\n/MWh", per_mwh(&answer.down_kw, &answer.down_cost)),
    ];
    by_step(&horizon, columns).to_string() + &answer.basis.as_ref().map(warnings).unwrap_or_default()
}

fn warnings(basis: &TradingBasis) -> String {
    let of_site = |site: &SiteWarnings| {
        let name = match site.site_id.as_str() {
            "" => format!("warning: sites[{}]: ", site.index),
            id => format!("warning: site {}: ", id.escape_debug()),
        };
        let lines = site.warnings.iter().map(|warning| super::warnings(std::slice::from_ref(warning)));
        lines.map(|line| line.replacen("warning: ", &name, 1)).collect::<String>()
    };
    super::warnings(&basis.warnings) + &basis.site_warnings.iter().map(of_site).collect::<String>()
}

fn points(curve: &BidCurve) -> String {
    let point = |(&price, &export)| format!("{}: {}", number(price, 2), number(export, 0));
    curve.prices_per_mwh.iter().zip(&curve.export_kw).map(point).collect::<Vec<_>>().join("  ")
}

/// Leaves out the columns that are empty.
fn by_step<const COLUMNS: usize>(horizon: &Horizon, columns: [(&str, Vec<String>); COLUMNS]) -> Table {
    let columns: Vec<_> = columns.into_iter().filter(|(_, cells)| cells.len() == horizon.steps as usize).collect();
    let headings = columns.iter().map(|(heading, _)| heading.to_string());
    let mut table = Table::new([format!("start\n{}", horizon.time_zone)].into_iter().chain(headings));
    for step in 0..horizon.steps as usize {
        let time = local_time(horizon, horizon.start_of(step));
        table.row([&time].into_iter().chain(columns.iter().map(|(_, cells)| &cells[step])));
    }
    table
}

fn figures(values: &[f64], decimals: usize) -> Vec<String> {
    values.iter().map(|&value| number(value, decimals)).collect()
}
