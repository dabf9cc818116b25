//! The charts of what one site does, which plans and backtests share.

use std::ops::Range;

use cogen_proto::dispatch::{PricesUsed, Schedule, SeriesUsed, Site, UnitSchedule};
use cogen_series::Timeline;

use crate::chart::{self, BLUE, GREEN, GREY, INK, ORANGE, PINK, TimeChart};
use crate::columns::{at, greatest_days, is_long, running_total, scaled, within};
use crate::page::Page;
use crate::text::{self, name_or, number};
use crate::{balance, view};

/// A schedule with what it was made on.
#[derive(Clone, Copy)]
pub struct Operation<'a> {
    pub timeline: &'a Timeline,
    pub site: &'a Site,
    pub schedule: &'a Schedule,
    pub prices: &'a PricesUsed,
    pub series: &'a [SeriesUsed],
    pub heat_demand_kw: &'a [f64],
    pub electricity_demand_kw: &'a [f64],
}

/// `timeline` is that of `window`, the steps of the prices to draw.
pub fn price_chart<'a>(
    timeline: &'a Timeline,
    prices: &PricesUsed,
    series: &[SeriesUsed],
    window: &Range<usize>,
) -> TimeChart<'a> {
    let mut chart = TimeChart::new(timeline);
    let is_forecast =
        |series: &&SeriesUsed| series.field == "prices.electricity" && within(&series.known, window).contains(&false);
    if let Some(forecast) = series.iter().find(is_forecast) {
        chart.shade("forecast", &within(&forecast.known, window).iter().map(|known| !known).collect::<Vec<_>>());
        if let [low, .., high] = &forecast.quantiles[..] {
            let name = format!("{:.0} to {:.0} % band", 100.0 * low.level, 100.0 * high.level);
            chart.band(&name, BLUE, within(&low.values, window), within(&high.values, window));
        }
    }
    chart.spread(BLUE, within(&prices.electricity, window));
    chart.line("electricity", BLUE, within(&prices.electricity, window));
    chart.line("fuel", ORANGE, within(&prices.fuel, window));
    if prices.heat.iter().any(|&price| price != 0.0) {
        chart.line("heat", PINK, within(&prices.heat, window));
    }
    chart
}

impl Operation<'_> {
    fn units(&self) -> impl Iterator<Item = (String, chart::Colour, &UnitSchedule)> {
        self.schedule
            .units
            .iter()
            .enumerate()
            .map(|(index, unit)| (name_or(&unit.id, "unit", index), chart::unit_colour(index), unit))
    }

    pub fn megawatt_hours(&self, column: impl Fn(&UnitSchedule) -> &[f64]) -> f64 {
        self.schedule.units.iter().flat_map(column).sum::<f64>() * self.timeline.step_hours() / 1000.0
    }

    /// The whole period and, where that is too long to show single steps, one week of it.
    pub fn add_charts(&self, page: &mut Page) {
        self.add_window(page, &(0..self.timeline.steps()));
        if is_long(self.timeline) {
            for (name, _, unit) in self.units().take(6) {
                page.figure(chart::carpet(&format!("Load of {name} in every step"), self.timeline, &unit.load));
            }
            let moves = |step| {
                self.schedule.units.iter().map(|unit| (at(&unit.load, step + 1) - at(&unit.load, step)).abs()).sum()
            };
            let week = greatest_days(self.timeline, 7, &(0..self.timeline.steps()).map(moves).collect::<Vec<f64>>());
            page.heading("The week with the most changes of load");
            page.paragraph(&text::period(&self.timeline.window(week.clone())));
            self.add_window(page, &week);
        }
    }

    fn add_window(&self, page: &mut Page, window: &Range<usize>) {
        let timeline = &self.timeline.window(window.clone());
        page.figure(self.prices(timeline, window).draw("Prices", "price per MWh", 150.0));
        if !self.schedule.units.is_empty() {
            page.figure(self.loads(timeline, window).draw("Load", "% of full load", 90.0));
        }
        let flows = balance::flows(self.site, self.schedule, self.timeline.step_hours());
        let listed = self.schedule.networks.iter().filter(|network| !view::is_built_in(&network.id));
        let listed = listed.map(|it| (&it.id[..], format!("Network {}", it.id), "demand", &it.demand_kw[..], 130.0));
        let heat = ("heat", "Heat".to_owned(), "demand", self.heat_demand_kw, 170.0);
        let electricity = ("electricity", "Electricity".to_owned(), "own load", self.electricity_demand_kw, 110.0);
        for (network, title, line, demand, height) in [heat].into_iter().chain(listed).chain([electricity]) {
            let (mut chart, own) = (TimeChart::new(timeline), || flows.iter().filter(|flow| flow.network == network));
            if network == "heat" && demand.is_empty() && own().flat_map(|flow| &flow.kw).all(|&kw| kw == 0.0) {
                continue;
            }
            own().for_each(|flow| chart.stack(&flow.name, flow.colour, &over(&flow.kw, window)));
            chart.line(line, INK, within(demand, window));
            page.figure(chart.draw(&title, "kW", height));
        }
        for store in balance::stores(self.site, self.schedule) {
            page.figure(store_chart(&store, timeline, window).draw(&store.title, "kWh", 90.0));
        }
        // Electricity's and fuel's are mostly their prices, which are drawn above.
        let costs = view::marginal_costs(self.schedule).filter(|it| !matches!(it.owner, "electricity" | "fuel"));
        let costs: Vec<_> = costs.collect();
        if !costs.is_empty() {
            let mut chart = TimeChart::new(timeline);
            for (index, cost) in costs.iter().enumerate() {
                chart.line(cost.owner, chart::colour(index), within(cost.values, window));
            }
            page.figure(chart.draw("Marginal costs", "price per MWh", 110.0));
        }
        let mut profit = TimeChart::new(timeline);
        profit.levels("so far", GREEN, 0.0, &running_total(within(&self.schedule.step_profit, window)));
        page.figure(profit.draw("Profit", "money", 100.0));
    }

    fn prices<'a>(&self, timeline: &'a Timeline, window: &Range<usize>) -> TimeChart<'a> {
        let mut chart = price_chart(timeline, self.prices, self.series, window);
        if let [UnitSchedule { break_even_price_per_mwh: Some(price), .. }] = self.schedule.units[..] {
            chart.dashed("break-even", INK, &vec![price; window.len()]);
        }
        chart
    }

    fn loads<'a>(&self, timeline: &'a Timeline, window: &Range<usize>) -> TimeChart<'a> {
        let mut chart = TimeChart::new(timeline);
        chart.include(100.0);
        for (name, colour, unit) in self.units() {
            let draw = if self.schedule.units.len() == 1 { TimeChart::stack } else { TimeChart::line };
            draw(&mut chart, &name, colour, &scaled(within(&unit.load, window), 100.0));
        }
        chart
    }

    pub fn add_tables(&self, page: &mut Page) {
        let (schedule, hours) = (self.schedule, self.timeline.step_hours());
        if schedule.profit_by_cause.is_some() {
            let rows = view::causes(schedule).into_iter().chain([("profit", schedule.profit)]);
            let row = |(cause, amount)| vec![text::capitalised(cause), text::fixed(amount, 2)];
            page.table(&["Cause", "Money"], rows.map(row));
        }
        if !schedule.units.is_empty() {
            self.add_units(page);
        }
        page.summary(&view::asset_summary(schedule, hours));
        page.summary(&view::network_summary(schedule, hours));
        page.summary(&view::budget_summary(schedule));
    }

    fn add_units(&self, page: &mut Page) {
        let energy = |column: &[f64]| number(column.iter().sum::<f64>() * self.timeline.step_hours() / 1000.0);
        let row = |(name, _, unit): (String, _, &UnitSchedule)| {
            let energies = [&unit.electric_kw, &unit.heat_kw, &unit.fuel_kw].map(|column| energy(column));
            [
                vec![name, unit.starts.to_string(), number(unit.running_hours)],
                energies.to_vec(),
                vec![number(unit.gas_m3)],
            ]
            .concat()
        };
        page.table(
            &["Unit", "Starts", "Hours run", "Electricity, MWh", "Heat, MWh", "Fuel, MWh", "Gas, m³"],
            self.units().map(row),
        );
    }
}

/// A value for each step of the window, also where the column ends before it does.
fn over(column: &[f64], window: &Range<usize>) -> Vec<f64> {
    window.clone().map(|step| at(column, step)).collect()
}

fn store_chart<'a>(store: &balance::Stored<'_>, timeline: &'a Timeline, window: &Range<usize>) -> TimeChart<'a> {
    let (levels, mut chart) = (within(store.level_kwh, window), TimeChart::new(timeline));
    if chart.is_grouped() {
        chart.spread(GREEN, levels);
        chart.line("content", GREEN, levels);
    } else {
        let before = window.start.checked_sub(1).map_or(store.initial_kwh, |before| at(store.level_kwh, before));
        chart.levels("content", GREEN, before, levels);
    }
    if let Some(capacity) = store.capacity_kwh {
        chart.dashed("capacity", GREY, &vec![capacity; window.len()]);
    }
    chart
}
