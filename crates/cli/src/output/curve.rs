//! A unit's curve, for people.

use cogen_proto::chp::{EvaluateLoadsResponse, FitEfficiencyResponse, GetIntervalsResponse, OperatingPoint};

use super::table::{Table, number};

const HEADINGS: [&str; 7] =
    ["load\n%", "efficiency\n%", "heat to\npower", "electric\nkW", "heat\nkW", "fuel\nkW", "gas\nm³/h"];

pub fn describe_intervals(response: &GetIntervalsResponse) -> String {
    let mut table = Table::new(["interval"].into_iter().chain(HEADINGS));
    for (number, interval) in (1..).zip(&response.intervals) {
        let name = if interval.running { number.to_string() } else { format!("{number} (off)") };
        let end = |point: Option<OperatingPoint>, load| {
            cells(&point.unwrap_or(OperatingPoint { load, ..Default::default() }))
        };
        table.row([name].into_iter().chain(end(interval.low, interval.from_load)));
        table.row([String::new()].into_iter().chain(end(interval.high, interval.to_load)));
    }
    table.to_string() + &super::warnings(&response.warnings)
}

pub fn describe_loads(response: &EvaluateLoadsResponse) -> String {
    let (mut table, mut notes) = (Table::new(HEADINGS), String::new());
    for result in &response.results {
        result.points.iter().for_each(|point| table.row(cells(point)));
        if result.points.is_empty() {
            notes += &format!("The unit cannot run at {} % load.\n", percent(result.load));
        }
    }
    table.to_string() + &notes + &super::warnings(&response.warnings)
}

pub fn describe_fit(response: &FitEfficiencyResponse) -> String {
    let mut table = Table::new(&HEADINGS[..2]);
    for point in &response.efficiency {
        table.row([percent(point.load), number(100.0 * point.efficiency, 2)]);
    }
    let [typical, largest] =
        [response.root_mean_square_error, response.largest_error].map(|error| number(100.0 * error, 3));
    format!("{table}\nError in percentage points: {typical} (root mean square), {largest} (largest)\n")
}

fn cells(point: &OperatingPoint) -> [String; 7] {
    [
        percent(point.load),
        percent(point.efficiency),
        number(point.heat_to_power_ratio, 2),
        number(point.electric_kw, 1),
        number(point.heat_kw, 1),
        number(point.fuel_kw, 1),
        number(point.gas_m3_per_hour, 1),
    ]
}

fn percent(fraction: f64) -> String {
    number(100.0 * fraction, 1)
}
