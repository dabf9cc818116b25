//! Fetches what a report draws of a site and its answer does not hold.

use anyhow::Result;
use cogen_proto::chp::curve_service_client::CurveServiceClient;
use cogen_proto::chp::unit_source::Source;
use cogen_proto::chp::{BuildCurvesRequest, CurveResult, UnitSource};
use cogen_proto::dispatch::site_service_client::SiteServiceClient;
use cogen_proto::dispatch::{GetSiteRequest, Site, SiteUnit};

use crate::connection::{Connection, connect};

/// The site in full, and its units' curves. A page is still worth having without them.
pub async fn site_and_curves(connection: &Connection, site: Site) -> (Site, Vec<CurveResult>) {
    let fetch = async {
        let site = in_full(connection, site.clone()).await?;
        let source = |unit: &SiteUnit| unit.spec.clone().map_or_else(|| Source::Id(unit.id.clone()), Source::Spec);
        let units: Vec<_> = site.units.iter().map(|unit| UnitSource { source: Some(source(unit)) }).collect();
        if units.is_empty() {
            return Ok((site, Vec::new()));
        }
        let request = BuildCurvesRequest { units, reads_general_units: true };
        let curves = connect!(connection, CurveServiceClient, ChpModel).build_curves(request).await?;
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

/// The planner lays the request's changes over a registered site.
async fn in_full(connection: &Connection, site: Site) -> Result<Site> {
    if !site.registered {
        return Ok(site);
    }
    let request = GetSiteRequest { id: site.id.clone(), changes: Some(site) };
    let answer = connect!(connection, SiteServiceClient, DispatchPlanner).get_site(request).await?;
    Ok(answer.into_inner().registered.and_then(|registered| registered.site).unwrap_or_default())
}
