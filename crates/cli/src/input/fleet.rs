//! A fleet's file, whose sites are parsed only as the planner takes them.

use std::path::Path;

use anyhow::Result;
use cogen_proto::dispatch::{PlanFleetRequest, Schedule, Site};
use cogen_proto::types::{Error, FieldViolation};
use cogen_request_file::{Item, Request, RequestError, RequestFile};
use prost::Message;

/// Large enough for curves to be fetched in few batches, and small enough for planning to begin at once.
const BYTES_PER_MESSAGE: usize = 256 << 10;

pub struct FleetFile {
    pub file: &'static RequestFile,
    sites: &'static [Item<'static>],
    answered: usize,
}

impl FleetFile {
    /// Gives everything but the sites as an `M`.
    pub fn open<M: Request>(path: &Path) -> Result<(M, Self)> {
        Ok(Self::of(Self::keep(path)?)?)
    }

    /// A request stream cannot borrow, and the file is needed until the process ends.
    pub fn keep(path: &Path) -> Result<&'static RequestFile> {
        Ok(Box::leak(Box::new(super::request::open(path)?)))
    }

    pub fn of<M: Request>(file: &'static RequestFile) -> Result<(M, Self), RequestError> {
        let (terms, sites) = file.parse_around("sites")?;
        Ok((terms, Self { file, sites: sites.leak(), answered: 0 }))
    }

    pub fn site_count(&self) -> usize {
        self.sites.len()
    }

    /// The sites, in messages of a good size.
    ///
    /// One that cannot be parsed goes as a site with no units. The planner refuses it alone and it keeps its place,
    /// and [`Self::explain_errors`] puts in the real reason.
    pub fn parts(&self) -> impl Iterator<Item = PlanFleetRequest> + Send + use<> {
        let stand_in = |item: &Item<'_>| Site { id: item.text_of("id").unwrap_or_default(), ..Site::default() };
        let mut sites = self.sites.iter().map(move |item| item.parse().unwrap_or_else(|_| stand_in(item)));
        std::iter::from_fn(move || {
            let (mut part, mut bytes) = (PlanFleetRequest::default(), 0);
            while bytes < BYTES_PER_MESSAGE
                && let Some(site) = sites.next()
            {
                bytes += site.encoded_len() + 1;
                part.sites.push(site);
            }
            (bytes > 0).then_some(part)
        })
    }

    /// Adds the file's lines to the error of one site.
    pub fn explain_error(&self, site: usize, error: &mut Error) {
        if let Some(item) = self.sites.get(site) {
            explain(error, item, self.file.name());
        }
    }

    /// Adds the file's lines to the errors of the next schedules of the answer.
    pub fn explain_errors(&mut self, schedules: &mut [Schedule]) {
        for (schedule, item) in schedules.iter_mut().zip(self.sites.iter().skip(self.answered)) {
            if let Some(error) = &mut schedule.error {
                explain(error, item, self.file.name());
            }
        }
        self.answered += schedules.len();
    }
}

fn explain(error: &mut Error, item: &Item<'_>, file: &str) {
    match item.parse::<Site>() {
        Ok(_) => {
            for bad in error.field_violations.iter_mut().filter(|bad| bad.field.starts_with("sites[")) {
                let line = item.line_of(bad.field.split_once('.').map_or("", |(_, within)| within));
                bad.description += &format!(" ({file}:{line})");
            }
        }
        Err(unreadable) => {
            error.message = unreadable.to_string();
            let mistakes = unreadable.mistakes.into_iter();
            let violations = mistakes.map(|bad| FieldViolation {
                field: bad.field,
                description: format!("{} ({file}:{})", bad.message, bad.line),
            });
            error.field_violations = violations.collect();
        }
    }
}
