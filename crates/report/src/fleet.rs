//! The page of a fleet's plan.

use cogen_proto::dispatch::{PlanFleetResponse, Schedule};
use cogen_proto::types::Horizon;

use crate::ReportError;
use crate::chart::{BLUE, GREEN, INK, ORANGE, RED, TimeChart};
use crate::columns::running_total;
use crate::page::Page;
use crate::schedule::price_chart;
use crate::text::{self, name_or, number};
use crate::view::{self, Summary};

/// The best and the worst sites that the table lists.
const LISTED: usize = 10;

/// Sums schedules as they arrive, so that a large fleet's are never all in memory.
#[derive(Default)]
pub struct FleetReport {
    net_export_kw: Vec<f64>,
    running_units: Vec<f64>,
    step_profit: Vec<f64>,
    sites: Vec<SiteTotals>,
    notices: Vec<String>,
    step_hours: Option<f64>,
}

struct SiteTotals {
    name: String,
    profit: f64,
    starts: i64,
    running_hours: f64,
    warnings: usize,
    /// Of its assets and networks, where it lists any.
    details: Vec<Summary>,
}

/// What ties a fleet's sites together, in columns of one value a step. Each is empty where the fleet has none.
#[derive(Clone, Copy, Default)]
pub struct Coupling<'a> {
    pub max_export_kw: &'a [f64],
    pub position_kw: &'a [f64],
    pub shadow_prices: &'a [f64],
}

fn accumulate(total: &mut Vec<f64>, values: impl ExactSizeIterator<Item = f64>) {
    total.resize(total.len().max(values.len()), 0.0);
    total.iter_mut().zip(values).for_each(|(total, value)| *total += value);
}

impl FleetReport {
    pub fn add(&mut self, schedule: &Schedule) {
        let name = name_or(&schedule.site_id, "site", self.sites.len() + self.notices.len());
        if let Some(error) = &schedule.error {
            return self.notices.push(format!("{name} has no schedule: {}", error.message));
        }
        accumulate(&mut self.net_export_kw, schedule.export_kw.iter().copied());
        accumulate(&mut self.net_export_kw, schedule.import_kw.iter().map(|import| -import));
        accumulate(&mut self.step_profit, schedule.step_profit.iter().copied());
        for unit in &schedule.units {
            accumulate(&mut self.running_units, unit.load.iter().map(|&load| f64::from(load > 0.0)));
        }
        self.sites.push(SiteTotals {
            name,
            profit: schedule.profit,
            starts: schedule.units.iter().map(|unit| i64::from(unit.starts)).sum(),
            running_hours: schedule.units.iter().map(|unit| unit.running_hours).sum(),
            warnings: schedule.warnings.len(),
            details: if view::listed_columns(schedule).is_empty() { Vec::new() } else { self.details(schedule) },
        });
    }

    fn details(&self, schedule: &Schedule) -> Vec<Summary> {
        let Some(hours) = self.step_hours else { return Vec::new() };
        vec![
            view::asset_summary(schedule, hours),
            view::network_summary(schedule, hours),
            view::budget_summary(schedule),
        ]
    }

    /// With it, the page also shows the assets and networks of the sites that are added from now on.
    pub fn set_horizon(&mut self, horizon: &Horizon) {
        self.step_hours = Some(horizon.step_hours());
    }

    /// `whole` is the answer's parts merged. It need not hold the schedules.
    pub fn page(mut self, whole: &PlanFleetResponse, coupling: Coupling<'_>) -> Result<String, ReportError> {
        let timeline = &text::timeline(whole.horizon.as_ref())?;
        self.net_export_kw.resize(timeline.steps(), 0.0);
        let mut page = Page::new("Fleet plan", &text::period(timeline));
        let mut headlines = vec![("Profit", number(whole.profit()))];
        headlines.extend(whole.profit_bound.map(|bound| ("Proven bound", number(bound))));
        headlines.extend([
            ("Sites planned", text::fixed(self.sites.len() as f64, 0)),
            (
                "Net export",
                format!("{} MWh", number(self.net_export_kw.iter().sum::<f64>() * timeline.step_hours() / 1000.0)),
            ),
        ]);
        page.headlines(&headlines);
        self.notices.extend(whole.warnings.iter().map(|warning| text::warning(warning, timeline)));
        page.warnings(&self.notices);

        let mut export = TimeChart::new(timeline);
        export.stack("net export", BLUE, &self.net_export_kw);
        export.spread(BLUE, &self.net_export_kw);
        export.dashed("cap", RED, coupling.max_export_kw);
        export.line("position", INK, coupling.position_kw);
        page.figure(export.draw("The fleet's total", "kW", 200.0));
        if let Some(prices) = &whole.prices {
            let mut chart = price_chart(timeline, prices, &whole.series, &(0..timeline.steps()));
            chart.line("shadow price", RED, coupling.shadow_prices);
            page.figure(chart.draw("Prices", "price per MWh", 150.0));
        }
        let mut running = TimeChart::new(timeline);
        running.stack("running", ORANGE, &self.running_units);
        page.figure(running.draw("Units", "number", 100.0));
        let mut profit = TimeChart::new(timeline);
        profit.levels("of the sites so far", GREEN, 0.0, &running_total(&self.step_profit));
        page.figure(profit.draw("Profit", "money", 100.0));
        self.add_sites(&mut page);
        Ok(page.finish())
    }

    fn add_sites(&mut self, page: &mut Page) {
        self.sites.sort_by(|left, right| right.profit.total_cmp(&left.profit));
        page.heading("Sites by profit");
        if self.sites.len() > 2 * LISTED {
            page.paragraph(&format!("The {LISTED} best and the {LISTED} worst. --csv and --json give them all."));
            self.sites.drain(LISTED..self.sites.len() - LISTED);
        }
        let row = |site: &SiteTotals| {
            vec![
                site.name.clone(),
                text::fixed(site.profit, 2),
                site.starts.to_string(),
                number(site.running_hours),
                site.warnings.to_string(),
            ]
        };
        page.table(&["Site", "Profit", "Starts", "Hours run", "Warnings"], self.sites.iter().map(row));
        for site in self.sites.iter().filter(|site| !site.details.is_empty()) {
            page.heading(&site.name);
            site.details.iter().for_each(|summary| page.summary(summary));
        }
    }
}
