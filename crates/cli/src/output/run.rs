//! Live runs, for people. Times are in UTC, as a controller gets them.

use cogen_proto::dispatch::{GetRunResponse, Route, Run, RunStep};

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

pub fn in_full(response: &GetRunResponse) -> String {
    let sections = response.run.iter().map(standing).chain(response.latest_step.iter().map(step));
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
    let mut table = Table::new(["unit", "load\n%", "electric\nkW", "heat\nkW", "fuel\nkW"]);
    for point in &step.set_points {
        let figures =
            [100.0 * point.load, point.electric_kw, point.heat_kw, point.fuel_kw].map(|figure| number(figure, 1));
        table.row([&point.unit_id].into_iter().chain(&figures));
    }
    let (start, profit, settled) =
        (shown_time(step.start_time), number(step.profit, 2), number(step.settled_profit, 2));
    format!(
        "Step {} from {start}\n\n{table}\n{}\nProfit so far: {profit}, of which {settled} is settled.\n{}",
        step.step,
        routes(&step.routes),
        warnings(&step.warnings)
    )
}

pub fn step_line(step: &RunStep) -> String {
    let loads =
        step.set_points.iter().map(|point| format!("  {} {:>3} %", point.unit_id, number(100.0 * point.load, 0)));
    let (start, loads, profit) = (shown_time(step.start_time), loads.collect::<String>(), number(step.profit, 2));
    format!("{:>6}  {start}{loads}  profit {profit}{}\n", step.step, if step.degraded { "  degraded" } else { "" })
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
