//! Models, their errors and their warnings, between the wire and the domain.

use cogen_forecasting::{self as domain, Doubt, ForecastError, GreySettings, Model, Nature};
use cogen_proto::check::{Field, Violations, quoted};
use cogen_proto::forecast::{GreyOptions, SeriesNature};
use cogen_proto::types::Warning;
use cogen_runtime::Error;
use cogen_series::UnixTime;

/// A model as callers name it. `vendor` is `auto` with the vendor's forecasts laid over it.
#[derive(Clone, Copy, PartialEq)]
pub enum Choice {
    Own(Model),
    Vendor,
}

impl Choice {
    pub fn read(bad: &mut Violations, field: Field<'_>, name: &str, grey: GreySettings) -> Self {
        match name {
            "" | "auto" => Self::Own(Model::Auto),
            "grey" => Self::Own(Model::Grey(grey)),
            "naive" => Self::Own(Model::Naive),
            "vendor" => Self::Vendor,
            other => {
                bad.add(field, format_args!("must be auto, grey, naive or vendor, got {}", quoted(other)));
                Self::Own(Model::Auto)
            }
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Own(Model::Auto) => "auto",
            Self::Own(Model::Grey(_)) => "grey",
            Self::Own(Model::Naive) => "naive",
            Self::Vendor => "vendor",
        }
    }

    pub fn model(self) -> Model {
        if let Self::Own(model) = self { model } else { Model::Auto }
    }
}

pub fn grey_settings(bad: &mut Violations, field: Field<'_>, options: Option<GreyOptions>) -> GreySettings {
    let (options, defaults) = (options.unwrap_or_default(), GreySettings::default());
    let mut setting = |name, given: i32, allowed: std::ops::RangeInclusive<usize>| {
        let value = usize::try_from(given).ok().filter(|value| allowed.contains(value));
        if value.is_none() {
            bad.add(
                field.dot(name),
                format_args!("must be from {} to {}, got {given}", allowed.start(), allowed.end()),
            );
        }
        value
    };
    let window_days = options.window_days.and_then(|days| setting("window_days", days, GreySettings::WINDOW_DAYS));
    let revision_steps = options.revision_steps.and_then(|steps| match steps {
        0 => Some(0),
        _ => setting("revision_steps", steps, GreySettings::REVISION_STEPS),
    });
    GreySettings {
        window_days: window_days.unwrap_or(defaults.window_days),
        revision_steps: revision_steps.unwrap_or(defaults.revision_steps),
    }
}

pub fn nature(given: SeriesNature) -> Option<Nature> {
    match given {
        SeriesNature::Unspecified => None,
        SeriesNature::Measured => Some(Nature::Measured),
        SeriesNature::Price => Some(Nature::Price),
        SeriesNature::Limit => Some(Nature::Limit),
    }
}

pub fn error(error: ForecastError) -> Error {
    match error {
        ForecastError::Invalid { field: "drivers", rule } => Error::invalid("driver_ids", rule),
        ForecastError::Invalid { field, rule } => Error::invalid(field, rule),
        ForecastError::NothingKnown { .. } => Error::Precondition(error.to_string()),
        ForecastError::Cancelled => Error::Cancelled,
        ForecastError::NotFitted => Error::Internal(error.to_string()),
    }
}

/// `hours` turns a value that the models saw into the series' own, where they saw the rate of an energy.
pub fn doubts(series_id: &str, doubts: Vec<Doubt>, hours: impl Fn(UnixTime) -> f64) -> impl Iterator<Item = Warning> {
    doubts.into_iter().map(move |mut doubt| {
        let reason = match &mut doubt {
            Doubt::Stalled { series, value, start, .. } => {
                *value *= if series == series_id { hours(*start) } else { 1.0 };
                if *value == 0.0 { "RUN_OF_ZEROS" } else { "FROZEN_VALUE" }
            }
            _ => "STRAY_DATES",
        };
        Warning { reason: reason.into(), message: doubt.to_string(), subject: doubt.series().into(), step: None }
    })
}

pub fn warnings(series_id: &str, warnings: &[domain::Warning]) -> Vec<Warning> {
    let convert = |warning: &domain::Warning| {
        let (reason, subject) = match warning {
            domain::Warning::HeldWithinRange { .. } => ("HELD_WITHIN_RANGE", series_id),
            domain::Warning::ShortHistory { .. } => ("SHORT_HISTORY", series_id),
            domain::Warning::Stale { .. } => ("STALE_SERIES", series_id),
            domain::Warning::Gap { .. } => ("GAP_IN_SERIES", series_id),
            domain::Warning::DriverIgnored { series } => ("DRIVER_IGNORED", series.as_str()),
            domain::Warning::VendorMissing { .. } => ("NO_VENDOR_FORECAST", series_id),
            domain::Warning::Uncalibrated { .. } => ("UNCALIBRATED", series_id),
        };
        Warning { reason: reason.into(), message: warning.to_string(), subject: subject.into(), step: None }
    };
    warnings.iter().map(convert).collect()
}
