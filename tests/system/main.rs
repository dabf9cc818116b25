//! Tests across the services, over real gRPC on loopback ports.

#[allow(dead_code)]
mod support;

mod files;
