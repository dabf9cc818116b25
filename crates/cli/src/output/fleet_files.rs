//! A fleet's `--report` and `--csv`, made as its schedules arrive.

use anyhow::Result;
use cogen_proto::dispatch::PlanFleetResponse;
use cogen_report::{Coupling, FleetReport};

use super::files::{self, OutputFiles};
use super::fleet_sheet::FleetSheet;

pub struct FleetFiles<'a> {
    paths: &'a OutputFiles,
    report: FleetReport,
    /// Opened once the first part has brought the horizon.
    sheet: Option<FleetSheet>,
}

impl<'a> FleetFiles<'a> {
    pub fn new(paths: &'a OutputFiles) -> Self {
        Self { paths, report: FleetReport::default(), sheet: None }
    }

    pub fn add(&mut self, part: &PlanFleetResponse) -> Result<()> {
        if let Some(horizon) = &part.horizon {
            self.report.set_horizon(horizon);
            self.sheet = self.paths.csv.as_ref().map(|_| FleetSheet::new()).transpose()?;
        }
        for schedule in &part.schedules {
            if self.paths.report.is_some() {
                self.report.add(schedule);
            }
            if let Some(sheet) = self.sheet.as_mut().filter(|_| schedule.error.is_none()) {
                sheet.add(schedule)?;
            }
        }
        Ok(())
    }

    pub fn finish(self, whole: &PlanFleetResponse) -> Result<()> {
        if let Some((sheet, path)) = self.sheet.zip(self.paths.csv.as_ref()) {
            sheet.write(path, whole.horizon.as_ref())?;
        }
        if let Some(path) = &self.paths.report {
            let coupling = whole.portfolio.as_ref().map_or(Coupling::default(), |portfolio| Coupling {
                max_export_kw: &portfolio.max_export_kw,
                position_kw: &portfolio.position_kw,
                shadow_prices: &portfolio.shadow_price_per_mwh,
            });
            files::write(path, &self.report.page(whole, coupling)?)?;
        }
        Ok(())
    }
}
