//! A fleet's answer, printed as it arrives, so that its schedules are never all in memory.

use std::io::Write;

use anyhow::Result;
use cogen_proto::dispatch::{PlanFleetResponse, Schedule};
use cogen_report::view;
use indicatif::ProgressBar;
use prost::Message;

use super::table::{Table, number};

pub struct FleetPrinter {
    /// `None` where JSON is printed.
    table: Option<Table>,
    /// The assets and networks of the sites that list any.
    details: String,
    json: Vec<u8>,
    printed: usize,
    /// Everything but the schedules.
    rest: PlanFleetResponse,
    progress: ProgressBar,
}

impl FleetPrinter {
    pub fn new(json: bool, sites: usize) -> Self {
        let table =
            (!json).then(|| Table::new(["site", "profit", "starts", "running\nhours", "export\nkWh", "remarks"]));
        Self {
            table,
            details: String::new(),
            json: Vec::new(),
            printed: 0,
            rest: PlanFleetResponse::default(),
            progress: ProgressBar::new(sites as u64),
        }
    }

    pub fn add(&mut self, mut part: PlanFleetResponse) -> Result<()> {
        let schedules = std::mem::take(&mut part.schedules);
        self.rest.merge(&part.encode_to_vec()[..])?;
        let hours = self.rest.horizon.as_ref().map_or(0.0, |horizon| horizon.step_hours());
        for schedule in &schedules {
            if let Some(error) = &schedule.error {
                let (index, id, why) = (self.printed, &schedule.site_id, super::error::describe(error));
                self.progress.suspend(|| eprintln!("error: sites[{index}] {id:?}: {why}"));
            }
            match &mut self.table {
                Some(table) => {
                    table.row(summary(schedule, hours));
                    if !view::listed_columns(schedule).is_empty() {
                        let tables = super::plan::summaries(schedule, hours).join("\n");
                        self.details += &format!("Site {}\n{tables}\n", schedule.site_id.escape_debug());
                    }
                }
                None => {
                    self.json.extend_from_slice(if self.printed == 0 { b"{\"schedules\":[" } else { b"," });
                    super::json::append(&mut self.json, schedule)?;
                }
            }
            self.printed += 1;
        }
        self.progress.set_position(self.printed as u64);
        self.flush_json()
    }

    /// Prints the totals, and gives the whole answer but for its schedules.
    pub fn finish(mut self) -> Result<PlanFleetResponse> {
        self.progress.finish_and_clear();
        match &mut self.table {
            Some(table) => {
                table.totals(["total".into(), number(self.rest.profit(), 2)]);
                super::print(
                    self.details
                        + &table.to_string()
                        + &super::trading::portfolio(&self.rest)
                        + &super::warnings(&self.rest.warnings),
                )?;
            }
            None => {
                // The other fields join the object that the schedules opened.
                let rest = serde_json::to_string(&self.rest)?;
                writeln!(self.json, "],{}", &rest[1..])?;
                self.flush_json()?;
            }
        }
        Ok(self.rest)
    }

    fn flush_json(&mut self) -> Result<()> {
        std::io::stdout().write_all(&self.json)?;
        self.json.clear();
        Ok(())
    }
}

fn summary(schedule: &Schedule, hours: f64) -> [String; 6] {
    let id = schedule.site_id.escape_debug().to_string();
    if schedule.error.is_some() {
        return [id, String::new(), String::new(), String::new(), String::new(), "no schedule".into()];
    }
    let mut reasons: Vec<_> =
        schedule.warnings.iter().map(|warning| warning.reason.to_lowercase().replace('_', " ")).collect();
    reasons.sort();
    reasons.dedup();
    [
        id,
        number(schedule.profit, 2),
        schedule.units.iter().map(|unit| unit.starts).sum::<i32>().to_string(),
        number(schedule.units.iter().map(|unit| unit.running_hours).sum(), 2),
        number(schedule.export_kw.iter().sum::<f64>() * hours, 0),
        reasons.join(", "),
    ]
}
