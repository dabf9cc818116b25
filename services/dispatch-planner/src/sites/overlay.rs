//! Lays the fields that a request sets over the registered site that it names.

use cogen_proto::check::{Field, Violations};
use cogen_proto::dispatch::Site;
use cogen_runtime::{Caller, Error, Result, how_many_fit};

use super::merge::overlaid;
use crate::Backend;
use crate::read::{Lowered, Reader, Tariff};

const STORED_BYTES_AT_ONCE: usize = 16 << 20;

/// A request's site with nothing left to look up, or the reason why it has none.
pub struct FullSite {
    pub site: Site,
    /// With paths relative to the site.
    bad: Violations,
    is_missing: bool,
}

/// Completes the sites that say `registered`, with one query for them all.
pub async fn in_full(backend: &Backend, caller: &Caller, sites: Vec<Site>) -> Result<Vec<FullSite>> {
    let stored = backend.sites.get_many(&caller.tenant, registered_ids(&sites)).await?;
    let complete = |mut site: Site| {
        let (mut bad, stored) = (Violations::default(), stored.get(&site.id));
        let is_missing = site.registered && stored.is_none();
        if site.registered {
            bad.id("id", &site.id);
            if let Some(stored) = stored {
                site = overlaid(stored.0.clone(), site, &mut bad);
            }
        }
        FullSite { site, bad, is_missing }
    };
    Ok(sites.into_iter().map(complete).collect())
}

/// How many of the first sites to complete together. A few bytes can name a registered site of megabytes.
pub async fn how_many_at_once(backend: &Backend, caller: &Caller, sites: &[Site]) -> Result<usize> {
    let sizes = backend.sites.sizes(&caller.tenant, registered_ids(sites)).await?;
    let stored_size = |site: &Site| sizes.get(&site.id).map_or(0, |&size| size as usize);
    Ok(how_many_fit(sites.iter().map(stored_size), STORED_BYTES_AT_ONCE))
}

fn registered_ids(sites: &[Site]) -> Vec<&str> {
    sites.iter().filter(|site| site.registered).map(|site| site.id.as_str()).collect()
}

impl FullSite {
    pub fn read(&self, reader: &mut Reader<'_>, field: Field<'_>, tariff: Option<&Tariff>) -> Option<Lowered> {
        reader.bad.add_within(field, self.bad.listed());
        if self.is_missing {
            reader.fail(field.dot("id"), &Error::not_found("site", &self.site.id).into());
            return None;
        }
        reader.site(field, &self.site, tariff)
    }
}
