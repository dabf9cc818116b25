//! A backtest, for people: the strategies side by side, their forecasts' errors, and the paper's routes.

use cogen_proto::dispatch::{BacktestResponse, BacktestResult, RouteTable, Schedule};
use cogen_proto::types::{Horizon, Warning};

use super::table::{Table, number};
use super::{local_start, warnings};
use crate::input::operation::market_name;

/// Up to a day of quarter hours, the routes get a row a step. Longer periods are summed by day, and then by month.
const MOST_ROWS: usize = 100;

pub fn describe(response: &BacktestResponse) -> String {
    let (horizon, results) = (response.horizon.clone().unwrap_or_default(), &response.results);
    let (first, end) = (local_start(&horizon, 0), local_start(&horizon, horizon.steps));
    let (zone, market) = (&horizon.time_zone, market_name(response.market()));
    let mut sections =
        vec![format!("From {first} to {end} {zone}, in the {market} market.\n"), strategies(results).to_string()];
    sections.extend(assets(results));
    if let Some((first, schedule)) = results.iter().find_map(|result| Some((result, result.schedule.as_ref()?))) {
        sections.push(format!("What {} did:\n", first.strategy));
        sections.extend(super::plan::summaries(schedule, horizon.step_hours()));
    }
    sections.extend(forecast_scores(results));
    sections
        .extend(results.iter().filter_map(|result| result.route_table.as_ref()).map(|table| routes(&horizon, table)));
    let remarks = warnings(&response.warnings) + &results.iter().map(first_warnings).collect::<String>();
    sections.extend((!remarks.is_empty()).then_some(remarks));
    sections.join("\n")
}

fn strategies(results: &[BacktestResult]) -> Table {
    let percent = |share: Option<f64>| share.map(|share| number(100.0 * share, 1) + " %").unwrap_or_default();
    // A site that earns nothing without its units would show the same share twice.
    let gain_differs = results
        .iter()
        .any(|result| percent(result.share_of_perfect_gain) != percent(result.share_of_perfect_foresight));
    let gain_columns = |cells: [String; 2]| cells.into_iter().filter(move |_| gain_differs);
    let headings = ["strategy", "profit", "of perfect\nforesight"].map(String::from).into_iter();
    let headings = headings.chain(gain_columns(["gain over\nunits off", "of perfect\ngain"].map(String::from)));
    let mut table = Table::new(
        headings.chain(["starts", "running\nhours", "electricity\nMWh", "heat\nMWh", "gas\nm³"].map(String::from)),
    );
    for result in results {
        let gain = result.schedule.as_ref().and_then(|schedule| schedule.gain_over_units_off);
        let cells = [result.strategy.clone(), number(result.profit, 2), percent(result.share_of_perfect_foresight)];
        let gains =
            gain_columns([gain.map(|gain| number(gain, 2)).unwrap_or_default(), percent(result.share_of_perfect_gain)]);
        table.row(cells.into_iter().chain(gains).chain([
            number(result.starts.into(), 0),
            number(result.running_hours, 1),
            number(result.electric_kwh / 1000.0, 1),
            number(result.heat_kwh / 1000.0, 1),
            number(result.gas_m3, 0),
        ]));
    }
    table
}

/// Each asset's output under each strategy, where there is more to compare than one unit's.
fn assets(results: &[BacktestResult]) -> Option<String> {
    let outputs = |schedule: &Schedule| -> Vec<(String, f64)> {
        let machines = schedule.units.iter().map(|it| (&it.id, it.totals));
        let machines = machines.chain(schedule.converters.iter().map(|it| (&it.id, it.totals)));
        let others = schedule.sources.iter().map(|it| (&it.id, it.totals));
        let others = others.chain(schedule.stores.iter().map(|it| (&it.id, it.totals)));
        machines.chain(others).map(|(id, totals)| (id.clone(), totals.unwrap_or_default().output_kwh)).collect()
    };
    let columns: Vec<_> =
        results.iter().filter_map(|it| Some((&it.strategy[..], outputs(it.schedule.as_ref()?)))).collect();
    let [(_, first), _, ..] = &columns[..] else { return None };
    let mut table = Table::new(["output, MWh"].into_iter().chain(columns.iter().map(|column| column.0)));
    for (row, (id, _)) in first.iter().enumerate() {
        let cells =
            columns.iter().map(|(_, outputs)| outputs.get(row).map_or(String::new(), |it| number(it.1 / 1000.0, 1)));
        table.row([id.clone()].into_iter().chain(cells));
    }
    (first.len() > 1).then(|| table.to_string())
}

fn forecast_scores(results: &[BacktestResult]) -> Option<String> {
    let mut table = Table::new(["forecasts for", "series", "model", "MAE", "RMSE", "bias"]);
    for result in results {
        for error in &result.forecast_scores {
            let sizes =
                [error.mean_absolute_error, error.root_mean_square_error, error.bias].map(|size| number(size, 2));
            table.row([&result.strategy, &error.series_id, &error.model].into_iter().chain(&sizes));
        }
    }
    results.iter().any(|result| !result.forecast_scores.is_empty()).then(|| table.to_string())
}

fn routes(horizon: &Horizon, routes: &RouteTable) -> String {
    let columns = [&routes.forecast_route_profit, &routes.hindsight_route_profit, &routes.taken_route_profit];
    let starts: Vec<_> = (0..horizon.steps).map(|step| local_start(horizon, step)).collect();
    let periods =
        |digits: usize| starts.chunk_by(move |one, other| digits < one.len() && one[..digits] == other[..digits]);
    let (to_minute, to_day, to_month) = ("2024-01-31 23:30".len(), "2024-01-31".len(), "2024-01".len());
    let digits =
        [to_minute, to_day].into_iter().find(|&digits| periods(digits).count() <= MOST_ROWS).unwrap_or(to_month);

    let mut table = Table::new(["paper's routes", "forecast\nroute", "better route\n(hindsight)", "route\ntaken"]);
    let row = |name: &str, first: usize, count: usize| {
        let sums = columns.map(|column| number(column.iter().skip(first).take(count).sum(), 2));
        [name.to_owned()].into_iter().chain(sums)
    };
    let mut first = 0;
    for period in periods(digits) {
        table.row(row(&period[0][..digits], first, period.len()));
        first += period.len();
    }
    table.totals(row("total", 0, first));
    format!("{table}The better route is chosen with the next step's actual prices, which no plant knows in time.\n")
}

/// One of each kind: `--json` has more.
fn first_warnings(result: &BacktestResult) -> String {
    let all = result.schedule.as_ref().map_or(&[][..], |schedule| &schedule.warnings);
    let mut first: Vec<Warning> = Vec::new();
    for warning in all {
        if first.iter().all(|listed| listed.reason != warning.reason) {
            let recurs = all.iter().filter(|other| other.reason == warning.reason && other.step.is_some()).count() > 1;
            let message = format!(
                "{}: {}{}",
                result.strategy,
                warning.message,
                if recurs { " (the first of several)" } else { "" }
            );
            first.push(Warning { message, subject: String::new(), ..warning.clone() });
        }
    }
    warnings(&first)
}
