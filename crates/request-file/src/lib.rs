//! Reads requests from JSON, TOML and YAML files.
//!
//! Strict protobuf JSON goes straight to the generated deserializer. Anything else, mistakes included, is parsed to a
//! tree that knows its lines (`syntax`) and fitted to the message's descriptor (`fit`), so a new field needs no code
//! here.
//!
//! ```
//! use cogen_proto::dispatch::PlanRequest;
//! use cogen_request_file::RequestFile;
//!
//! let file = RequestFile::new("day.toml", b"[horizon]\nstep = '15m'\n[prices]\nfuel = 35".to_vec())?;
//! let request: PlanRequest = file.parse()?;
//! assert_eq!(request.prices.unwrap().fuel.unwrap().values, [35.0]);
//! assert_eq!(file.line_of("prices.fuel.values[0]"), Some(4));
//! # Ok::<(), cogen_request_file::RequestError>(())
//! ```

mod error;
mod fit;
mod list;
mod node;
mod scalar;
mod syntax;

use std::sync::OnceLock;

pub use error::{Mistake, RequestError};
pub use list::Item;
use node::Node;
pub use scalar::parse_duration;
use serde::de::DeserializeOwned;
use syntax::Format;

/// A message of Cogen's contracts.
pub trait Request: prost::Message + prost::Name + DeserializeOwned + Default {}

impl<M: prost::Message + prost::Name + DeserializeOwned + Default> Request for M {}

pub struct RequestFile {
    name: String,
    text: String,
    format: Format,
    tree: OnceLock<Result<Node, Mistake>>,
}

impl RequestFile {
    /// `name` stands in messages, and its extension tells the format. Without one, the content does.
    pub fn new(name: &str, bytes: Vec<u8>) -> Result<Self, RequestError> {
        let (text, format) = syntax::decode(name, bytes).map_err(|mistake| RequestError::new(name, vec![mistake]))?;
        Ok(Self { name: name.to_owned(), format, text, tree: OnceLock::new() })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn parse<M: Request>(&self) -> Result<M, RequestError> {
        if self.format == Format::Json
            && let Ok(request) = serde_json::from_str(&self.text)
        {
            return Ok(request);
        }
        fit::message(self.tree()?, "").map_err(|mistakes| self.error(mistakes))
    }

    /// Reads everything but the top-level list named `list` as an `M`, and leaves the list's items to be parsed one
    /// at a time, on any thread. `M` need not have such a field.
    pub fn parse_around<M: Request>(&self, list: &'static str) -> Result<(M, Vec<Item<'_>>), RequestError> {
        let (rest, items) = list::split(self, list)?;
        Ok((fit::message(&rest, "").map_err(|mistakes| self.error(mistakes))?, items))
    }

    /// The line of a field path such as `site.units[0].spec`, as a service names it in an error. For a field that the
    /// file leaves out, it is the line of the nearest one that would hold it.
    pub fn line_of(&self, path: &str) -> Option<usize> {
        self.tree().ok()?.line_of(path)
    }

    fn tree(&self) -> Result<&Node, RequestError> {
        let tree = self.tree.get_or_init(|| self.format.parse(&self.text));
        tree.as_ref().map_err(|mistake| self.error(vec![mistake.clone()]))
    }

    fn error(&self, mistakes: Vec<Mistake>) -> RequestError {
        RequestError::new(&self.name, mistakes)
    }
}
