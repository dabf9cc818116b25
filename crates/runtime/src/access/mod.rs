//! Tenants, and the bearer tokens that name them.

mod tenant;
mod tokens;

pub use tenant::Tenant;
pub(crate) use tokens::Tokens;
pub use tokens::{NewToken, Role};
