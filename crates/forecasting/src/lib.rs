//! Forecasts of prices and demands.
//!
//! A [`History`] is a stored series, with the rule for when each of its values becomes known. A [`Forecaster`] resolves
//! a [`Request`] to known values where there are some and to forecasts beyond. Models read data only through a view
//! that ends where knowledge ends, so none of them can look ahead.
//!
//! Whatever is fitted is a function of such a view alone, and is cached under the view's digest. So the same data gives
//! the same forecast whatever was asked before, and a corrected value takes effect without any cache being told.

mod auto;
mod availability;
mod band;
mod baseline;
mod cache;
mod calendar;
mod control;
mod doubt;
mod error;
mod evaluation;
mod fingerprint;
mod forecast;
mod forecaster;
mod grey;
mod grid;
mod history;
mod learn;
mod naive;
mod origin;
mod outlook;
mod request;
mod resolver;
mod scenario;
mod screening;
mod stalls;
mod vendor;

pub use availability::Availability;
pub use control::Control;
pub use doubt::Doubt;
pub use error::ForecastError;
pub use evaluation::{EvaluatedStep, Evaluation, Lead, Scores};
pub use forecast::{Forecast, Method, Warning};
pub use forecaster::Forecaster;
pub use history::{History, Nature};
pub use request::{GreySettings, MAX_DRIVERS, Model, Request, Scenarios};
pub use vendor::{VendorForecast, VendorForecasts};
