mod auto;
mod caching;
mod evaluation;
mod no_leak;
mod resolving;
mod synthetic;
mod vendor;
