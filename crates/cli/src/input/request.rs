//! Requests in JSON, TOML or YAML.

use std::path::Path;

use anyhow::{Result, anyhow};
use cogen_proto::types;
use cogen_request_file::{Request, RequestFile};
use tonic::Status;

/// Room for a fleet of about a million sites.
const MAX_BYTES: usize = 2 << 30;

pub fn open(path: &Path) -> Result<RequestFile> {
    Ok(RequestFile::new(&path.display().to_string(), super::bytes_of(path, MAX_BYTES)?)?)
}

/// An unknown key is an error.
pub fn read<M: Request>(path: &Path) -> Result<M> {
    Ok(open(path)?.parse()?)
}

/// A service's refusal of what `file` holds, with the line of each bad field.
pub fn refusal(file: &RequestFile, status: Status) -> anyhow::Error {
    let mut error = types::Error::from(status);
    for bad in &mut error.field_violations {
        // A file may hold only one field of the request, such as its `unit`.
        if let Some(line) = file.line_of(&bad.field).or_else(|| file.line_of(bad.field.split_once('.')?.1)) {
            bad.field = format!("{}:{line}: {}", file.name(), bad.field);
        }
    }
    anyhow!(crate::output::error::describe(&error))
}
