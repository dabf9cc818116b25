//! Tests across the services, over real gRPC on loopback ports.

mod examples;
mod files;
mod forecasts;
mod plans;
mod refusals;
mod series;
mod serving;
mod sites;
mod storage;
mod support;
mod tracing;
mod units;
