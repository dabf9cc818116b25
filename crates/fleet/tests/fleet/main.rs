mod bids;
mod flexibility;
mod portfolios;
mod support;
#[allow(dead_code)]
#[path = "../../../dispatch/tests/dispatch/synthetic.rs"]
mod synthetic;
