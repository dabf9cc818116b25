//! `--report` and `--csv`: answers as files.

use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cogen_proto::chp::curve_service_client::CurveServiceClient;
use cogen_proto::chp::unit_source::Source;
use cogen_proto::chp::{BuildCurvesRequest, CurveResult, UnitSource};
use cogen_proto::dispatch::site_service_client::SiteServiceClient;
use cogen_proto::dispatch::{GetSiteRequest, Schedule, Site, SiteUnit};

use crate::connection::{Connection, connect};

#[derive(clap::Args)]
pub struct OutputFiles {
    /// Draw the answer on one page that works offline
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// Write the schedule for a spreadsheet
    #[arg(long, value_name = "FILE.csv")]
    pub csv: Option<PathBuf>,
}

impl OutputFiles {
    pub fn check(&self, request: &Path, series: &[PathBuf]) -> Result<()> {
        let inputs: Vec<&Path> = series.iter().map(PathBuf::as_path).chain([request]).collect();
        check_destinations([&self.report, &self.csv].into_iter().flatten().map(PathBuf::as_path), &inputs)
    }
}

/// Finds out before the work what would make writing fail after it, or would destroy a file that the command needs.
pub fn check_destinations<'a>(outputs: impl IntoIterator<Item = &'a Path>, inputs: &[&Path]) -> Result<()> {
    let mut taken: Vec<PathBuf> = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
    for output in outputs {
        let folder = output.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let folder = folder.canonicalize().with_context(|| format!("cannot write {}", output.display()))?;
        let place = output.canonicalize().unwrap_or_else(|_| folder.join(output.file_name().unwrap_or_default()));
        ensure!(!place.is_dir(), "cannot write {}: it is a folder", output.display());
        ensure!(
            !taken.contains(&place),
            "will not overwrite {}, which this command also reads or writes",
            output.display()
        );
        taken.push(place);
    }
    Ok(())
}

pub fn create(path: &Path) -> Result<BufWriter<File>> {
    Ok(BufWriter::new(File::create(path).with_context(|| format!("cannot write {}", path.display()))?))
}

pub fn write(path: &Path, text: &str) -> Result<()> {
    std::fs::write(path, text).with_context(|| format!("cannot write {}", path.display()))
}

/// The site with its units in the schedule's order, and their curves. A page is still worth having without them.
pub async fn site_and_curves(connection: &Connection, site: Site, schedule: &Schedule) -> (Site, Vec<CurveResult>) {
    let fetch = async {
        let site = in_full(connection, site.clone(), schedule).await?;
        let source = |unit: &SiteUnit| unit.spec.clone().map_or_else(|| Source::Id(unit.id.clone()), Source::Spec);
        let units = site.units.iter().map(|unit| UnitSource { source: Some(source(unit)) }).collect();
        let curves =
            connect!(connection, CurveServiceClient, ChpModel).build_curves(BuildCurvesRequest { units }).await?;
        anyhow::Ok((site, curves.into_inner().results))
    };
    fetch.await.unwrap_or_else(|error| {
        let why = error
            .downcast::<tonic::Status>()
            .map_or_else(|other| other.to_string(), |status| super::error::describe(&status.into()));
        eprintln!("warning: the report leaves out the units' curves: {why}");
        (site, Vec::new())
    })
}

/// Fills in what a report draws of a registered site.
async fn in_full(connection: &Connection, mut site: Site, schedule: &Schedule) -> Result<Site> {
    if site.registered {
        let answer = connect!(connection, SiteServiceClient, DispatchPlanner)
            .get_site(GetSiteRequest { id: site.id.clone() })
            .await?;
        let stored = answer.into_inner().registered.and_then(|registered| registered.site).unwrap_or_default();
        let spec = |id: &str| {
            site.units.iter().chain(&stored.units).filter(|unit| unit.id == id).find_map(|unit| unit.spec.clone())
        };
        site.units = schedule
            .units
            .iter()
            .map(|unit| SiteUnit { id: unit.id.clone(), spec: spec(&unit.id), ..SiteUnit::default() })
            .collect();
        site.fuel_co2_tonnes_per_mwh = site.fuel_co2_tonnes_per_mwh.or(stored.fuel_co2_tonnes_per_mwh);
        site.boiler = site.boiler.filter(|boiler| boiler.efficiency.is_some()).or(stored.boiler);
        if let Some(stored) = stored.heat_store {
            let store = site.heat_store.get_or_insert_default();
            store.capacity_kwh = store.capacity_kwh.or(stored.capacity_kwh);
            store.initial_kwh = store.initial_kwh.or(stored.initial_kwh);
        }
    }
    Ok(site)
}
