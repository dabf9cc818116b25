//! The registry of sites.

use std::sync::Arc;

use cogen_proto::Guarded;
use cogen_proto::check::{Field, Violations};
use cogen_proto::dispatch::site_service_server::SiteService;
use cogen_proto::dispatch::*;
use cogen_proto::time::timestamp;
use cogen_proto::types::Warning;
use cogen_runtime::storage::{Change, Expect, Stored};
use cogen_runtime::{Caller, Result};
use tonic::{Request, Response, Status};

use super::merge::overlaid;
use crate::Backend;
use crate::resolver::Resolver;

pub struct Sites(pub Arc<Backend>);

#[tonic::async_trait]
impl SiteService for Sites {
    async fn create_site(&self, request: Request<CreateSiteRequest>) -> Result<Response<CreateSiteResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let (site, warnings) = self.checked(&caller, request.site.as_ref()).await?;
        let change =
            Change { tenant: &caller.tenant, id: &site.id, request_id: &request.request_id, request: &request };
        let answer = |stored| CreateSiteResponse { registered: Some(registered(stored)), warnings };
        Ok(Response::new(self.0.sites.put(change, Guarded(site.clone()), Expect::Absent, answer).await?))
    }

    async fn update_site(&self, request: Request<UpdateSiteRequest>) -> Result<Response<UpdateSiteResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let (site, warnings) = self.checked(&caller, request.site.as_ref()).await?;
        let change =
            Change { tenant: &caller.tenant, id: &site.id, request_id: &request.request_id, request: &request };
        let expect = Expect::for_update(&request.etag, request.allow_missing);
        let answer = |stored| UpdateSiteResponse { registered: Some(registered(stored)), warnings };
        Ok(Response::new(self.0.sites.put(change, Guarded(site.clone()), expect, answer).await?))
    }

    async fn get_site(&self, request: Request<GetSiteRequest>) -> Result<Response<GetSiteResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let mut stored = self.0.sites.get(&caller.tenant, &request.id).await?;
        if let Some(changes) = request.changes {
            let (mut within, mut bad) = (Violations::default(), Violations::default());
            stored.message.0 = overlaid(stored.message.0, changes, &mut within);
            bad.add_within(Field::named("changes"), within.listed());
            bad.into_result()?;
        }
        Ok(Response::new(GetSiteResponse { registered: Some(registered(stored)) }))
    }

    async fn list_sites(&self, request: Request<ListSitesRequest>) -> Result<Response<ListSitesResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let (page, next_page_token) = self.0.sites.list(&caller.tenant, request.page_size, &request.page_token).await?;
        Ok(Response::new(ListSitesResponse { sites: page.into_iter().map(registered).collect(), next_page_token }))
    }

    async fn delete_site(&self, request: Request<DeleteSiteRequest>) -> Result<Response<DeleteSiteResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let change =
            Change { tenant: &caller.tenant, id: &request.id, request_id: &request.request_id, request: &request };
        self.0.sites.delete(change, &request.etag).await?;
        Ok(Response::new(DeleteSiteResponse {}))
    }
}

impl Sites {
    /// Checks all that can be checked without a horizon. The site's series need not exist yet; its units must.
    async fn checked<'a>(&self, caller: &Caller, site: Option<&'a Site>) -> Result<(&'a Site, Vec<Warning>)> {
        let (field, mut resolver) = (Field::named("site"), Resolver::new(&self.0, caller, None, None));
        let reading = resolver.read(|reader| {
            let site = reader.bad.required(field, site)?;
            reader.bad.id(field.dot("id"), &site.id);
            if site.registered {
                reader.bad.add(field.dot("registered"), "must be false, since a site is registered in full, got true");
            }
            reader.site(field, site, None).map(|_| site)
        });
        reading.await.map(|(site, notes)| (site, notes.warnings))
    }
}

fn registered(stored: Stored<Guarded<Site>>) -> RegisteredSite {
    RegisteredSite {
        site: Some(stored.message.0),
        etag: stored.etag,
        create_time: Some(timestamp(stored.create_time)),
        update_time: Some(timestamp(stored.update_time)),
    }
}
