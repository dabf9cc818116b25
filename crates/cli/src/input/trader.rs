//! The file of a command that takes a plan's request or a fleet's.

use std::path::Path;

use anyhow::{Result, ensure};
use cogen_proto::dispatch::{PlanFleetRequest, PlanRequest, TradingBasis};
use cogen_request_file::RequestFile;
use tonic::Status;

use super::fleet::FleetFile;
use super::request;
use crate::output::error::describe;

pub enum TraderFile {
    Site(&'static RequestFile),
    Fleet(FleetFile),
}

impl TraderFile {
    /// Gives the first message too.
    pub fn open(path: &Path) -> Result<(PlanFleetRequest, Self)> {
        let file = FleetFile::keep(path)?;
        // As a fleet first, since a large one must not be parsed whole.
        match FleetFile::of(file) {
            Ok((terms, fleet)) => return Ok((terms, Self::Fleet(fleet))),
            Err(error) if error.mistakes.iter().any(|mistake| mistake.field == "site") => {}
            Err(error) => return Err(error.into()),
        }
        let PlanRequest { horizon, prices, site, forecast, solver, .. } = file.parse()?;
        let sites = site.into_iter().collect();
        Ok((
            PlanFleetRequest { horizon, prices, sites, forecast, solver, ..PlanFleetRequest::default() },
            Self::Site(file),
        ))
    }

    /// The messages after the first.
    pub fn parts(&self) -> impl Iterator<Item = PlanFleetRequest> + Send + use<> {
        match self {
            Self::Site(_) => None,
            Self::Fleet(fleet) => Some(fleet.parts()),
        }
        .into_iter()
        .flatten()
    }

    pub fn refusal(&self, status: Status) -> anyhow::Error {
        match self {
            Self::Site(file) => request::refusal(file, status),
            Self::Fleet(fleet) => request::refusal(fleet.file, status),
        }
    }

    /// Prints the answer, unless it is for a single site that failed. Any failed site fails the command.
    pub fn conclude(&self, basis: Option<&TradingBasis>, print: impl FnOnce() -> Result<()>) -> Result<()> {
        let failures = basis.map_or(&[][..], |basis| &basis.failed_sites);
        for failure in failures {
            let mut error = failure.error.clone().unwrap_or_default();
            match self {
                Self::Fleet(fleet) => fleet.explain_error(failure.index as usize, &mut error),
                Self::Site(_) => {
                    error.message = error.message.replace("sites[0]", "site");
                    error.field_violations.iter_mut().for_each(|bad| bad.field = bad.field.replace("sites[0]", "site"));
                    return Err(self.refusal(error.into()));
                }
            }
            eprintln!("error: sites[{}] {:?}: {}", failure.index, failure.site_id, describe(&error));
        }
        print()?;
        ensure!(failures.is_empty(), "{} of the sites got no schedule, and are left out", failures.len());
        Ok(())
    }
}
