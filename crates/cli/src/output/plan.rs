//! A plan, for people: a row a step in local time, totals, and where the profit comes from.

use cogen_proto::dispatch::{FuelUnit, HeatingValue, PlanResponse, PricesUsed, Schedule, SeriesUsed, SolveStatus};
use cogen_proto::types::Horizon;
use cogen_report::view::{self, Unit};

use super::table::{Table, number};

pub fn describe(response: &PlanResponse) -> String {
    let (Some(horizon), Some(schedule), Some(prices)) = (&response.horizon, &response.schedule, &response.prices)
    else {
        return "The answer has no schedule.\n".into();
    };
    let mut sections = vec![
        steps(response, horizon, schedule, prices).to_string() + &forecast_notes(&response.series),
        profit_by_cause(schedule).to_string(),
    ];
    sections.extend((!schedule.units.is_empty()).then(|| units(schedule).to_string()));
    sections.extend(summaries(schedule, horizon.step_hours()));
    sections.push(remarks(schedule, prices) + &super::warnings(&schedule.warnings));
    let routes = (!response.routes.is_empty()).then(|| super::run::routes(&response.routes).to_string());
    routes.into_iter().chain(sections).collect::<Vec<_>>().join("\n")
}

/// The totals of assets, networks and budgets.
pub fn summaries(schedule: &Schedule, hours: f64) -> Vec<String> {
    let all =
        [view::asset_summary(schedule, hours), view::network_summary(schedule, hours), view::budget_summary(schedule)];
    all.iter().filter_map(Table::of).map(|table| table.to_string()).collect()
}

struct Column {
    heading: String,
    cells: Vec<String>,
    total: String,
}

fn steps(response: &PlanResponse, horizon: &Horizon, schedule: &Schedule, prices: &PricesUsed) -> Table {
    let hours = horizon.step_hours();
    let column = |heading: String, values: &[f64], decimals, total: Option<String>| Column {
        heading,
        cells: values.iter().map(|&value| number(value, decimals)).collect(),
        total: total.unwrap_or_default(),
    };
    let power = |name: &str, values: &[f64]| {
        let decimals = usize::from(values.iter().all(|&value| value < 100.0));
        column(format!("{name}\nkW"), values, decimals, Some(number(values.iter().sum::<f64>() * hours, 0)))
    };
    let sum_of_units = |of: fn(&cogen_proto::dispatch::UnitSchedule) -> &Vec<f64>| -> Vec<f64> {
        (0..horizon.steps as usize)
            .map(|step| schedule.units.iter().filter_map(|unit| of(unit).get(step)).sum())
            .collect()
    };

    let mut columns = vec![times(horizon), electricity_prices(prices, &response.series)];
    for unit in &schedule.units {
        let name = if schedule.units.len() == 1 { "load" } else { &unit.id };
        columns.push(column(
            format!("{name}\n%"),
            &unit.load.iter().map(|load| 100.0 * load).collect::<Vec<_>>(),
            0,
            None,
        ));
    }
    if !schedule.units.is_empty() {
        columns.extend([
            power("electric", &sum_of_units(|unit| &unit.electric_kw)),
            power("heat", &sum_of_units(|unit| &unit.heat_kw)),
            power("fuel", &sum_of_units(|unit| &unit.fuel_kw)),
        ]);
    }
    columns.push(power("demand", &response.heat_demand_kw));
    let trades_all_it_makes = sum_of_units(|unit| &unit.electric_kw) == schedule.export_kw;
    // A terminal is narrow, and these follow from the columns beside them. --csv has them all.
    let is_implied = |shown: &view::Column<'_>| {
        matches!(shown.field, "input_kw" | "charge_kw" | "discharge_kw")
            || (shown.field == "export_kw" && trades_all_it_makes)
    };
    let viewed = view::listed_columns(schedule).into_iter().chain(view::site_columns(schedule));
    columns.extend(viewed.filter(|shown| !is_implied(shown)).map(|shown| {
        let name = [shown.owner, shown.label].join(" ");
        match shown.unit {
            Unit::Kw => power(name.trim(), shown.values),
            other => column(format!("{}\n{}", name.trim(), other.symbol()), shown.values, 0, None),
        }
    }));
    columns.push(column("profit".into(), &schedule.step_profit, 2, Some(number(schedule.profit, 2))));
    columns.retain(|column| column.cells.len() == horizon.steps as usize);

    let mut table = Table::new(columns.iter().map(|column| &column.heading));
    (0..horizon.steps as usize).for_each(|step| table.row(columns.iter().map(|column| &column.cells[step])));
    table.totals(columns.iter().map(|column| &column.total));
    table
}

fn times(horizon: &Horizon) -> Column {
    Column {
        heading: format!("start\n{}", horizon.time_zone),
        cells: (0..horizon.steps).map(|step| super::local_start(horizon, step)).collect(),
        total: "total (kWh)".into(),
    }
}

fn electricity_prices(prices: &PricesUsed, series: &[SeriesUsed]) -> Column {
    let known = series.iter().find(|used| used.field == "prices.electricity").map_or(&[][..], |used| &used.known);
    let mark = |step| match known.get(step) {
        Some(false) => "*",
        Some(true) => " ",
        None => "",
    };
    let cells = prices.electricity.iter().enumerate().map(|(step, &price)| number(price, 2) + mark(step));
    Column { heading: "price\n/MWh".into(), cells: cells.collect(), total: String::new() }
}

fn forecast_notes(series: &[SeriesUsed]) -> String {
    let note = |used: &SeriesUsed| {
        let (forecast, all) = (used.known.iter().filter(|&&known| !known).count(), used.known.len());
        let SeriesUsed { field, series_id, model, .. } = used;
        (forecast > 0)
            .then(|| format!("* {field}: {forecast} of {all} steps forecast from `{series_id}` by the {model} model\n"))
    };
    series.iter().filter_map(note).collect()
}

fn profit_by_cause(schedule: &Schedule) -> Table {
    let mut table = Table::new(["cause", "amount"]);
    view::causes(schedule).into_iter().for_each(|(cause, amount)| table.row([cause, &number(amount, 2)]));
    table.totals(["profit", &number(schedule.profit, 2)]);
    table
}

fn units(schedule: &Schedule) -> Table {
    let mut table = Table::new(["unit", "starts", "running\nhours", "gas\nm³", "break-even\nprice /MWh"]);
    for unit in &schedule.units {
        let break_even = unit.break_even_price_per_mwh.map(|price| number(price, 2)).unwrap_or_default();
        table.row([
            &unit.id,
            &unit.starts.to_string(),
            &number(unit.running_hours, 2),
            &number(unit.gas_m3, 0),
            &break_even,
        ]);
    }
    table
}

fn remarks(schedule: &Schedule, prices: &PricesUsed) -> String {
    let mut lines = Vec::new();
    if let Some(gain) = schedule.gain_over_units_off.filter(|_| !schedule.units.is_empty()) {
        lines.push(format!("Gain over leaving the units off: {}.", number(gain, 2)));
    }
    let bound = schedule
        .profit_bound
        .map(|bound| format!(" No schedule earns more than {}.", number(bound, 2)))
        .unwrap_or_default();
    match schedule.solve_status() {
        SolveStatus::Optimal => lines.push("The schedule is optimal.".into()),
        SolveStatus::NearOptimal => lines.push(format!("The schedule is close to the best.{bound}")),
        SolveStatus::TimeLimit => lines.push(format!("The search ended on its time limit.{bound}")),
        SolveStatus::Unspecified => {}
    }
    lines.extend((!prices.fuel.is_empty()).then(|| fuel_basis(prices)));
    lines.join("\n") + "\n"
}

fn fuel_basis(prices: &PricesUsed) -> String {
    let basis = prices.fuel_basis.unwrap_or_default();
    let unit = match basis.price_unit() {
        FuelUnit::Unspecified | FuelUnit::Mwh => "MWh",
        FuelUnit::Therm => "therm",
        FuelUnit::Gj => "GJ",
        FuelUnit::M3 => "m³",
    };
    let on = |value| match value {
        HeatingValue::Unspecified => "",
        HeatingValue::Net => " (net)",
        HeatingValue::Gross => " (gross)",
    };
    let (price, plant) = (on(basis.price_heating_value()), on(basis.plant_heating_value()));
    if unit == "MWh" && price.is_empty() {
        return "Fuel is priced per MWh, taken to be on the same heating value as the plant's figures.".into();
    }
    format!(
        "Fuel is priced per {unit}{price}, and was multiplied by {:.4} to give the plant's MWh{plant}.",
        prices.fuel_price_factor
    )
}
