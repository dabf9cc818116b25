//! Forecasts of prices and demands.
