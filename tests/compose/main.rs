//! Tests against real containers. They need Docker, Compose and Linux, so they run only when named:
//! `deploy/build-binary.sh && tests/compose/images/build.sh && cargo test --test compose`.

mod faults;
mod project;
mod single;
#[path = "../system/support/mod.rs"]
#[allow(dead_code, reason = "these tests use only part of the system tests' support")]
mod support;
mod traffic;
