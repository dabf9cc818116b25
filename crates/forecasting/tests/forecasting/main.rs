mod auto;
mod caching;
mod evaluation;
mod no_leak;
mod resolving;
mod screening;
mod synthetic;
mod vendor;
