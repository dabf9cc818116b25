use std::path::PathBuf;

use anyhow::{Result, ensure};
use cogen_proto::dispatch::site_service_client::SiteServiceClient;
use cogen_proto::dispatch::{self as proto, *};
use cogen_runtime::ServiceName;
use cogen_runtime::storage::unique_id;

use crate::connection::{Connection, connect};
use crate::input::request;
use crate::output::table::Table;
use crate::output::{self, shown_time};

#[derive(clap::Subcommand)]
pub enum Site {
    /// Register the site in a file. A request then needs only its `id`, `registered: true` and what changed
    Register {
        file: PathBuf,
        /// Replace a site that has the same id
        #[arg(long)]
        replace: bool,
    },
    /// Print a registered site, in the form that `register` takes
    Get { id: String },
    /// List the registered sites
    List,
    /// Delete a registered site
    Delete { id: String },
}

impl Site {
    pub async fn run(self, connection: &Connection) -> Result<()> {
        connection.warn_if_throwaway(ServiceName::DispatchPlanner);
        let mut sites = connect!(connection, SiteServiceClient, DispatchPlanner);
        match self {
            Self::Register { file, replace } => {
                let file = request::open(&file)?;
                let refusal = |status| request::refusal(&file, status);
                let (site, request_id): (proto::Site, _) = (file.parse()?, unique_id());
                let done = format!("Registered site {}\n", site.id);
                let sent = site.clone();
                // The first release drops the fields that it does not know.
                let require_whole = |stored: &Option<RegisteredSite>| {
                    let is_whole = stored.as_ref().is_some_and(|stored| stored.site.as_ref() == Some(&sent));
                    ensure!(
                        is_whole,
                        "the server is too old, and stored only part of the site: upgrade it, and use --replace"
                    );
                    Ok(())
                };
                if replace {
                    let request =
                        UpdateSiteRequest { site: Some(site), allow_missing: true, request_id, etag: String::new() };
                    let response = sites.update_site(request).await.map_err(refusal)?.into_inner();
                    require_whole(&response.registered)?;
                    output::answer(connection, &response, |response| done + &output::warnings(&response.warnings))
                } else {
                    let response = sites
                        .create_site(CreateSiteRequest { site: Some(site), request_id })
                        .await
                        .map_err(refusal)?
                        .into_inner();
                    require_whole(&response.registered)?;
                    output::answer(connection, &response, |response| done + &output::warnings(&response.warnings))
                }
            }
            Self::Get { id } => {
                let response = sites.get_site(GetSiteRequest { id, changes: None }).await?.into_inner();
                output::answer(connection, &response, |response| {
                    output::as_file(response.registered.as_ref().map(|stored| &stored.site))
                })
            }
            Self::List => {
                let all = output::all_pages(async |page_token| {
                    let page = sites.list_sites(ListSitesRequest { page_size: 1000, page_token }).await?.into_inner();
                    Ok((page.sites, page.next_page_token))
                });
                output::answer(connection, &ListSitesResponse { sites: all.await?, ..Default::default() }, listing)
            }
            Self::Delete { id } => {
                let response = sites
                    .delete_site(DeleteSiteRequest { id: id.clone(), request_id: unique_id(), ..Default::default() })
                    .await?;
                output::answer(connection, response.get_ref(), |_| format!("Deleted site {id}\n"))
            }
        }
    }
}

fn listing(response: &ListSitesResponse) -> String {
    let mut table = Table::new(["id", "units", "other assets", "updated"]);
    for stored in &response.sites {
        if let Some(site) = &stored.site {
            let short = site.short_converters().count() + usize::from(site.heat_store.is_some());
            let others = short + site.converters.len() + site.sources.len() + site.stores.len();
            table.row([&site.id, &site.units.len().to_string(), &others.to_string(), &shown_time(stored.update_time)]);
        }
    }
    table.to_string()
}
