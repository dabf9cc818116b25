//! Cogen's gRPC contracts, generated at build time, and the checks that several services make of them.

pub mod check;
mod codec;
mod definition;
mod error;
mod first_release;
mod guarded;
mod json_number;
mod short_forms;
pub mod time;

pub use error::code_name;
pub use first_release::{FirstRelease, GENERAL_SITES_HEADER};
pub use generated::chp::v1 as chp;
pub use generated::dispatch::v1 as dispatch;
pub use generated::forecast::v1 as forecast;
pub use generated::r#type::v1 as types;
pub use guarded::{Guarded, HasStandIn};
pub use pbjson_types::{Duration, Timestamp};
pub use short_forms::{ShortConverter, ShortForm, ShortInput};

/// Every proto file with its comments, as an encoded `FileDescriptorSet`.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.binpb"));

#[allow(clippy::all, rustdoc::all, reason = "generated code")]
mod generated {
    macro_rules! package {
        ($module:ident, $name:literal) => {
            pub mod $module {
                pub mod v1 {
                    include!(concat!(env!("OUT_DIR"), "/cogen.", $name, ".v1.rs"));
                    include!(concat!(env!("OUT_DIR"), "/cogen.", $name, ".v1.serde.rs"));
                }
            }
        };
    }

    package!(chp, "chp");
    package!(dispatch, "dispatch");
    package!(forecast, "forecast");
    package!(r#type, "r#type");
}
