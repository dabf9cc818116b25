use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use serde::Deserialize;

const MAX_LENGTH: usize = 63;

/// The owner of some series, units, sites and runs. No tenant sees another's.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(try_from = "String")]
pub struct Tenant(Arc<str>);

impl Tenant {
    /// The tenant whose series every other tenant may read: the place for market prices.
    pub const SHARED: &str = "shared";

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl Default for Tenant {
    /// Everybody, on a server without tokens. A token for `default` reaches that data once tokens are turned on.
    fn default() -> Self {
        Self("default".into())
    }
}

impl FromStr for Tenant {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let is_plain = |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit() || b"-_.".contains(&byte);
        if (1..=MAX_LENGTH).contains(&name.len()) && name.bytes().all(is_plain) {
            Ok(Self(name.into()))
        } else {
            Err(format!("a tenant must be 1 to {MAX_LENGTH} lower-case letters, digits, '-', '_' or '.', got {name:?}"))
        }
    }
}

impl TryFrom<String> for Tenant {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        name.parse()
    }
}

impl fmt::Display for Tenant {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}
