use std::path::Path;

use anyhow::{Context, Result};
use serde::de::DeserializeOwned;

/// Reads a message from a file of protobuf JSON. An unknown key is an error.
pub fn read<M: DeserializeOwned>(path: &Path) -> Result<M> {
    let text = std::fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?;
    serde_json::from_str(&text)
        // Tracking the path is slow, so it is done only to explain a failure.
        .map_err(|error| {
            match serde_path_to_error::deserialize::<_, M>(&mut serde_json::Deserializer::from_str(&text)) {
                Err(placed) => anyhow::Error::from(placed),
                Ok(_) => error.into(),
            }
        })
        .with_context(|| path.display().to_string())
}
