//! Schedules as CSV for a spreadsheet.

use std::collections::HashMap;
use std::io::{self, Write};

use cogen_proto::dispatch::{BacktestResponse, PlanResponse, PricesUsed, Schedule};
use cogen_proto::types::Horizon;
use cogen_series::time;

use crate::columns::at;
use crate::text::{self, name_or};
use crate::view;

/// Excel reads UTF-8 only after this.
const BYTE_ORDER_MARK: &str = "\u{feff}";

/// A row for each step of one schedule after another. The columns depend only on the site, so formulas survive a new plan.
pub struct Sheet<W: Write> {
    writer: csv::Writer<W>,
    /// Each step's start in UTC and on the local clock.
    times: Vec<[String; 2]>,
    has_header: bool,
}

/// One plan, with its prices and demands.
pub fn write_plan_csv(output: impl Write, response: &PlanResponse) -> io::Result<()> {
    let mut sheet = Sheet::new(output, response.horizon.as_ref())?;
    let mut columns = response.prices.as_ref().map(price_columns).unwrap_or_default();
    columns.push(("heat_demand_kw".to_owned(), &response.heat_demand_kw));
    columns.push(("electricity_demand_kw".to_owned(), &response.electricity_demand_kw));
    columns.extend(response.schedule.iter().flat_map(|schedule| all_columns(schedule, view::sheet_columns)));
    sheet.write(&[], &columns)?;
    sheet.finish()
}

/// Each strategy of a backtest in turn, with the actual prices.
pub fn write_backtest_csv(output: impl Write, response: &BacktestResponse) -> io::Result<()> {
    let mut sheet = Sheet::new(output, response.horizon.as_ref())?;
    // Marginal costs are left out, since one header serves all strategies and only some may have them.
    for result in &response.results {
        let mut columns = response.prices.as_ref().map(price_columns).unwrap_or_default();
        columns.extend(result.schedule.iter().flat_map(|schedule| all_columns(schedule, view::listed_columns)));
        sheet.write(&[("strategy", &result.strategy)], &columns)?;
    }
    sheet.finish()
}

impl<W: Write> Sheet<W> {
    pub fn new(mut output: W, horizon: Option<&Horizon>) -> io::Result<Self> {
        let timeline = &text::timeline(horizon).map_err(io::Error::other)?;
        output.write_all(BYTE_ORDER_MARK.as_bytes())?;
        let times = |start| [time::timestamp(start).to_string(), text::local(start, timeline, "%Y-%m-%d %H:%M")];
        let times = (0..timeline.steps()).map(|step| times(timeline.start_of(step))).collect();
        Ok(Self { writer: csv::Writer::from_writer(output), times, has_header: false })
    }

    /// A fleet's site, without the assets and networks that it lists. Sites differ in their units, so these are summed.
    pub fn add_site(&mut self, schedule: &Schedule) -> io::Result<()> {
        self.add_site_with(schedule, &[])
    }

    /// With the [listed columns](view::sheet_columns) that have these keys, which are the same for every site of the
    /// sheet. The cells of one that this site lacks are empty.
    pub fn add_site_with(&mut self, schedule: &Schedule, keys: &[String]) -> io::Result<()> {
        let own: HashMap<_, _> = view::sheet_columns(schedule).iter().map(|it| (it.key(), it.values)).collect();
        let blank = vec![f64::NAN; self.times.len()];
        let sum = |column: fn(&cogen_proto::dispatch::UnitSchedule) -> &[f64]| -> Vec<f64> {
            (0..self.times.len()).map(|step| schedule.units.iter().map(|unit| at(column(unit), step)).sum()).collect()
        };
        let sums = [
            ("electric_kw", sum(|unit| &unit.electric_kw)),
            ("heat_kw", sum(|unit| &unit.heat_kw)),
            ("fuel_kw", sum(|unit| &unit.fuel_kw)),
        ];
        let columns: Vec<_> = sums
            .iter()
            .map(|(name, values)| (format!("units_{name}"), &values[..]))
            .chain(site_columns(schedule))
            .chain(keys.iter().map(|key| (key.clone(), own.get(key).copied().unwrap_or(&blank))))
            .collect();
        self.write(&[("site_id", &schedule.site_id)], &columns)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.writer.flush()
    }

    fn write(&mut self, labels: &[(&str, &str)], columns: &[(String, &[f64])]) -> io::Result<()> {
        if !std::mem::replace(&mut self.has_header, true) {
            let names = labels.iter().map(|(name, _)| *name).chain(["start_time", "local_time"]);
            self.writer.write_record(names.chain(columns.iter().map(|(name, _)| name.as_str())).map(as_text))?;
        }
        for (step, times) in self.times.iter().enumerate() {
            let numbers = columns.iter().map(|(_, values)| cell(at(values, step)));
            self.writer.write_record(
                labels.iter().map(|(_, label)| as_text(label)).chain(times.iter().cloned()).chain(numbers),
            )?;
        }
        Ok(())
    }
}

fn price_columns(prices: &PricesUsed) -> Vec<(String, &[f64])> {
    let columns = [
        ("electricity", &prices.electricity),
        ("fuel", &prices.fuel),
        ("heat", &prices.heat),
        ("carbon", &prices.carbon),
    ];
    columns.into_iter().map(|(name, values)| (format!("{name}_price"), &values[..])).collect()
}

fn unit_columns(schedule: &Schedule) -> impl Iterator<Item = (String, &[f64])> {
    schedule.units.iter().enumerate().flat_map(|(index, unit)| {
        let columns = [
            ("load", &unit.load),
            ("electric_kw", &unit.electric_kw),
            ("heat_kw", &unit.heat_kw),
            ("fuel_kw", &unit.fuel_kw),
        ];
        columns.map(|(name, values)| (format!("{}.{name}", name_or(&unit.id, "unit", index)), &values[..]))
    })
}

fn site_columns(schedule: &Schedule) -> impl Iterator<Item = (String, &[f64])> {
    let columns = view::site_columns(schedule).into_iter().map(|column| (column.key(), column.values));
    columns.chain([("profit".to_owned(), &schedule.step_profit[..])])
}

fn all_columns(
    schedule: &Schedule,
    listed: fn(&Schedule) -> Vec<view::Column<'_>>,
) -> impl Iterator<Item = (String, &[f64])> {
    let listed = listed(schedule).into_iter().map(|column| (column.key(), column.values));
    unit_columns(schedule).chain(site_columns(schedule)).chain(listed)
}

/// NaN is an empty cell.
fn cell(value: f64) -> String {
    // Adding zero turns a negative zero into a plain one.
    if value.is_nan() { String::new() } else { ((value * 1e6).round() / 1e6 + 0.0).to_string() }
}

/// Keeps a spreadsheet from running a user's text as a formula.
///
/// Where the locale splits at semicolons or tabs, a cell can also begin after one of those or on a new line.
fn as_text(text: &str) -> String {
    let (mut safe, mut may_begin_cell) = (String::with_capacity(text.len()), true);
    for letter in text.chars() {
        if may_begin_cell && "=+-@＝＋－＠".contains(letter) {
            safe.push('\'');
        }
        may_begin_cell = ";,\t\r\n".contains(letter) || may_begin_cell && (letter.is_whitespace() || letter == '"');
        safe.push(letter);
    }
    safe
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_formula_is_text_wherever_a_cell_could_begin() {
        let texts = ["=1+1", " @SUM(A1)", "a;-1", "\t+1", "north-1", "a=b"].map(as_text);
        assert_eq!(texts, ["'=1+1", " '@SUM(A1)", "a;'-1", "\t'+1", "north-1", "a=b"]);
    }
}
