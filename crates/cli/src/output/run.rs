//! Live runs, for people. Times are in UTC, as a controller gets them.

use cogen_proto::dispatch::{AssetTotals, GetRunResponse, Route, Run, RunStep};

use super::table::{Table, number};
use super::{shown_time, warnings};
use crate::input::operation::market_name;

pub fn standing(run: &Run) -> String {
    let (id, strategy, market, profit) = (&run.id, &run.strategy, market_name(run.market()), number(run.profit, 2));
    match run.stop_time {
        Some(_) => {
            format!("Run {id} ({strategy}, {market}) is stopped after {} steps. Profit: {profit}.\n", run.next_step)
        }
        None => format!("Run {id} ({strategy}, {market}) waits for step {}. Profit so far: {profit}.\n", run.next_step),
    }
}

/// What each asset has done and each budget has left, once a step has been settled.
pub fn totals(run: &Run) -> String {
    if run.next_step - i32::from(run.stop_time.is_none()) <= run.totals_from_step {
        return String::new();
    }
    let heading =
        if run.totals_from_step > 0 { format!("from step {}", run.totals_from_step) } else { "so far".into() };
    let mut assets =
        Table::new([&heading[..], "kind", "input\nkWh", "output\nkWh", "starts", "running\nhours", "cost", "revenue"]);
    for asset in &run.assets {
        let AssetTotals { input_kwh, output_kwh, starts, running_hours, operating_cost, purchase_cost, revenue } =
            asset.totals.unwrap_or_default();
        let energies = [(input_kwh, 1), (output_kwh, 1), (starts.into(), 0), (running_hours, 1)];
        let figures = energies.into_iter().chain([(operating_cost + purchase_cost, 2), (revenue, 2)]);
        assets.row(
            [asset.id.clone(), asset.kind.clone()].into_iter().chain(figures.map(|(it, digits)| number(it, digits))),
        );
    }
    let mut budgets = Table::new(["budget", "limit", "allowed", "used"]);
    for budget in &run.budgets {
        budgets.row([&budget.id, &budget.limit, &number(budget.allowed, 1), &number(budget.used, 1)]);
    }
    let tables = [(run.assets.len(), assets), (run.budgets.len(), budgets)].into_iter().filter(|(rows, _)| *rows > 0);
    let peak = (run.peak_import_kw > 0.0).then(|| format!("\nHighest import: {} kW.\n", number(run.peak_import_kw, 1)));
    tables.map(|(_, table)| format!("\n{table}")).chain(peak).collect()
}

pub fn in_full(response: &GetRunResponse) -> String {
    let sections =
        response.run.iter().map(|run| standing(run) + &totals(run)).chain(response.latest_step.iter().map(step));
    sections.collect::<Vec<_>>().join("\n")
}

pub fn listing(runs: &[Run]) -> String {
    let mut table = Table::new(["id", "site", "strategy", "market", "state", "steps", "profit", "updated"]);
    for run in runs {
        let running = if run.degraded { "degraded" } else { "running" };
        let state = if run.stop_time.is_some() { "stopped" } else { running };
        let (steps, profit, updated) = (run.next_step.to_string(), number(run.profit, 2), shown_time(run.update_time));
        table.row([&run.id, &run.site_id, &run.strategy, market_name(run.market()), state, &steps, &profit, &updated]);
    }
    table.to_string()
}

pub fn step(step: &RunStep) -> String {
    let units =
        step.set_points.iter().map(|it| (&it.unit_id, vec![100.0 * it.load, it.electric_kw, it.heat_kw, it.fuel_kw]));
    let converters = step.converter_set_points.iter().map(|it| (&it.converter_id, vec![it.output_kw, it.input_kw]));
    let sources = step.source_set_points.iter().map(|it| (&it.source_id, vec![it.output_kw, it.curtailed_kw]));
    let stores =
        step.store_set_points.iter().map(|it| (&it.store_id, vec![it.charge_kw, it.discharge_kw, it.level_kwh]));
    let tables = [
        set_points(&["unit", "load\n%", "electric\nkW", "heat\nkW", "fuel\nkW"], units),
        set_points(&["converter", "output\nkW", "input\nkW"], converters),
        set_points(&["source", "output\nkW", "curtailed\nkW"], sources),
        set_points(&["store", "charge\nkW", "discharge\nkW", "at the end\nkWh"], stores),
        (!step.routes.is_empty()).then(|| routes(&step.routes)),
    ];
    let tables: String = tables.into_iter().flatten().map(|table| format!("{table}\n")).collect();
    let (start, profit, settled) =
        (shown_time(step.start_time), number(step.profit, 2), number(step.settled_profit, 2));
    format!(
        "Step {} from {start}\n\n{tables}Profit so far: {profit}, of which {settled} is settled.\n{}",
        step.step,
        warnings(&step.warnings)
    )
}

/// `None` without a row.
fn set_points<'a>(headings: &[&str], rows: impl ExactSizeIterator<Item = (&'a String, Vec<f64>)>) -> Option<Table> {
    let mut table = (rows.len() > 0).then(|| Table::new(headings.iter().copied()))?;
    rows.for_each(|(id, figures)| {
        table.row([id.clone()].into_iter().chain(figures.into_iter().map(|it| number(it, 1))))
    });
    Some(table)
}

pub fn step_line(step: &RunStep) -> String {
    let loads =
        step.set_points.iter().map(|point| format!("  {} {:>3} %", point.unit_id, number(100.0 * point.load, 0)));
    let converters = step.converter_set_points.iter().map(|it| (&it.converter_id, it.output_kw, "kW"));
    let sources = step.source_set_points.iter().map(|it| (&it.source_id, it.output_kw, "kW"));
    let stores = step.store_set_points.iter().map(|it| (&it.store_id, it.level_kwh, "kWh"));
    let others =
        converters.chain(sources).chain(stores).map(|(id, it, unit)| format!("  {id} {:>6} {unit}", number(it, 0)));
    let (start, assets, profit) =
        (shown_time(step.start_time), loads.chain(others).collect::<String>(), number(step.profit, 2));
    format!("{:>6}  {start}{assets}  profit {profit}{}\n", step.step, if step.degraded { "  degraded" } else { "" })
}

pub fn routes(routes: &[Route]) -> Table {
    let mut table = Table::new(["route of", "time", "load\n%"]);
    for route in routes {
        for waypoint in &route.waypoints {
            table.row([&route.unit_id, &shown_time(waypoint.time), &number(100.0 * waypoint.load, 1)]);
        }
    }
    table
}
