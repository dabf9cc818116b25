//! Tests across the services, over real gRPC on loopback ports.

mod access;
mod backtests;
mod examples;
mod files;
mod fleets;
mod forecasts;
mod limits;
mod manual;
mod metrics;
mod plans;
mod refusals;
mod robustness;
mod runs;
mod samples;
mod series;
mod serving;
mod sites;
mod storage;
mod support;
mod tracing;
mod trading;
mod units;
