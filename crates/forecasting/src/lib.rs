//! Forecasts of prices and demands.
//!
//! A [`History`] is a stored series, with the rule for when each of its values becomes known. A [`Forecaster`] resolves
//! a [`Request`] to known values where there are some and to forecasts beyond. Models read data only through a view
//! that ends where knowledge ends, so none of them can look ahead.

mod availability;
mod calendar;
mod error;
mod forecast;
mod forecaster;
mod grey;
mod grid;
mod history;
mod learn;
mod naive;
mod origin;
mod request;

pub use availability::Availability;
pub use error::ForecastError;
pub use forecast::{Forecast, Method, Warning};
pub use forecaster::{Control, Forecaster};
pub use history::History;
pub use request::{GreySettings, Model, Request, Scenarios};
