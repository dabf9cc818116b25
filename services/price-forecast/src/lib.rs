//! The service that stores series and forecasts them.
